cdef double INF

cdef class Curve:
    cpdef double value(self, double t) except? -1

cpdef double height(Curve curve, double t) except? -1
