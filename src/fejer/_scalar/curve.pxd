cdef double INF

cdef class Curve:
    cpdef double value(self, double t)

cpdef double height(Curve curve, double t)
