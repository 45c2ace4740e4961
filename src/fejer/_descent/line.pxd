from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._problem.region cimport Region
from fejer._scalar.curve cimport Curve

cdef double INF, NAN, QUIET


cdef class Line(Curve):
    cdef readonly double start_value, start_slope, first, previous
    cdef readonly long long iteration
    cdef readonly Objective _objective
    cdef readonly Region _region
    cdef readonly Sizes _sizes
    cdef readonly Point _here, _base, _trial
    cdef readonly Vector _direction
    cdef readonly double _noise, _spectral
    cdef readonly bint _walled, _bottomless
    cdef public str _obstacle, _remark
    cdef Vector _recent
    cdef double _placed, _longest, _slope
    cdef bint _evaluated
    cdef int _trials

    cdef object _begin(self)
    cpdef object _open(self, double slope, double first)
    cpdef double value(self, double t) except? -1
    cpdef double slope(self, double t) except? -1
    cpdef double predicted(self, double t) except? -1
    cpdef bint moves(self, double t) except -1
    cpdef double longest(self) except? -1
    cdef object _reach(self, double t)
    cdef object _place(self, double t)
    cdef bint _completes(self, double t) except -1
    cdef object _accept(self, double t)
    cpdef double _highest(self, long long memory) except? -1
    cpdef bint _settles(self, double t) except -1
    cpdef double _squared_move(self, double t) except? -1
    cpdef double _gradient_change(self, double t) except? -1


cdef class Search:
    cdef readonly object rule

    cpdef double find(self, Line line) except? -1
