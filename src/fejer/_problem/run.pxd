cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.stop cimport Stop

cdef double EPS, INF, NEAR_OVERFLOW, NOISE_SPREAD, SLACK, LEAST_SLACK, LOOSE, ROUNDING_OF_X, FAR
cdef double DRIFT_DISTANCE, DRIFT_GROWTH
cdef long long ROUNDS


@cython.final
cdef class Run:
    cdef public Monitor monitor
    cdef public bint adaptive, stopped_short
    cdef public double slack, first_value
    cdef readonly bint loose
    cdef public Vector start
    cdef readonly double far
    cdef double halfway
    cdef public long long rounds, tightenings, tightened_at

    cpdef object begin(self, Vector x0, double earlier_value)
    cpdef bint matters(self, double gain, double distance, double total_reduction, double noise) except -1
    cpdef Stop watch_divergence(self, Vector x, double value)
    cdef bint _drifts(self, double size) except -1
