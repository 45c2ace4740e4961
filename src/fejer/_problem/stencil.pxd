cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.vector cimport Vector

cdef double EPS, INF, START_SHARE


@cython.final
cdef class Stencil:
    cdef readonly Vector typical
    cdef readonly double center, size, low, high, near, far

    cpdef void begin(self, Vector x0, Box box)
    cpdef bint select(self, Vector x, Py_ssize_t i, Box box)
    cpdef void one_point(self, double step)
    cpdef void two_points(self, double step)
    cpdef bint avoid(self, double point)
