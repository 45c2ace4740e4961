from fejer._kernels.call cimport numpy_scalar, read_value
from fejer._kernels.vector cimport Vector
from fejer._problem.curve cimport Curve
from fejer._problem.monitor cimport Monitor

cdef double INF, NAN
cdef long long VOTES


cdef class Univariate(Curve):
    cdef public object function, args, shape
    cdef public double low, high
    cdef public Monitor monitor
    cdef public Vector point
    cdef public bint overflowed, nondeterministic

    cpdef double value(self, double t) except? -1
    cpdef double vote(self, double t) except? -1
    cpdef double call(self, double t) except? -1
    cpdef double clip(self, double t) except? -1
