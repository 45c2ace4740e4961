cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport cbrt, sqrt
from fejer._kernels.vector cimport Vector
from fejer._problem.options cimport Options

cdef double ABOVE_NOISE, EPS, INF, ULPS, START_SHARE, AIMED_SECOND, LEAST_SECOND, FORWARD_SECOND
cdef double ROUNDING_SECOND, CLEAR_CHANGE, LOCAL_SECOND, HARMLESS_SECOND, SHORTEST, LONGEST_STEP
cdef double TOO_SHORT, TOO_LONG, BLIND_CHANGE, STRONGEST_CUT
cdef long long ATTEMPTS


@cython.final
cdef class Stencil:
    cdef public Vector typical, widths, absolute, relative
    cdef readonly Vector modelled
    cdef double energy, least_second, clearance
    cdef public double step, level, center, size, low, high, near
    cdef public Box bounds
    cdef readonly double width, far, near_slope, far_slope, near_second, far_second
    cdef long long attempts
    cdef bint shrunk
    cdef readonly bint failed

    cpdef bint is_given(self) except -1
    cpdef double first_step(self, Py_ssize_t i, double usual) except? -1
    cpdef double forward_step(self, Py_ssize_t i) except? -1
    cpdef double central_step(self, Py_ssize_t i, double usual) except? -1
    cpdef object note_width(self, Py_ssize_t i)
    cpdef object narrow(self, Py_ssize_t i, double step)
    cpdef object begin(self, Vector x0, Box box)
    cpdef object sweep(self, Vector x)
    cpdef bint select(self, Vector x, Py_ssize_t i, Box box) except -1
    cpdef bint place_one(self) except -1
    cpdef bint place_two(self) except -1
    cdef double _one_side(self, double step) except? -1
    cpdef object avoid(self, double point)
    cpdef bint adapt(self, double slope, double second, double noise, double extent) except -1
    cdef double _ideal(self, double step, double change, double second, double noise, double extent) except? -1


cdef Vector _read_steps(Options options, str name, Py_ssize_t size)
