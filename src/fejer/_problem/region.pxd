cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.vector cimport Vector


@cython.final
cdef class Region:
    cdef readonly Box box
    cdef readonly object project, penalty, prox
    cdef readonly bint is_box

    cpdef object settle(self, Vector x)
    cpdef object pull(self, Vector x, double step)
    cpdef double charge(self, Vector x) except? -1
