from fejer._descent.metric cimport Metric
from fejer._descent.paths cimport Path
from fejer._kernels.box cimport Box
from fejer._kernels.history cimport History
from fejer._kernels.scalars cimport scatter
from fejer._kernels.vector cimport Vector
from fejer._problem.units cimport is_shifted, starting_lengths, units_differ

cdef double CONCAVE_GROWTH, TOLERANCE, UNEVEN, PROBE
cdef long long LARGE, FIRST_REVIEW, PROBES


cdef class LimitedBFGS(Metric):
    cdef public History history
    cdef long long review

    cpdef object begin(self)
    cpdef object restart(self)
    cpdef object guess(self)
    cpdef object restrict(self, Box box)
    cpdef object solve(self, Vector rhs, double factor, Vector out)
    cpdef double descend(self) except? -1
    cpdef object update(self)
    cdef object _review_units(self)
    cdef double _span(self, Vector step) except? -1
    cdef object _measure_rows(self, double length, Vector squares)
    cpdef Vector lengths(self)
    cpdef double unit_curvature(self) except? -1
    cpdef object adopt(self, hessian_root, step)
    cpdef Vector workspace(self, Py_ssize_t size)
    cpdef object describe(self, result)


cdef bint _is_uneven(lengths, double factor) except -1
