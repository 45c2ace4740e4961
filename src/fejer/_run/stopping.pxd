cimport cython

from fejer._problem.accuracy cimport Accuracy
from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver
from fejer._run.sufficiency cimport Sufficiency

cdef double EPS, FORWARD_TOLERANCE, INF, ZERO_SHARE, POLISH


@cython.final
cdef class StoppingTest:
    cdef public Sufficiency sufficiency
    cdef double contraction, linear_share
    cdef public double tolerance, value, total_reduction, noise, floor, predicted
    cdef public long long patience, idle
    cdef public bint forward, polishes
    cdef readonly double least

    cpdef object begin(self, double tolerance, bint exact)
    cpdef object reset(self)
    cpdef bint tighten(self) except -1
    cpdef Stop conclude(self, Solver solver)
    cdef bint _note_contraction(self) except -1
