from fejer._descent.line cimport Line
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Point

cdef double INF, FADING


cdef class Direction:
    cdef readonly Line line
    cdef public double gain, stretch, reach, tolerance
    cdef public long long maxiter
    cdef public bint informed, superlinear

    cpdef void begin(self)
    cpdef void restart(self)
    cpdef void aim(self)
    cdef double blind_step(self, Vector direction)
    cdef void estimate(self, double slope, double step)
    cpdef void learn(self)
    cdef void note_curvature(self, double spectral)
    cpdef double optimality(self)
    cpdef Vector lengths(self)
    cpdef void describe(self, result)
    cpdef Vector residual(self)
    cpdef void scatter(self, Vector out)
    cpdef void respond(self, Point point)
    cpdef void precondition(self, Vector vector, Vector out)
    cpdef Vector spare(self)


cdef class Conjugate(Direction):
    cdef double coefficient

    cpdef void restart(self)
    cpdef void aim(self)
    cpdef void learn(self)
