from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector


cdef class StepSystem:
    cdef public double predicted
    cdef public Vector undamped

    cpdef int aim(self, double radius) except -1
    cpdef bint sharpen(self) except -1
    cpdef double weight_for(self, double radius) except? -1
    cpdef int step(self, double weight, Vector out) except -1
    cpdef int step_for(self, Vector gradient, double weight, Vector out) except -1


cdef class DampedSystem(StepSystem):
    cdef readonly Py_ssize_t size, free, rows
    cdef readonly double condition
    cdef readonly Vector singular
    cdef Vector parts, lengths, work, memory, room
    cdef double* triangle
    cdef double* basis
    cdef double undamped_length
    cdef bint is_diagonal

    cpdef int factor(self, Matrix jacobian, Vector residuals, Vector lengths) except -1
    cpdef int diagonalize(self) except -1
    cpdef int step(self, double weight, Vector out) except -1
    cpdef int step_for(self, Vector gradient, double weight, Vector out) except -1
    cpdef double weight_for(self, double radius) except? -1
    cpdef void inverse(self, Py_ssize_t rank, double factor, Vector out) noexcept
    cdef int reduce(self, Matrix jacobian, Vector residuals) except -1
    cdef int step_along(self, Vector parts, double weight, Vector out) except -1
    cdef void invert(self) noexcept
    cdef int decompose_large(self) except -1
    cdef void decompose(self) noexcept
    cdef void spread(self) noexcept
    cdef int conclude(self) except -1


cdef Py_ssize_t room_for(Py_ssize_t rows, Py_ssize_t columns) noexcept
cdef void triangulate(double* a, int m, int n, int columns) noexcept
