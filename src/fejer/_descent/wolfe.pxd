from fejer._descent.paths cimport Path, Search
from fejer._kernels.scalars cimport isfinite, sqrt

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, INF, NAN, MARGIN, MARGIN_DECAY, LEAST_MARGIN, FIRST_GROWTH
cdef double LEAST_GROWTH, STEEPER, FURTHEST, CLOSED, NOISE_ALLOWED
cdef long long TRIALS, FORWARD_TRIALS


cdef class WolfeSearch(Search):
    cdef public double c1, c2, low, high, margin, noise, last
    cdef public long long trials
    cdef public bint weak
    cdef double low_value, low_slope, growth, high_value, high_slope, last_slope

    cpdef double find(self, Path path) except? -1
    cdef bint _tries(self, Path path, double t) except -1
    cdef bint _hopeless(self, Path path, double t, Py_ssize_t trial) except -1
    cdef double _extend(self) except? -1
    cdef double _narrow(self, Path path) except? -1
    cdef double _interpolate(self, double noise) except? -1
