cimport cython

from fejer._kernels.chain cimport Links, Sweep
from fejer._kernels.tape cimport Tape

cdef enum:
    FIRST = 2  # the slot of x[0], after the two constants; the parameters follow x


@cython.final
cdef class Record:
    cdef readonly Tape tape
    cdef list codes, by_column
    cdef readonly int size, count, parameters
    cdef int results, weights
    cdef size_t serial
    cdef bint has_partials, has_searched
    cdef Links links
    cdef Sweep backward, forward
    cdef object found
    cdef Record second

    cdef int holds_at(self, const double* x, const double* parameters) except -1
    cdef bint is_finite(self) noexcept
    cdef Links linearized(self)
    cdef int prepare(self) except -1
    cdef double* shadow(self, int slot) noexcept
    cdef int open_backward(self) except -1
    cdef int open_forward(self) except -1
    cdef int fill_gradient(self, double* out) except -1
    cdef int fill_by_rows(self, double[:, ::1] out) except -1
    cdef bint fills(self, double* columns) except -1
    cdef int fill_by_columns(self, double* out, Py_ssize_t down, Py_ssize_t across) except -1
    cdef int record_gradient(self) except -1
    cpdef object values(self)
    cpdef object jacobian(self)
