cimport cython

from fejer._descent.direction cimport Direction
from fejer._problem.options cimport Options
from fejer._problem.stop cimport Stop

cdef double INF


@cython.final
cdef class UserCriteria:
    cdef readonly double gtol, ftol
    cdef public double norm, last_value

    cpdef Stop conclude(self, Direction direction)


cpdef double gradient_norm(Direction direction, double order) except? -1
