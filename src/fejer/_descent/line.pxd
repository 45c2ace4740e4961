from fejer._descent.state cimport DescentState
from fejer._kernels.scalars cimport isfinite
from fejer._problem.curve cimport Curve

cdef double INF, NAN


cdef class Line(Curve):
    cdef DescentState _state
    cdef public double start_value, start_slope, first, previous, _longest
    cdef public long long iteration
    cdef double _placed, _slope
    cdef bint _evaluated

    cpdef double value(self, double t) except? -1
    cpdef double slope(self, double t) except? -1
    cpdef double predicted(self, double t) except? -1
    cpdef bint moves(self, double t) except -1
    cpdef double longest(self) except? -1
    cdef object _reach(self, double t)
    cdef object _place(self, double t)
    cdef object _place_straight(self, double t)
