cdef class Curve:
    cpdef double value(self, double t)
