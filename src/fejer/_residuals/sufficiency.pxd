cimport cython

from fejer._problem.accuracy cimport Accuracy
from fejer._problem.stop cimport Stop

cdef double ERROR_OF_GTOL, INF, AHEAD_STEP, IRREDUCIBLE


@cython.final
cdef class FitSufficiency:
    cdef public Accuracy accuracy
    cdef public double strictness, negligible, error

    cpdef object note(self, double cost, double total_reduction, double error)
    cpdef bint is_last(self, double gain) except -1
    cpdef Stop conclude(self, double predicted, double gradient, bint finished)
