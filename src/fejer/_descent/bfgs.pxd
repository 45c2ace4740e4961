from fejer._descent.metric cimport Metric
from fejer._descent.paths cimport Path
from fejer._kernels.box cimport Box
from fejer._kernels.factor cimport Factor
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.secants cimport Secants, curvature_error
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.units cimport starting_lengths

cdef double CONCAVE_GROWTH, INF, FAST


cdef class DenseBFGS(Metric):
    cdef public object first
    cdef public Factor factor
    cdef public Vector step, change, widths, units
    cdef readonly Secants secants

    cpdef object restart(self)
    cdef Vector _guess_units(self)
    cpdef object begin(self)
    cpdef object guess(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef object update(self)
    cdef object _rescale(self, double curvature)
    cpdef Vector lengths(self)
    cpdef object probe_gradient(self, Sizes sizes, Vector out)
    cpdef bint converges_fast(self) except -1
    cpdef object deflate(self, Vector vector, Sizes sizes)
    cpdef double unit_curvature(self) except? -1
    cpdef object adopt(self, hessian_root, step)
    cpdef object describe(self, result)
