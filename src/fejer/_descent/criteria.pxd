cimport cython

from fejer._descent.direction cimport Direction
from fejer._problem.options cimport Options
from fejer._problem.stop cimport Stop

cdef double INF


@cython.final
cdef class UserCriteria:
    cdef readonly double gtol
    cdef double ftol
    cdef public double norm, last_value

    cpdef Stop conclude(self, Direction direction)
    cdef double _gradient_norm(self, Direction direction) except? -1
