cimport cython

from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._problem.curve cimport height
from fejer._problem.univariate cimport Univariate

cdef double EPS, FINAL_WIDTH, INF, NAN, TINY, SECTION, ROUNDING, NEAR_ZERO, TRY_ZERO, FIRST_GROWTH
cdef double ACCELERATION, HORIZON, TEST_DISTANCE, ENDS, QUARTER, LEAST_RISE, PARABOLA_RISE
cdef double LINE_RISE, ASYMMETRY
cdef long long TRY_BOUND


cpdef bint is_unknown(double value) except -1


@cython.final
cdef class Brent:
    cdef public Univariate objective
    cdef public double relative, absolute, span, x, second, value, low, high, step
    cdef double third, second_value, third_value, low_value, high_value, earlier_step, growth
    cdef double horizon
    cdef public long long count
    cdef bint tried_zero
    cdef readonly double least

    cpdef object place(self, double x, double value)
    cpdef object absorb(self, double trial, double value)
    cpdef object face(self, double stride)
    cpdef bint is_open(self) except -1
    cpdef bint stride(self) except -1
    cpdef object measure(self)
    cpdef double resolution(self) except? -1
    cpdef bint is_narrow(self) except -1
    cpdef object narrow(self)
    cpdef double landmark(self) except? -1
    cpdef object choose_step(self)
    cpdef double vertex(self) except? -1
    cpdef bint is_clean(self) except -1
