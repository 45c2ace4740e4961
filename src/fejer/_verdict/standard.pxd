cimport cython

cdef double EPS, SLACK, LEAST_SLACK


@cython.final
cdef class Standard:
    cdef readonly double slack
    cdef public double first_value

    cpdef bint matters(self, double gain, double distance, double value, double noise)
