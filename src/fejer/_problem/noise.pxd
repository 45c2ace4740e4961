cimport cython

from fejer._kernels.scalars cimport isfinite, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.region cimport Region

cdef double EPS, NAN, FIRST_LENGTH, LONGEST, LOUD, TOO_FINE, TOO_COARSE
cdef int POINTS, ATTEMPTS


cdef class Sampler:
    cdef public Region region

    cpdef double value(self, Vector x) except? -1


cpdef double measure_noise(Sampler sampler, Vector x, double value, Sizes sizes) except? -1
cdef double _confirm(Sampler sampler, Vector x, Sizes sizes, double length, double level) except? -1
cdef object _sample(Sampler sampler, Vector x, Sizes sizes, double length, Vector values)
@cython.locals(repeats=int, alternations=int, order=int, k=int)
cdef double _listen(Vector values) except? -1
