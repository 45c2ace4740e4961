cimport cython
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._scalar.curve cimport height
from fejer._scalar.objective cimport Objective

cdef double EPS, INF, NAN, TINY, SECTION, FIRST_GROWTH, ACCELERATION
cdef double ROUNDING, NEAR_ZERO, HORIZON, TRY_ZERO, TEST_DISTANCE
cdef int TRY_BOUND

cdef bint is_unknown(double value) noexcept

@cython.final
cdef class Brent:
    cdef readonly Objective objective
    cdef public double relative, absolute, span, least
    cdef public double x, value, low, low_value, high, high_value
    cdef double second, second_value, third, third_value, step, earlier_step, growth, horizon
    cdef long long count
    cdef bint tried_zero

    cpdef object place(self, double x, double value)
    cpdef object absorb(self, double trial, double value)
    cpdef object aim(self, double stride)
    cpdef bint is_open(self) except -1
    cpdef bint stride(self) except -1
    cpdef object measure(self)
    @cython.locals(size=double, least=double, slopes=double, blur=double)
    cdef double resolution(self) except? -1
    cpdef bint is_narrow(self) except -1
    cpdef object narrow(self)
    cdef double landmark(self) except? -1
    cdef object choose_step(self)
    cdef double vertex(self) except? -1
    cpdef bint is_clean(self) except -1
