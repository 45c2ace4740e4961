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

    cpdef object begin(self)
    cpdef object restart(self)
    cpdef object aim(self)
    cdef double blind_step(self, Vector direction) except? -1
    cdef object estimate(self, double slope, double step)
    cpdef object learn(self)
    cdef object note_curvature(self, double spectral)
    cpdef double optimality(self) except? -1
    cpdef Vector lengths(self)
    cpdef object describe(self, result)
    cpdef bint lags(self) except -1
    cpdef Vector residual(self)
    cpdef object scatter(self, Vector out)
    cpdef object respond(self, Point point)
    cpdef object precondition(self, Vector vector, Vector out)
    cpdef Vector spare(self)


cdef class Conjugate(Direction):
    cdef double coefficient

    cpdef object restart(self)
    cpdef object aim(self)
    cpdef object learn(self)
