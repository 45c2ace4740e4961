from fejer._kernels.call cimport read_value
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._scalar.curve cimport Curve

cdef double INF, NAN
cdef int VOTES
cdef object ONE

cdef class Objective(Curve):
    cdef object function
    cdef tuple args
    cdef Monitor monitor
    cdef readonly Vector point
    cdef readonly tuple shape
    cdef readonly double low, high
    cdef public bint overflowed, fickle

    cpdef double value(self, double t) except? -1
    cdef double vote(self, double t) except? -1
    cpdef double call(self, double t) except? -1
    cpdef double clip(self, double t) except? -1
