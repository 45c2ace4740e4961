"""Bounds on the variables, and which of them are held at a bound."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memchr, memset

from fejer._kernels.vector cimport Vector

cnp.import_array()

cdef extern from "loops.h" nogil:
    double fejer_clip(double v, double low, double high)
    void fejer_move_within(Py_ssize_t n, double* out, const double* x, double t, const double* d,
                           const double* low, const double* high)
    void fejer_hold(Py_ssize_t n, unsigned char* held, const double* x, const double* g,
                    double reach, const double* scale, const double* low, const double* high)
    void fejer_fit(Py_ssize_t n, double* d, const double* x, const double* g,
                   const unsigned char* held, const double* low, const double* high)


# A move that misses a bound by no more than its rounding has arrived there.
cdef double ARRIVED = 1.0 + 1e-13


@cython.final
cdef class Box:
    """``lower <= x <= upper``. ``held`` is a boolean array that `hold` and `walk` write."""

    def __init__(self, Vector lower, Vector upper):
        cdef cnp.npy_intp length = lower.size
        self.lower = lower
        self.upper = upper
        self.held = cnp.PyArray_ZEROS(1, &length, cnp.NPY_BOOL, 0)
        self.mask = <unsigned char*> cnp.PyArray_DATA(<cnp.ndarray> self.held)

    def first_empty(self):
        """The first variable whose bounds no number meets, or None."""
        cdef double low, high
        for i in range(self.lower.size):
            low, high = self.lower.data[i], self.upper.data[i]
            if not (low <= high and low < INFINITY and high > -INFINITY):
                return i
        return None

    def is_open(self):
        """Whether every side is."""
        for i in range(self.lower.size):
            if self.lower.data[i] > -INFINITY or self.upper.data[i] < INFINITY:
                return False
        return True

    cpdef void clip(self, Vector x) noexcept:
        for i in range(x.size):
            x.data[i] = fejer_clip(x.data[i], self.lower.data[i], self.upper.data[i])

    cpdef void move(self, Vector out, Vector x, double t, Vector direction) noexcept:
        """Set ``out`` to ``x + t * direction``, clipped."""
        fejer_move_within(x.size, out.data, x.data, t, direction.data,
                          self.lower.data, self.upper.data)

    cpdef double residual(self, Vector x, Vector gradient) noexcept:
        """The largest entry of the gradient that no bound balances."""
        cdef double largest = 0.0, down, up
        for i in range(x.size):
            down = gradient.data[i] if x.data[i] > self.lower.data[i] else 0.0
            up = -gradient.data[i] if x.data[i] < self.upper.data[i] else 0.0
            largest = max(largest, max(down, up))
        return largest

    cpdef void hold(self, Vector x, Vector gradient, double reach, Vector scale) noexcept:
        """Hold each variable that the step ``-reach * scale**2 * gradient`` takes to a bound."""
        fejer_hold(x.size, self.mask, x.data, gradient.data, reach,
                   NULL if scale is None else scale.data, self.lower.data, self.upper.data)

    cpdef bint holds_any(self) noexcept:
        return memchr(self.mask, 1, self.lower.size) != NULL

    cpdef void release(self) noexcept:
        memset(self.mask, 0, self.lower.size)

    cpdef void zero_held(self, Vector v) noexcept:
        fejer_masked(v.size, v.data, 1.0, v.data, NULL, self.mask)

    cpdef void fit(self, Vector x, Vector gradient, Vector direction, bint send) noexcept:
        """Make ``x + direction`` feasible; with ``send``, held variables go to their bound."""
        fejer_fit(x.size, direction.data, x.data, gradient.data, self.mask if send else NULL,
                  self.lower.data, self.upper.data)

    cpdef double room(self, Vector x, Vector direction) noexcept:
        """The least positive ``t`` at which ``x + t * direction`` meets a bound."""
        cdef double least = INFINITY, t
        for i in range(x.size):
            t = breakpoint(self, i, x.data[i], direction.data[i])
            if 0.0 < t < least:
                least = t
        return least

    cpdef double walk(self, Vector x, Vector path, Vector direction, double length) noexcept:
        """Extend ``path`` from ``x`` by up to ``length * direction``; hold what stops it.

        Returns the multiple of ``direction`` that was added.
        """
        cdef double t = length
        for i in range(x.size):
            t = min(t, max(breakpoint(self, i, x.data[i] + path.data[i], direction.data[i]), 0.0))
        for i in range(x.size):
            if breakpoint(self, i, x.data[i] + path.data[i], direction.data[i]) <= t * ARRIVED:
                self.mask[i] = True
                path.data[i] = direction.data[i] * INFINITY  # `fit` brings it back to the bound
            else:
                path.data[i] += t * direction.data[i]
        return t

    cpdef void turn_inward(self, Vector x, Vector direction) noexcept:
        """Flip the entries of ``direction`` that point out of the box from a bound."""
        for i in range(x.size):
            if breakpoint(self, i, x.data[i], direction.data[i]) <= 0.0:
                direction.data[i] = -direction.data[i]

    cpdef void tame(self, Vector x, Vector gradient) noexcept:
        """Make finite the slopes that a bound balances, such as that of sqrt(x) at 0."""
        cdef double largest = 0.0, slope
        for i in range(x.size):
            if isfinite(gradient.data[i]):
                largest = max(largest, fabs(gradient.data[i]))
        largest = largest or 1.0
        for i in range(x.size):
            slope = gradient.data[i]
            if isfinite(slope):
                continue
            if self.lower.data[i] == self.upper.data[i]:
                gradient.data[i] = 0.0
            elif slope > 0.0 and x.data[i] == self.lower.data[i]:
                gradient.data[i] = largest
            elif slope < 0.0 and x.data[i] == self.upper.data[i]:
                gradient.data[i] = -largest


cdef inline double breakpoint(Box box, Py_ssize_t i, double x, double d) noexcept:
    if d == 0.0:
        return INFINITY
    return ((box.upper.data[i] if d > 0.0 else box.lower.data[i]) - x) / d
