from fejer._kernels.scalars cimport sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point, value_scale
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._verdict.verdict cimport Verdict

cdef double SMALL_MOVE
cdef long long _MOST_AXES


cdef class LocalModel:
    cdef public long long dimension
    cdef public bint superlinear, has_curvature

    cpdef Vector residual(self)
    cpdef object precondition(self, Vector vector, Vector out)
    cpdef object to_residual(self, Point point)
    cpdef Vector lengths(self)
    cpdef double unit_curvature(self) except? -1
    cpdef bint is_learned(self) except -1
    cpdef object locate(self, Sizes sizes, Point point, double total_reduction)
    cpdef bint converges_fast(self) except -1
    cpdef object deflate(self, Vector vector, Sizes sizes)
    cpdef object probe_gradient(self, Sizes sizes, Vector out)
    cpdef Vector workspace(self, Py_ssize_t size)
    cpdef bint is_tied(self, Py_ssize_t i) except -1
    cpdef bint is_badly_scaled(self) except -1


cdef class Candidate:
    cdef public Point trial, point
    cdef public Vector heading
    cdef public Objective objective
    cdef public Sizes sizes
    cdef public double total_reduction, tolerance
    cdef public LocalModel model
    cdef public bint expects_kinks, knows_slope, hit_domain_edge, saw_minus_inf

    cpdef Verdict certify(self, Stop stop, Run run)
    cpdef list suspect_rows(self)
    cpdef list flat_directions(self)
    cpdef object neighborhood(self)


cdef class ModelFree(Candidate):
    cdef public Vector start

    cpdef list suspect_rows(self)
    cpdef list flat_directions(self)
