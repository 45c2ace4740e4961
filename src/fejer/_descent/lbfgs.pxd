from fejer._descent.line cimport Line
from fejer._descent.metric cimport Metric
from fejer._descent.units cimport starting_lengths, units_differ
from fejer._kernels.box cimport Box
from fejer._kernels.history cimport History
from fejer._kernels.scalars cimport scatter
from fejer._kernels.vector cimport Vector

cdef long long LARGE, FIRST_REVIEW


cdef class LimitedBFGS(Metric):
    cdef bint adaptive
    cdef long long review
    cdef History history

    cpdef object begin(self)
    cpdef object restart(self)
    cpdef object guess(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef object learn(self)
    cpdef Vector lengths(self)
    cpdef Vector spare(self)
    cpdef object describe(self, result)
    cdef object _measure_rows(self, double length, Vector squares)
