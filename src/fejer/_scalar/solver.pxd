from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor, Solver
from fejer._problem.options cimport Options
from fejer._scalar.brent cimport Brent
from fejer._scalar.curve cimport height
from fejer._scalar.golden cimport Golden
from fejer._scalar.objective cimport Objective

cdef double EPS, INF, NAN, DEFAULT_TOLERANCE, FIRST_FRACTION, NEAR_ZERO, SINGLE_ROUNDING
cdef int MOST_ITERATIONS, MOST_ROUNDS
cdef object CONVERGED, ONE

cdef class ScalarSolver(Solver):
    cdef Objective objective
    cdef Vector point
    cdef tuple bracket
    cdef object brackets, status
    cdef str message
    cdef bint enclosed
    cdef double relative, absolute, origin, stride, shown, margin, x, value, low, high

    cpdef object minimize(self)
    cpdef object run(self, Vector x0)
    cdef object search(self)
    cdef list check_bracket(self)
    cdef bint start(self, Brent brent) except -1
    cdef double centre(self) except? -1
    cdef object settle(self, Brent brent, double stride, bint counted)
    cdef bint descend(self, Brent brent, double stride, bint counted) except -1
    cdef object shrink(self, Brent brent, bint counted)
    cdef bint inspect(self, Brent brent, bint counted) except -1
    cdef object take(self, Brent brent)
    cdef object show(self, double x, double value, double low, double high)
    cdef object conclude(self, status, str message)
    cdef object conclude_narrow(self, double distance)
    cdef object diverge(self)
    cpdef object report(self)
    cpdef object salvage(self, status, str message)

cdef class GoldenSolver(ScalarSolver):
    cdef object search(self)
    cdef bint enclose(self, Golden golden) except -1
    cdef bint falls(self, double origin, double step, double value) except -1
    cdef bint is_narrow(self, Golden golden, double span) except -1
    cdef object finish(self, Golden golden, double span)
    cdef object verify(self, double span)
