from fejer._descent.paths cimport Path
from fejer._descent.state cimport DescentState
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.stop cimport Reason
from fejer._verdict.candidate cimport LocalModel

cdef double FIRST_MOVE, INF, FADING, TOLERANCE
cdef long long MAXITER


cdef class Direction(LocalModel):
    cdef public Path path
    cdef public DescentState state
    cdef public double tolerance, stretch, predicted_reduction
    cdef public long long maxiter
    cdef double inverse_curvature
    cdef public Reason obstacle

    cpdef object begin(self)
    cpdef object restart(self)
    cpdef object discard_noise(self)
    cpdef object compute_step(self)
    cpdef double blind_step(self, Vector direction) except? -1
    cpdef object estimate(self, double slope, double step)
    cpdef bint is_unresolved(self) except -1
    cpdef object update(self)
    cpdef object note_curvature(self, double spectral)
    cpdef double optimality(self) except? -1
    cpdef object describe(self, result)
    cpdef object adopt(self, hessian_root, step)
    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)


cdef class Conjugate(Direction):
    cdef double coefficient

    cpdef object restart(self)
    cpdef object compute_step(self)
    cpdef object update(self)
