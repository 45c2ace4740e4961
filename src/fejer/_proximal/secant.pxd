cimport cython

from fejer._descent.units cimport starting_lengths
from fejer._kernels.factor cimport Factor
from fejer._kernels.vector cimport Vector, view

cdef double INF, _DAMPING
cdef int _STIFFENINGS


@cython.final
cdef class Secant:
    cdef readonly Factor factor
    cdef readonly Vector units
    cdef Vector widths
    cdef Py_ssize_t updates, stiffenings

    cpdef object reset(self, Vector x, gradient)
    cpdef bint stiffen(self) except -1
    cpdef object learn(self, step, change, bint pinned)
    cpdef Vector lengths(self)
