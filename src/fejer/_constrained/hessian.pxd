cimport cython

from fejer._kernels.factor cimport Factor
from fejer._kernels.secants cimport Secants
from fejer._kernels.vector cimport Vector, view
from fejer._problem.units cimport is_shifted, starting_lengths, starting_sizes

cdef double FIRST_MOVE, INF, NEAR_UNDERFLOW, _DAMPING, _STIFFER, _RIDGE, _LEAST_RIDGE
cdef long long _STIFFENINGS


@cython.final
cdef class DampedBFGS:
    cdef public Factor factor
    cdef public Vector widths, units
    cdef readonly Secants secants
    cdef public bint adaptive
    cdef readonly long long updates
    cdef long long stiffenings

    cpdef object reset(self, Vector x, gradient, double value, bint adaptive)
    cpdef object whiten(self, gradients, double value)
    cpdef bint stiffen(self) except -1
    cpdef object raise_scale(self, step, change, double most)
    cpdef object update(self, step, change, bint at_vertex, double error, double least)
    cpdef Vector lengths(self)
