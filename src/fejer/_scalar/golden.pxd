cimport cython
from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._problem.curve cimport Curve, height

cdef double INF, THETA

@cython.final
cdef class Golden:
    cdef Curve curve
    cdef public double low, high, anchor, anchor_value
    cdef readonly double u, v, u_value, v_value

    cpdef bint enclose(self, double origin, double first, double end) except -1
    cpdef object split(self)
    cpdef bint divisible(self) except -1
    cpdef object narrow(self)
    cpdef double answer(self) except? -1

cpdef double golden_ray(Curve curve, double first, double tolerance, double longest) except? -1
