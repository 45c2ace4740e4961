cimport cython
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._scalar.curve cimport Curve, height

cdef double INF, THETA

@cython.final
cdef class Golden:
    cdef Curve curve
    cdef public double low, high, anchor, anchor_value
    cdef readonly double u, v, u_value, v_value

    cpdef bint enclose(self, double origin, double first, double end)
    cpdef object split(self)
    cpdef bint divisible(self)
    cpdef object narrow(self)
    cpdef double answer(self)

cpdef double golden_ray(Curve curve, double first, double tolerance, double longest)
