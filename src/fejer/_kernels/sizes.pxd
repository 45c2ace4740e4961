cimport cython

from fejer._kernels.vector cimport Vector


@cython.final
cdef class Sizes:
    cdef readonly Vector start, x, lengths
    cdef public Vector ranges
    cdef bint learned
    cdef double level, start_level, largest, width

    cpdef void begin(self, Vector start) noexcept
    cpdef void locate(self, Vector x, Vector lengths) noexcept
    cpdef double error(self, Vector step, double vanishing) noexcept
    cpdef double span(self, Vector step) noexcept
    cpdef double size(self, Py_ssize_t i) noexcept
    cdef double shown(self, Py_ssize_t i, double width) noexcept
    cpdef void confine(self, double width, bint learned) noexcept
    cpdef double length(self, Py_ssize_t i) noexcept
    cpdef void scatter(self, Vector out, Py_ssize_t seed, bint inverse) noexcept
