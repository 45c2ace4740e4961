from fejer._descent.line cimport Line
from fejer._descent.metric cimport Metric
from fejer._descent.units cimport starting_lengths
from fejer._kernels.box cimport Box
from fejer._kernels.factor cimport Factor
from fejer._kernels.vector cimport Vector

cdef double INF


cdef class DenseBFGS(Metric):
    cdef bint adaptive
    cdef object first
    cdef Factor factor
    cdef Vector step, change, widths, units

    cpdef object begin(self)
    cpdef object guess(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef object learn(self)
    cdef object _rescale(self, double curvature)
    cpdef Vector lengths(self)
    cpdef object scatter(self, Vector out)
    cpdef object describe(self, result)
