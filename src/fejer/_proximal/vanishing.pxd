from fejer._kernels.scalars cimport scatter
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.vector_function cimport VectorFunction

cdef double MOVE, SHARE, LEAST_SIZE, BORROWED
cdef int ATTEMPTS

cpdef bint vanishes(VectorFunction function, Vector values, Sizes sizes, double tolerance, double widening) except -1
cdef object _displace(Vector out, Sizes sizes, double move, int attempt, VectorFunction function)
cpdef bint responds(Vector values, Vector changes, double tolerance) except -1
cpdef bint is_tiny(Vector move, Sizes sizes) except -1
