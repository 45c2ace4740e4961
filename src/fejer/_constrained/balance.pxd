cimport cython

from fejer._kernels.rows cimport Rows


@cython.final
cdef class Balance:
    cdef readonly Rows pieces, constraints
    cdef readonly object weights, multipliers

    cpdef object combine(self, matrix)
    cpdef double error(self, errors) except? -1
