cimport cython

from fejer._constrained.merit cimport ExactPenalty
from fejer._constrained.subproblem cimport Linearised, QPStep
from fejer._kernels.rows cimport predicted
from fejer._kernels.vector cimport Vector, difference, view
from fejer._problem.region cimport Region
from fejer._problem.stack cimport Stack
from fejer._run.stopping cimport StoppingTest

cdef double ABOVE_NOISE, INF, SUFFICIENT_DECREASE, RISE, STRONGEST_CUT, LEAST_CORRECTION
cdef long long REJECTIONS


@cython.final
cdef class MeritSearch:
    cdef public Stack stack
    cdef public Region region
    cdef public Linearised model
    cdef QPStep qp
    cdef public ExactPenalty penalty
    cdef public double merit, predicted, noise, length, change
    cdef bint hidden
    cdef readonly long long rejections
    cdef object correction
    cdef readonly double attainable
    cdef public Vector trial
    cdef public object values, jacobian

    cpdef object begin(self, Linearised model, QPStep qp, ExactPenalty penalty, StoppingTest test)
    cpdef bint try_step(self, start_values) except -1
    cpdef bint shorten(self, Vector units) except -1
    cdef bint _correct(self, Vector units) except -1
