cimport cython

from fejer._kernels.vector cimport Vector


cdef extern from "loops.h" nogil:
    void fejer_masked(Py_ssize_t n, double* out, double factor, const double* v,
                      const double* scale, const unsigned char* held)


@cython.final
cdef class Box:
    cdef readonly Vector lower, upper
    cdef readonly object held
    cdef unsigned char* mask

    cpdef void clip(self, Vector x) noexcept
    cpdef void move(self, Vector out, Vector x, double t, Vector direction) noexcept
    cpdef double residual(self, Vector x, Vector gradient) noexcept
    cpdef void hold(self, Vector x, Vector gradient, double reach, Vector scale) noexcept
    cpdef bint holds_any(self) noexcept
    cpdef void release(self) noexcept
    cpdef void zero_held(self, Vector v) noexcept
    cpdef void fit(self, Vector x, Vector gradient, Vector direction, bint send) noexcept
    cpdef double room(self, Vector x, Vector direction) noexcept
    cpdef double walk(self, Vector x, Vector path, Vector direction, double length) noexcept
    cpdef void turn_inward(self, Vector x, Vector direction) noexcept
    cpdef void tame(self, Vector x, Vector gradient) noexcept
