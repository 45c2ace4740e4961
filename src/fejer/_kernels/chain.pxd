cimport cython

from fejer._kernels.interpreter cimport Instruction, View
from fejer._kernels.tape cimport Code, Tape
from fejer._kernels.tracing cimport Operation


@cython.final
cdef class Links:
    cdef readonly Tape tape
    cdef Code partials, links
    cdef unsigned char[::1] varies
    cdef Py_ssize_t extent
    cdef int shadow

    cdef bint any_varies(self, View view, Py_ssize_t size) noexcept
    cdef void set_varying(self, View view, Py_ssize_t size) noexcept
    cdef int add(self, Instruction step) except -1
    cdef int add_elementwise(self, Instruction step) except -1
    cdef int add_product(self, Instruction step) except -1
    cdef View partial(self, Operation operation, int which, Instruction step) except *


@cython.final
cdef class Sweep:
    cdef Code clearing, code
    cdef unsigned char[::1] marks


cdef struct Slots:
    View view
    Py_ssize_t size


cdef Slots slots_of(Instruction* link, bint written, const int* indices) noexcept
