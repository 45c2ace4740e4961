cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.vector cimport Vector


@cython.final
@cython.no_gc
cdef class Matrix:
    cdef readonly Py_ssize_t rows, columns
    cdef Vector entries
    cdef object shaped
    cdef double* data  # may move at the first use of ``array``
    cdef int* pivots
    cdef bint pivoted

    cpdef int load(self, object values) except -1
    cpdef Matrix copy(self)
    cpdef double get(self, Py_ssize_t row, Py_ssize_t column) except? -1
    cpdef void set_column(self, Py_ssize_t column, Vector values) noexcept
    cpdef bint is_finite(self) noexcept
    cpdef void column_norms(self, Vector out) noexcept
    cpdef Matrix with_scaled_rows(self, Vector weights)
    cpdef void symmetrize(self) noexcept
    cpdef void multiply(self, Vector v, Vector out) noexcept
    cpdef void multiply_transposed(self, Vector v, Vector out) noexcept
    cpdef void add_magnitudes(self, Vector v, Vector out) noexcept
    cpdef void add_outer(self, Vector u, Vector v) noexcept
    cpdef void assign_shifted(self, Matrix source, double shift, Vector lengths, Box box) noexcept
    cpdef bint cholesky(self) noexcept
    cpdef bint lu(self) except -1
    cpdef void solve(self, Vector v) noexcept
