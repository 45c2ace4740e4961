cimport cython

from fejer._kernels.factor cimport Factor
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector


cdef enum:
    PAIRS = 9  # more gain little, and each costs an update


cpdef double end_curvature(double shortfall, double curvature, double noise) noexcept
cpdef double curvature_error(double noise, bint exact, bint forward) noexcept


@cython.final
cdef class Secants:
    cdef Py_ssize_t size, stored, newest
    cdef readonly Py_ssize_t count
    cdef Vector memory
    cdef double* base
    cdef double[PAIRS] least, curvatures
    cdef Py_ssize_t[PAIRS] ages

    cpdef void clear(self) noexcept
    cpdef void update(self, Factor factor, Vector step, Vector change, double curvature,
                      double error) noexcept
    cpdef double last_curvature(self) noexcept
    cpdef void deflate(self, Vector vector, Sizes sizes) noexcept
    cdef double* recent(self, Py_ssize_t age) noexcept
    cdef double* conjugate(self, Py_ssize_t k) noexcept
    cdef Py_ssize_t place(self, Py_ssize_t age) noexcept
    cdef bint conjugates(self, Py_ssize_t age) noexcept
    cdef bint is_short(self, Py_ssize_t age, Sizes sizes) noexcept
