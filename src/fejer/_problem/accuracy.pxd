cimport cython

from fejer._kernels.scalars cimport sqrt

cdef double INF, SHARE_OF_GTOL, SMALL_VALUES, NEAR


@cython.final
cdef class Accuracy:
    cdef readonly double gtol, ftol, xtol
    cdef public double norm, floor, error, share

    cpdef double least_fall(self, double value) except? -1
    cpdef double allowed(self, double value, double total_reduction) except? -1
    cpdef double harmless(self, double value, double total_reduction) except? -1
    cpdef double allowed_nearby(self, double value, double total_reduction) except? -1
    cpdef bint allows(self, double gain, double distance, double value, double total_reduction) except -1


cdef double _unit(double value, double total_reduction) except? -1
