cimport cython
cimport numpy as cnp
from libc.stdint cimport uint64_t

from fejer._kernels.interpreter cimport Instruction, Shape, View

cdef enum:
    ZERO = 0  # the slots of these two constants
    ONE = 1
    TAG = 0x7FFA5EC0  # the upper half of a box


cdef union Bits:
    double real
    uint64_t word


cdef inline double box(Py_ssize_t slot) noexcept nogil:
    cdef Bits bits
    bits.word = (<uint64_t> TAG) << 32 | <uint64_t> slot
    return bits.real


cdef inline Py_ssize_t unbox(double entry) noexcept nogil:
    """The slot, or -1 for an ordinary number."""
    cdef Bits bits
    bits.real = entry
    return <Py_ssize_t> (bits.word & 0x7FFFFFFF) if bits.word >> 32 == <uint64_t> TAG else -1


@cython.final
cdef class Code:
    cdef Instruction* items
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t room


@cython.final
cdef class Tape:
    cdef double* memory
    cdef int* indices
    cdef readonly Py_ssize_t used, size
    cdef Py_ssize_t room, indices_used, indices_room
    cdef public Code code
    cdef readonly list blocks
    cdef public object refusal
    cdef dict stored
    cdef size_t holder

    cdef void* grow(self, void* items, Py_ssize_t* room, Py_ssize_t needed,
                    size_t width) except NULL
    cpdef int reserve(self, Py_ssize_t count) except -1
    cdef int constant(self, double value) except -1
    cdef int* more_indices(self, Py_ssize_t count) except NULL
    cdef int note_shape(self, Shape shape) except -1
    cdef int push(self, Code code, Instruction step) except -1
    cdef int emit(self, Instruction step) except -1
    cdef int emit_one(self, int op, int a, int b) except -1
    cdef int run(self, Code code) except -1
    cdef int store(self, cnp.ndarray data) except -1
    cdef View own_view(self, cnp.ndarray data) except *
    cdef View view(self, object entries, cnp.ndarray like) except *
    cdef int matrix(self, object entries, int* steps) except -1
    cdef Instruction product_of(self, object out, object a, object b) except *
    cpdef int place(self, object entries) except -1
    cpdef cnp.ndarray fresh(self, object shape)
    cpdef cnp.ndarray apply(self, int op, object a, object b)


cdef bint has_boxes(cnp.ndarray data) except -1
