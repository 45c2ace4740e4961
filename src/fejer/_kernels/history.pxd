cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.vector cimport Vector


@cython.final
cdef class History:
    cdef readonly Py_ssize_t size, memory, count
    cdef public Vector lengths
    cdef public double gamma
    cdef object rows, marks
    cdef Vector small
    cdef Py_ssize_t first, known
    cdef double* base
    cdef unsigned char* held
    cdef double* yy
    cdef double* cross
    cdef double* ss
    cdef double* sy
    cdef double* sums
    cdef double* work

    cpdef void clear(self) noexcept
    cpdef bint push(self, Vector x, Vector old_x, Vector gradient, Vector old_gradient,
                    double weight=*) noexcept
    cpdef void restrict(self, Box box) noexcept
    cpdef void solve(self, Vector rhs, double factor, Vector out) noexcept
    cdef double* s(self, Py_ssize_t pair) noexcept nogil
    cdef double* y(self, Py_ssize_t pair) noexcept nogil
    cdef void drop_oldest(self) noexcept
    cdef void transfer(self, Py_ssize_t i, double sign) noexcept
    cdef void apply(self, const double* rhs, double factor, double* out) noexcept nogil
    cdef void multiply(self, const double* rhs, Py_ssize_t pair) noexcept nogil
    cdef void add_held(self, Py_ssize_t pair, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef void triangular_weights(self, double* u, double* w) noexcept nogil
    cdef bint general_weights(self, double* u, double* w) noexcept nogil
