cpdef double sqrt(double x) noexcept
cpdef double cbrt(double x) noexcept
cpdef bint isfinite(double x) noexcept
cpdef double scatter(Py_ssize_t index) noexcept
