cimport cython

from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.accuracy cimport Accuracy
from fejer._problem.monitor cimport Monitor
from fejer._problem.objective cimport value_floor
from fejer._problem.stop cimport Stop
from fejer._problem.units cimport is_shifted, starting_sizes

cdef double EPS, FAR_ABOVE_NOISE, INF, NEAR_OVERFLOW, NOISE_SPREAD, SLACK, LEAST_SLACK, LOOSE
cdef double TO_ZERO, FAR_START_SCALE, FAR, DRIFT_DISTANCE, DRIFT_GROWTH, DRIFT_GAIN, IDLE_GAIN
cdef long long ROUNDS, FIRST_REVIEW, LONG_RUN


@cython.final
cdef class Run:
    cdef public Monitor monitor
    cdef public bint adaptive, stopped_short
    cdef public double slack, first_value
    cdef readonly bint loose
    cdef public Accuracy accuracy
    cdef public object sides
    cdef public Vector start, ranges
    cdef readonly double far
    cdef long long review, drifting
    cdef double reviewed_size, reviewed_value
    cdef public long long rounds, kinked_at, tightenings, tightened_at
    cdef readonly Vector steepest

    cpdef object begin(self, Vector x0, double earlier_value)
    cpdef object measure_ranges(self, Sizes sizes, Vector slopes, double value)
    cpdef object note_slopes(self, Vector gradient)
    cpdef bint matters(self, double gain, double distance, double total_reduction, double noise) except -1
    cpdef bint is_real(self, double gain, double distance, double total_reduction, double noise) except -1
    cpdef double allowed(self, double value, double total_reduction) except? -1
    cpdef Stop watch_divergence(self, Vector x, double value)
    cdef bint _review(self, double size, double value) except -1
