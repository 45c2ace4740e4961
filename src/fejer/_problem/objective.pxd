cimport cython

from fejer._kernels.call cimport Call
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.noise cimport Sampler, measure_noise
from fejer._problem.region cimport Region

cdef double EPS, NAN


@cython.final
cdef class Point:
    cdef public Vector x, gradient
    cdef public double value, smooth
    cdef public bint has_gradient


cdef class Objective(Sampler):
    cdef public Monitor monitor
    cdef public Call function, derivative
    cdef public bint joint, exact, coarse
    cdef public double measured, measured_at, floor

    cpdef object begin(self, Vector x0)
    cpdef object set_floor(self, double first_value)
    cpdef double value(self, Vector x) except? -1
    cpdef double sample(self, Vector x) except? -1
    cpdef double _call(self, Vector x, Vector gradient) except? -1
    cpdef object evaluate(self, Point point)
    cpdef object differentiate(self, Point point)
    cpdef object fill_gradient(self, Point point)
    cpdef object gradient_only(self, Point point)
    cpdef bint usable(self, Point point) except -1
    cpdef double noise(self, double value) except? -1
    cpdef bint listen(self, Point point, Sizes sizes) except -1
    cpdef bint sharpen(self, Point point, Sizes sizes, bint stuck) except -1
