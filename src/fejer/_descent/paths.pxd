from fejer._descent.line cimport Line
from fejer._kernels.vector cimport Vector

cdef double EPS, INF, STRAIGHT


cdef class Segment(Line):
    cpdef double longest(self) except? -1
    cdef object _place(self, double t)


cdef class Arc(Line):
    cdef Vector _shift

    cpdef object _open(self, double slope, double first)
    cdef object _bend(self, Vector shift)
    cpdef double slope(self, double t) except? -1
    cpdef double predicted(self, double t) except? -1
    cpdef bint moves(self, double t) except -1
    cpdef double longest(self) except? -1
    cdef object _place(self, double t)
    cdef bint _completes(self, double t) except -1
    cpdef bint _settles(self, double t) except -1
    cpdef double _squared_move(self, double t) except? -1
