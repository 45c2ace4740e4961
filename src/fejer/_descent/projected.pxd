from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Point

cdef double EPS, INF, SCALE_RANGE, NUDGE, MATTERS, VISIBLE, DIFFERENCE_ERROR


cdef class Mapped(Direction):
    cdef Vector work, mapping
    cdef double size, step, first_value

    cpdef void begin(self)
    cdef double measure(self, Vector move, double step)
    cdef void learn_from(self, Point new, Point old)
    cpdef void learn(self)
    cpdef double optimality(self)
    cpdef Vector residual(self)
    cdef double _visible(self)
    cpdef void respond(self, Point point)
    cdef void _map(self, Vector x, Vector gradient)
    cpdef void precondition(self, Vector vector, Vector out)


cdef class AlongSegment(Mapped):
    cdef object rule
    cdef double scale, first_scale

    cpdef void begin(self)
    cpdef void aim(self)
    cdef void _project(self)
    cdef void _rescale(self, double scale)
    cdef void _interpolate(self)


cdef class AlongArc(Mapped):
    cdef object opening
    cdef bint smooth

    cpdef void aim(self)
    cpdef void learn(self)


cdef class Accelerated(AlongArc):
    cdef Point ahead, behind
    cdef Vector velocity
    cdef double momentum, share
    cdef bint has_behind

    cpdef void restart(self)
    cpdef void aim(self)
    cdef bint _extrapolate(self)
    cpdef void learn(self)
