cimport cython

from fejer._kernels.scalars cimport isfinite
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._verdict.candidate cimport Candidate

cdef double CLEAR_OF_NOISE, NOISE_SPREAD, TRAPEZOID_AGREEMENT, FORESEEN, SIMPSON_ERROR


@cython.final
cdef class Probe:
    cdef public Candidate candidate
    cdef public Objective objective
    cdef public Point here, trial
    cdef public Vector direction
    cdef public Sizes sizes
    cdef public double noise, change, start_slope
    cdef readonly double multiple, end_slope

    cdef bint _place(self, double length) except -1
    cpdef bint rises(self, double length) except -1
    cpdef bint rises_as_foreseen(self, double length, double curvature) except -1
    cpdef bint visits(self, double length, bint with_value) except -1
    cpdef bint finds_agreement(self) except -1
