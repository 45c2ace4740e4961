from fejer._descent.metric cimport Metric
from fejer._descent.paths cimport Path
from fejer._kernels.box cimport Box
from fejer._kernels.factor cimport Factor
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.units cimport starting_lengths

cdef double CONCAVE_GROWTH, INF


cdef class DenseBFGS(Metric):
    cdef public bint adaptive
    cdef public object first
    cdef public Factor factor
    cdef public Vector step, change, widths, units

    cpdef object begin(self)
    cpdef object guess(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef object update(self)
    cdef object _rescale(self, double curvature)
    cpdef Vector lengths(self)
    cpdef object probe_gradient(self, Sizes sizes, Vector out)
    cpdef object adopt(self, hessian_root, step)
    cpdef object describe(self, result)
