from fejer._descent.line cimport Line
from fejer._descent.state cimport DescentState
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective
from fejer._problem.stop cimport Reason, Stop

cdef double EPS, INF, NAN, NOISE_SPREAD, NEAR_BOTTOM, STRAIGHT


cdef class Path(Line):
    cdef public DescentState state
    cdef readonly Vector recent
    cdef public double first_value
    cdef public Stop remark
    cdef public Reason obstacle

    cpdef object begin(self)
    cpdef object open(self, double slope, double first)
    cpdef bint completes(self, double t) except -1
    cpdef object accept(self, double t)
    cpdef double slope_change(self) except? -1
    cpdef double highest(self, Py_ssize_t memory) except? -1
    cpdef bint is_near_bottom(self, double t) except -1
    cpdef bint overshoots(self, double t) except -1
    cpdef double squared_move(self, double t) except? -1
    cpdef double gradient_change(self, double t) except? -1


cdef class Segment(Path):
    cpdef double longest(self) except? -1
    cdef object _place(self, double t)


cdef class Arc(Path):
    cdef public Vector shift

    cpdef object open(self, double slope, double first)
    cpdef object set_shift(self, Vector shift)
    cpdef double slope(self, double t) except? -1
    cpdef double predicted(self, double t) except? -1
    cpdef bint moves(self, double t) except -1
    cpdef double longest(self) except? -1
    cdef object _place(self, double t)
    cpdef bint completes(self, double t) except -1
    cpdef bint is_near_bottom(self, double t) except -1
    cpdef bint overshoots(self, double t) except -1
    cpdef double squared_move(self, double t) except? -1


cpdef Path path_of(Line line)


cdef class Search:
    cdef object rule
    cdef readonly bint looks

    cpdef double find(self, Path path) except? -1
