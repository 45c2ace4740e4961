cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.standing cimport Standing
from fejer._problem.options cimport Options
from fejer._problem.stop cimport Stop
from fejer._problem.wording cimport Named

cdef double INF, NAN


@cython.final
cdef class Monitor:
    cdef public Options options
    cdef public Monitor outer
    cdef public Vector best
    cdef public list standings, watchers
    cdef public object kind_of_derivatives
    cdef public long long maxiter, nit, nfev, njev, nhev
    cdef double deadline
    cdef long long difference_calls
    cdef public bint is_differencing
    cdef public double difference_seconds, best_value

    cpdef object start(self, Vector x, long long maxiter)
    cpdef object forget(self, Vector x)
    cpdef object count_call(self)
    cpdef Py_ssize_t limited_calls(self) except? -1
    cdef object _check_calls(self)
    cpdef object check_clock(self)
    cpdef object record_best(self, Vector x, double value)
    cpdef double reported_best(self) except? -1
    cpdef object check_limit(self)
    cpdef object begin(self, Vector x, double value, double optimality)
    cpdef object advance(self, Vector x, double value, double step, double optimality)
    cdef object _show(self, Vector x, double value, double step, double optimality)
    cpdef object finish(self, result)
