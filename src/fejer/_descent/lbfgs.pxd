from fejer._descent.line cimport Line
from fejer._descent.metric cimport Metric
from fejer._descent.units cimport starting_lengths, units_differ
from fejer._kernels.box cimport Box
from fejer._kernels.history cimport History
from fejer._kernels.vector cimport Vector

cdef long long LARGE, FIRST_REVIEW


cdef class LimitedBFGS(Metric):
    cdef bint adaptive
    cdef long long review
    cdef History history

    cpdef void begin(self)
    cpdef void restart(self)
    cpdef void guess(self)
    cpdef void restrict(self, Box box)
    cpdef void solve(self, Vector rhs, double factor, Vector out)
    cpdef void learn(self)
    cpdef Vector lengths(self)
    cpdef Vector spare(self)
    cpdef void describe(self, result)
