cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport cbrt, sqrt
from fejer._kernels.vector cimport Vector

cdef double EPS, INF, START_SHARE, BEND, LEAST_BEND, ROUNDING_BEND, CLEAR_CHANGE, HARMLESS_BEND
cdef double LONGEST_STEP
cdef int ATTEMPTS


@cython.final
cdef class Stencil:
    cdef Vector absolute, relative
    cdef readonly Vector typical
    cdef readonly double center, size, near, far, near_slope, far_slope, near_bend, far_bend
    cdef public double step
    cdef double low, high, level, energy, least_bend
    cdef int attempts
    cdef bint shrunk

    cpdef double first_step(self, Py_ssize_t i, double share) except? -1
    cpdef object begin(self, Vector x0, Box box)
    cpdef object sweep(self, Vector x)
    cpdef bint select(self, Vector x, Py_ssize_t i, Box box) except -1
    cpdef bint places_one(self) except -1
    cpdef bint places_two(self) except -1
    cdef double _one_side(self, double step) except? -1
    cpdef object avoid(self, double point)
    cpdef bint suits(self, double slope, double bend, double noise, double extent) except -1
    cdef double _ideal(self, double step, double change, double bend, double noise) except? -1
