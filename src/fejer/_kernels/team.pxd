cimport cython

from fejer._kernels.vector cimport Vector

# Works on the entries from ``start`` to ``stop``, and adds what it sums to ``sums``.
ctypedef void (*Task)(void* operands, Py_ssize_t start, Py_ssize_t stop,
                      double* sums) noexcept nogil


@cython.final
cdef class Team:
    cdef Py_ssize_t size, chunks
    cdef Vector partial
    cdef object helpers

    cdef int run(self, Task task, void* operands, double* sums, Py_ssize_t width) except -1
