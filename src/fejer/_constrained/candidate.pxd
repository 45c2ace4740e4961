from fejer._constrained.balance cimport Balance
from fejer._constrained.manifold cimport Manifold
from fejer._kernels.vector cimport Vector, difference, view
from fejer._problem.objective cimport Objective, Point, value_scale
from fejer._problem.region cimport Region
from fejer._problem.vector_function cimport LastValues, VectorFunction
from fejer._verdict.candidate cimport Candidate

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, INF, NOISE_SPREAD, TRAPEZOID_AGREEMENT
cdef double _NEAR, _UNBALANCED, _FIRM
cdef long long _MOST_AXES


cdef class _Row(Objective):
    cdef public VectorFunction function
    cdef public long long row

    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cpdef object fill_gradient(self, Point point)


cdef class _Lagrangian(Objective):
    cdef public object at
    cdef public Balance balance
    cdef public LastValues last
    cdef public double top, lowest

    cpdef double noise_at(self, Point point) except? -1
    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cpdef object fill_gradient(self, Point point)


cdef class _OnManifold(_Lagrangian):
    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cdef double _growth(self, move) except? -1
    cdef double _terms(self, x) except? -1


cdef class ConstrainedCandidate(Candidate):
    cdef public object at
    cdef public Balance balance
    cdef public LastValues last
    cdef readonly Manifold manifold

    cpdef list flat_directions(self)
    cpdef object neighborhood(self)
    cpdef list suspect_rows(self)
    cdef object _row(self, Py_ssize_t row)
