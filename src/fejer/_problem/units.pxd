from fejer._kernels.box cimport Box
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.vector cimport Vector

cdef double FIRST_FALL, FIRST_MOVE, NARROWEST, NEAR_OVERFLOW, LONGEST, NAMED_LONGEST, UNEVEN
cdef double OF_BOX, ROOMY, DUST


cpdef Vector starting_sizes(Vector x, Vector gradient, Box box, double value)
cpdef bint is_shifted(Vector x, Vector gradient, double value) except -1
cpdef Vector starting_lengths(Vector x, Vector gradient, Box box, double value, bint adaptive)
cpdef bint units_differ(Vector x, Vector gradient) except -1
