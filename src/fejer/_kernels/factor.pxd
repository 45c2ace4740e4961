cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector


@cython.final
cdef class Factor:
    cdef Py_ssize_t size, free
    cdef Py_ssize_t* order
    cdef double* r
    cdef double* work
    cdef Vector memory

    cpdef int load_gram(self, Matrix matrix, Vector ridge) except -1
    cpdef void reset(self, Vector lengths, double factor) noexcept
    cpdef void scale(self, double factor) noexcept
    cpdef double curvature(self, Vector s) noexcept
    cpdef void apply(self, Vector s, Vector out) noexcept
    cpdef void update(self, Vector s, Vector y, double sy) noexcept
    cpdef void restrict(self, Box box) noexcept
    cpdef void solve(self, Vector rhs, double factor, Vector out) noexcept
    cpdef void scatter(self, Vector out) noexcept
    cpdef bint lengths(self, Vector out) noexcept
    cpdef object inverse(self)
    cdef void impose(self, const double* s, const double* y, double sy) noexcept
    cdef void multiply(self, const double* s) noexcept
    cdef void eliminate(self, Py_ssize_t k) noexcept
    cdef void swap(self, Py_ssize_t k) noexcept
