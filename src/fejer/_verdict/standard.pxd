cimport cython

from fejer._kernels.vector cimport Vector

cdef double EPS, SLACK, LEAST_SLACK, FAR, BOTTOM


@cython.final
cdef class Standard:
    cdef readonly double slack
    cdef public double first_value
    cdef double far

    cpdef object begin(self, Vector x0)
    cpdef bint runs_off(self, Vector x, double value) except -1
    cpdef bint matters(self, double gain, double distance, double value, double noise) except -1
