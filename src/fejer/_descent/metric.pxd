from fejer._descent.direction cimport Direction
from fejer._descent.paths cimport Path
from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.secants cimport curvature_error, end_curvature
from fejer._kernels.vector cimport Vector

cdef double FIRST_FALL, FIRST_MOVE, INF, NARROWEST, NEAR_UNDERFLOW, TOLERANCE, LATE
cdef long long MAXITER


cdef class Metric(Direction):
    cdef bint walks
    cdef public bint adaptive
    cdef Vector leg

    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef double descend(self) except? -1
    cpdef object discard_noise(self)
    cpdef object guess(self)
    cpdef double blind_curvature(self, Vector lengths) except? -1
    cpdef bint is_unresolved(self) except -1
    cpdef double correction(self, double curvature) except? -1
    cpdef object compute_step(self)
    cpdef double point(self) except? -1
    cdef object _walk(self, Box box)
    cdef double _project(self, Box box) except? -1
    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)
