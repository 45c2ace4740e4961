from fejer._kernels.call cimport numpy_scalar
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.curve cimport height
from fejer._problem.region cimport Region
from fejer._problem.stop cimport Stop
from fejer._problem.univariate cimport Univariate
from fejer._run.solver cimport Solver

cdef double INF, NAN, FIRST_FRACTION, LEAST_STRIDE
cdef long long MAXITER


cdef class ScalarSolver(Solver):
    cdef public Univariate function
    cdef readonly object bracket
    cdef public double relative, absolute, low, high, stride, t
    cdef public bint counted
    cdef public object brackets
    cdef bint enclosed
    cdef readonly double origin
    cdef double shown

    cpdef Stop start(self, Vector x)
    cpdef list bracket_values(self)
    cpdef double centre(self) except? -1
    cpdef object show(self, double t, double value, double low, double high)
    cpdef object show_answer(self)
    cpdef Stop stopped(self, Stop stop)
    cpdef Stop enclosed_within(self, double distance)
    cpdef Stop fell_forever(self)
    cpdef bint holds_best(self, bint halted) except -1
    cpdef double optimality(self) except? -1
    cpdef object answer(self, bint at_iterate)
    cpdef object describe(self, result, bint at_iterate)
