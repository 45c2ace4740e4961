from fejer._descent.line cimport Line

cdef double EPS, INF


cdef class Segment(Line):
    cpdef double longest(self)
    cdef object _place(self, double t)


cdef class Arc(Line):
    cpdef double slope(self, double t)
    cpdef double predicted(self, double t)
    cpdef bint moves(self, double t)
    cpdef double longest(self)
    cdef object _place(self, double t)
    cdef bint _completes(self, double t)
    cpdef bint _settles(self, double t)
    cpdef double _squared_move(self, double t)
