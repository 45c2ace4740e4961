from fejer._descent.direction cimport Direction
from fejer._descent.paths cimport Path
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Point

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, EPS, INF, SCALE_RANGE, NUDGE, MATTERS, VISIBLE
cdef double DIFFERENCE_ERROR, LEAST_STEP, BACKOFF


cdef class Mapped(Direction):
    cdef Vector work, mapping
    cdef public double first_value, size, step

    cpdef object begin(self)
    cpdef double measure(self, Vector move, double step) except? -1
    cpdef object update_from(self, Point new, Point old)
    cpdef object update(self)
    cpdef double optimality(self) except? -1
    cpdef Vector residual(self)
    cdef double _visible(self) except? -1
    cpdef object to_residual(self, Point point)
    cdef object _map(self, Vector x, Vector gradient)
    cpdef object precondition(self, Vector vector, Vector out)


cdef class AlongSegment(Mapped):
    cdef object rule
    cdef public double scale
    cdef double first_scale

    cpdef object begin(self)
    cpdef object compute_step(self)
    cdef object _project(self)
    cdef object _rescale(self, double scale)
    cdef object _interpolate(self)


cdef class AlongArc(Mapped):
    cdef object opening
    cdef public bint smooth

    cpdef object compute_step(self)
    cpdef object update(self)


cdef class Accelerated(AlongArc):
    cdef public Point ahead
    cdef Point behind
    cdef Vector velocity
    cdef double momentum
    cdef public double share
    cdef bint has_behind

    cpdef object restart(self)
    cpdef object discard_noise(self)
    cpdef object compute_step(self)
    cdef bint _extrapolate(self) except -1
    cpdef object update(self)
