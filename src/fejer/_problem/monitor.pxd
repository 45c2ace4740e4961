cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.options cimport Options

cdef double INF, NAN
cdef object CONVERGED


@cython.final
cdef class Monitor:
    cdef readonly Options options
    cdef public Monitor outer
    cdef readonly Vector best
    cdef public double best_value
    cdef public list watchers
    cdef public long long nit, nfev, njev, nhev, maxiter
    cdef double deadline

    cpdef object start(self, Vector x, long long maxiter)
    cpdef object charge(self)
    cpdef object check_clock(self)
    cpdef object offer(self, Vector x, double value)
    cpdef object permit(self)
    cpdef object begin(self, Vector x, double value, double optimality)
    cpdef object advance(self, Vector x, double value, double step, double optimality)
    cdef object _show(self, Vector x, double value, double step, double optimality)
    cpdef object result(self, x, value, jac, double optimality, status, str message)
    cpdef object finish(self, result)


cdef class Solver:
    cdef public Monitor monitor
    cdef public object status
    cdef public double earlier_value

    cpdef object run(self, Vector x0)
    cpdef object resume(self, Vector x)
    cpdef object report(self)
    cpdef object salvage(self, status, str message)
    cpdef object attempt(self, Vector x0)
    cpdef object solve(self, Vector x0)
