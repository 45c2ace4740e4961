from fejer._kernels.box cimport Box
from fejer._kernels.call cimport Call
from fejer._kernels.scalars cimport cbrt, isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.objective cimport Objective, Point
from fejer._problem.region cimport Region
from fejer._problem.stencil cimport Stencil

cdef double EPS, NAN, TINY


cdef class Differences(Objective):
    cdef readonly Vector steps
    cdef readonly Stencil stencil
    cdef Vector shifted
    cdef bint starts_central
    cdef double highest

    cpdef object begin(self, Vector x0)
    cpdef bint sharpen(self, Point point, Sizes sizes, bint stuck) except -1
    cpdef object fill_gradient(self, Point point)
    cpdef object measure(self, Vector x, double value, Box box, Vector gradient)
    cpdef bint listen(self, Point point, Sizes sizes) except -1
    cdef object _renew(self, Point point)
    cdef double _sample(self, Py_ssize_t i, double position) except? -1
    cdef double _forward(self, Py_ssize_t i, double value) except? -1
    cdef double _central(self, Py_ssize_t i, double value) except? -1
