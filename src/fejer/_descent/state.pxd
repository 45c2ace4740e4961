cimport cython

from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._problem.region cimport Region


@cython.final
cdef class DescentState:
    cdef public Objective objective
    cdef public Region region
    cdef public Sizes sizes
    cdef public Point here, base, trial
    cdef public Vector direction
    cdef public double noise, spectral
    cdef public bint hit_domain_edge, saw_minus_inf
