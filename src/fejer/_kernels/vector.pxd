cimport cython
from libc.math cimport isfinite


cdef extern from "loops.h" nogil:
    const Py_ssize_t LANES
    double fejer_dot(Py_ssize_t n, const double* a, const double* b)
    void fejer_move(Py_ssize_t n, double* out, const double* x, double t, const double* d)
    double fejer_max_abs(Py_ssize_t n, const double* a)


cdef enum:
    # Up to this length the entries lie in the object itself, until someone asks for an array.
    SHORT = 16
    # Up to this one they lie in plain memory, which costs a third of an array.
    MEDIUM = 1024
    # From this length on a loop takes far longer than handing over the GIL.
    LONG = 16384


@cython.final
@cython.no_gc
cdef class Vector:
    cdef double* data  # may move at the first use of ``array``; to keep it, call `pinned`
    cdef readonly Py_ssize_t size
    cdef public bint is_movable  # may take over an array's memory, until it is `pinned`
    cdef object owner
    cdef double* plain
    cdef double[SHORT] entries

    cdef double* pinned(self) except NULL
    cdef void take_over(self, object array) noexcept
    cdef void assign_long(self, Vector other) noexcept
    cdef void move_long(self, Vector start, double t, Vector direction) noexcept
    cdef double dot_long(self, Vector other) noexcept
    cdef double max_abs_long(self) noexcept

    cpdef object to_array(self)
    cpdef Vector copy(self)
    cpdef int load(self, object values) except -1
    cpdef void fill(self, double value) noexcept
    cpdef void assign_scaled(self, double factor, Vector other) noexcept
    cpdef void assign_larger(self, Vector first, Vector second) noexcept
    cpdef void multiply(self, Vector other) noexcept
    cpdef void divide(self, Vector other) noexcept
    cpdef void assign_magnitudes(self, Vector other) noexcept
    cpdef double max_ratio(self, Vector scales) noexcept
    cpdef double norm(self) noexcept
    cpdef Py_ssize_t argmax_abs(self) noexcept
    cpdef double abs_dot(self, Vector other) noexcept

    # What every iteration uses is inline: in a few variables, a call costs more than the work.

    cpdef inline double get(self, Py_ssize_t i) except? -1:
        assert 0 <= i < self.size
        return self.data[i]

    cpdef inline int put(self, Py_ssize_t i, double value) except -1:
        assert 0 <= i < self.size
        self.data[i] = value
        return 0

    cpdef inline void assign(self, Vector other) noexcept:
        assert self.size == other.size
        if self.size >= LANES:
            self.assign_long(other)
            return
        for i in range(self.size):
            self.data[i] = other.data[i]

    cpdef inline void assign_moved(self, Vector start, double t, Vector direction) noexcept:
        """Become ``start + t * direction``."""
        assert self.size == start.size == direction.size
        if self.size >= LANES:
            self.move_long(start, t, direction)
        else:
            fejer_move(self.size, self.data, start.data, t, direction.data)

    cpdef inline void add_scaled(self, double factor, Vector other) noexcept:
        self.assign_moved(self, factor, other)

    cpdef inline double dot(self, Vector other) noexcept:
        assert self.size == other.size
        if self.size >= LANES:
            return self.dot_long(other)
        return fejer_dot(self.size, self.data, other.data)

    cpdef inline double max_abs(self) noexcept:
        """The largest magnitude, or NaN if an entry is NaN."""
        return self.max_abs_long() if self.size >= LANES else fejer_max_abs(self.size, self.data)

    cpdef inline bint equals(self, Vector other) noexcept:
        assert self.size == other.size
        for i in range(self.size):
            if self.data[i] != other.data[i]:
                return False
        return True

    cpdef inline bint is_finite(self) noexcept:
        if self.size >= LANES:
            return isfinite(self.max_abs_long())
        for i in range(self.size):
            if not isfinite(self.data[i]):
                return False
        return True


cpdef Vector view(object array)
cpdef object difference(object first, object second)
cdef bint is_plain(object values, Py_ssize_t size) noexcept
cdef bint copy_floats(object values, Vector out) noexcept
