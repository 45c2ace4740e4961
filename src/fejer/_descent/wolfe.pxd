from fejer._descent.line cimport Line, Search
from fejer._kernels.scalars cimport isfinite, sqrt

cdef double INF, NAN, MARGIN, FIRST_GROWTH, STEEPER, FURTHEST
cdef int TRIALS, COARSE_TRIALS


cdef class WolfeSearch(Search):
    cdef double c1, c2, margin, growth
    cdef public int trials
    cdef double low, low_value, low_slope, high, high_value, high_slope, last, last_slope

    cpdef double find(self, Line line) except? -1
    cdef bint _tries(self, Line line, double t) except -1
    cdef bint _hopeless(self, Line line, int trial) except -1
    cdef double _extend(self, Line line) except? -1
    cdef double _narrow(self, Line line) except? -1
    cdef double _interpolate(self, double noise) except? -1
