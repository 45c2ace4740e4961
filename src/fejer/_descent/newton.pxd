from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line
from fejer._descent.metric cimport Metric
from fejer._kernels.box cimport Box
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector

cdef double INF, LEAST_SHIFT, SHIFT_GROWTH
cdef int LARGEST_WALK


cdef class System:
    cdef public Vector lengths
    cdef public double shift, least_shift

    cpdef bint prepare(self, Box box, bint modify, bint relative) except -1
    cpdef bint factor(self, Box box, double shift, Vector lengths, bint definite) except -1
    cpdef object solve(self, Vector vector)
    cpdef object precondition(self, Vector vector)
    cpdef object set_lengths(self, Vector diagonal, Line line)


cdef class DenseSystem(System):
    cdef readonly Matrix hessian
    cdef Matrix factors
    cdef Vector diagonal

    cpdef bint update(self, Line line) except -1
    cpdef bint factor(self, Box box, double shift, Vector lengths, bint definite) except -1
    cpdef object solve(self, Vector vector)


cdef class NewtonDirection(Metric):
    cdef object hessian
    cdef System system
    cdef bint modify, adaptive

    cpdef object restart(self)
    cpdef object aim(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef Vector lengths(self)
    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)
