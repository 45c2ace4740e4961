from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Point

cdef double EPS, INF, SCALE_RANGE, NUDGE, MATTERS, VISIBLE, DIFFERENCE_ERROR


cdef class Mapped(Direction):
    cdef Vector work, mapping
    cdef double size, step, first_value

    cpdef object begin(self)
    cdef double measure(self, Vector move, double step) except? -1
    cdef object learn_from(self, Point new, Point old)
    cpdef object learn(self)
    cpdef double optimality(self) except? -1
    cpdef Vector residual(self)
    cdef double _visible(self) except? -1
    cpdef object respond(self, Point point)
    cdef object _map(self, Vector x, Vector gradient)
    cpdef object precondition(self, Vector vector, Vector out)


cdef class AlongSegment(Mapped):
    cdef object rule
    cdef double scale, first_scale

    cpdef object begin(self)
    cpdef object aim(self)
    cdef object _project(self)
    cdef object _rescale(self, double scale)
    cdef object _interpolate(self)


cdef class AlongArc(Mapped):
    cdef object opening
    cdef bint smooth

    cpdef object aim(self)
    cpdef object learn(self)


cdef class Accelerated(AlongArc):
    cdef Point ahead, behind
    cdef Vector velocity
    cdef double momentum, share
    cdef bint has_behind

    cpdef object restart(self)
    cpdef object aim(self)
    cdef bint _extrapolate(self) except -1
    cpdef object learn(self)
