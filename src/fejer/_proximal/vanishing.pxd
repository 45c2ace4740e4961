from fejer._kernels.scalars cimport scatter
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.vector_function cimport VectorFunction

cdef double MOVE, SHARE, LEAST_SIZE, BORROWED
cdef int ATTEMPTS

cpdef bint vanishes(VectorFunction function, Vector values, Sizes sizes, double tolerance, double widening)
cdef object _displace(Vector out, Sizes sizes, double move, int attempt, VectorFunction function)
