cimport cython


@cython.final
cdef class Factorization:
    cdef int kind, size, columns, a, b, out
    cdef double[::1] room
    cdef int[::1] pivots

    cdef bint run(self, double* memory) noexcept nogil
    cdef bint solve(self, double* factor, const double* b, double* out) noexcept nogil
    cdef bint log_determinant(self, double* factor, double* out) noexcept nogil
