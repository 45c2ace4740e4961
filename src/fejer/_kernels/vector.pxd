cimport cython


cdef extern from "loops.h" nogil:
    double fejer_dot(Py_ssize_t n, const double* a, const double* b)
    void fejer_move(Py_ssize_t n, double* out, const double* x, double t, const double* d)
    double fejer_max_abs(Py_ssize_t n, const double* a)


cdef enum:
    # From this length on a loop takes far longer than handing over the GIL.
    LONG = 16384


@cython.final
@cython.no_gc
cdef class Vector:
    cdef double* data
    cdef readonly Py_ssize_t size
    cdef readonly object array

    cpdef double get(self, Py_ssize_t i) except? -1
    cpdef int put(self, Py_ssize_t i, double value) except -1
    cpdef object to_array(self)
    cpdef Vector copy(self)
    cpdef int load(self, object values) except -1
    cpdef void assign(self, Vector other) noexcept
    cpdef void fill(self, double value) noexcept
    cpdef void assign_scaled(self, double factor, Vector other) noexcept
    cpdef void add_scaled(self, double factor, Vector other) noexcept
    cpdef void assign_moved(self, Vector start, double t, Vector direction) noexcept
    cpdef void multiply(self, Vector other) noexcept
    cpdef void divide(self, Vector other) noexcept
    cpdef void assign_magnitudes(self, Vector other) noexcept
    cpdef double max_ratio(self, Vector scales) noexcept
    cpdef double dot(self, Vector other) noexcept
    cpdef double norm(self) noexcept
    cpdef double max_abs(self) noexcept
    cpdef Py_ssize_t argmax_abs(self) noexcept
    cpdef double abs_dot(self, Vector other) noexcept
    cpdef bint equals(self, Vector other) noexcept
    cpdef bint is_finite(self) noexcept


cpdef Vector view(object array)
cpdef object difference(object first, object second)
cdef bint is_plain(object values, Py_ssize_t size) noexcept
