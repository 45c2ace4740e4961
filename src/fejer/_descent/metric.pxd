from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line
from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector

cdef double INF, FIRST_MOVE


cdef class Metric(Direction):
    cdef bint walks
    cdef Vector leg

    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef object guess(self)
    cpdef double blind_curvature(self, Vector lengths) except? -1
    cpdef object aim(self)
    cdef double point(self) except? -1
    cdef object _walk(self, Box box)
    cdef double _project(self, Box box) except? -1
    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)
