from fejer._kernels.scalars cimport sqrt
from fejer._kernels.vector cimport Vector

cdef double LONGEST, UNEVEN, DUST

cpdef Vector starting_lengths(Vector x, Vector gradient)
cpdef bint units_differ(Vector x, Vector gradient) except -1
