cimport cython

from fejer._constrained.hessian cimport DampedBFGS
from fejer._constrained.subproblem cimport Linearised, QPStep
from fejer._kernels.rows cimport Rows
from fejer._kernels.vector cimport Vector, view
from fejer._problem.stack cimport Form

cdef double ABOVE_NOISE, EPS, INF, LEAST, STEEP, HOPELESS, MARGIN, CAP, NEARLY_FEASIBLE, REDUCED
cdef double SHARED, GROWING, NEAR, TOUCHING, TOUCHING_ERROR, FUNNEL, FAR, REPEATED


@cython.final
cdef class ExactPenalty:
    cdef public Rows pieces, rows
    cdef public object scales, weights
    cdef public double parameter
    cdef double needed, funnel
    cdef long long growths
    cdef readonly double elastic
    cdef object cap
    cdef public bint adaptive
    cdef bint summed
    cdef readonly bint touching

    cpdef double at(self, values) except? -1
    cpdef double merit(self, values) except? -1
    cpdef object subgradient(self, values, jacobian)
    cpdef bint raise_beyond_cap(self, values) except -1
    cpdef bint narrows_funnel(self, before, after) except -1
    cpdef object widen(self, errors)
    cpdef double noise(self, QPStep qp, errors) except? -1
    cpdef double rescale(self, jacobian, units) except? -1
    cpdef QPStep update(self, Linearised model, values, QPStep last, DampedBFGS hessian)
    cdef object _watch_multipliers(self, double needed, double slope, double violation)
    cdef object _weigh(self, Vector multipliers, double least)
