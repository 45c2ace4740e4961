cimport cython

from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver

cdef double EPS, INF, FORWARD_TOLERANCE, ZERO_SHARE, POLISH, TIGHTER


@cython.final
cdef class StoppingTest:
    cdef double contraction, linear_share
    cdef public double tolerance, value, total_reduction, noise, floor, predicted, least
    cdef public long long patience, idle
    cdef public bint forward, polishes

    cpdef object reset(self)
    cpdef bint tighten(self) except -1
    cpdef Stop conclude(self, Solver solver)
    cdef bint _note_contraction(self) except -1
