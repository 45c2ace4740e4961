cimport cython

from fejer._descent.direction cimport Direction
from fejer._problem.options cimport Options
from fejer._verdict.standard cimport Standard

cdef double EPS, INF, VANISHING, COARSE, DIFFERENCE_FLOOR, POLISH
cdef int PATIENCE, GOING, CLOSE, ROUNDING, GTOL, FTOL


@cython.final
cdef class StoppingTest:
    cdef double asked, gtol, ftol, norm, last_value, least_gain
    cdef double tolerance, distance
    cdef readonly Standard standard
    cdef readonly int reason
    cdef int idle

    cpdef object begin(self, Direction direction, double first_value)
    cpdef object reset(self)
    cpdef object tighten(self)
    cpdef bint passes(self, Direction direction) except -1
    cpdef bint by_request(self) except -1
    cdef bint loose(self) except -1
    cdef int _judge(self, Direction direction) except? -1
    cdef bint _exhausted(self, Direction direction) except -1
    cdef double gradient_norm(self, Direction direction) except? -1
    cpdef str evidence(self, Direction direction)
