# Declared this way, compiled modules inline the C functions, and Python gets wrappers.
cdef extern from * nogil:
    """
    #include <math.h>
    static inline int fejer_isfinite(double x) { return isfinite(x) != 0; }
    """
    cpdef double sqrt(double x)
    cpdef double cbrt(double x)
    cpdef double floor(double x)
    cpdef double log10(double x)
    cpdef bint isfinite "fejer_isfinite"(double x)

cpdef double scatter(Py_ssize_t index) noexcept
