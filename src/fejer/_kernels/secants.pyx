"""Keep a BFGS matrix true to several recent steps, where the plain update keeps only the last.

An update along ``s`` spoils the secant equations of earlier steps, unless they are conjugate to
``s``, which takes exact line searches. So the earlier pairs are made conjugate afterwards, newest
first, and imposed again (a block update). On a quadratic the matrix is then exact on every
direction that the run has lately taken, whatever the lengths of the steps.
"""

cimport cython
from libc.math cimport fabs

from fejer._kernels.factor cimport Factor
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, fejer_dot, fejer_move

# Two pairs from one Hessian have s1'y2 = s2'y1. A pair is left out if the mismatch is as large as
# its own curvature, or if less than this share of that curvature is its own.
cdef double LEAST_SHARE = 1e-6
# The curvature over a relative step this short is that of its end.
cdef double SHORT_STEP = 1e-2
# Values may change the curvature that gradients show by this factor, if they are so far above noise.
cdef double MOST_CORRECTION = 2.0, CLEAR = 1e3
# Differences resolve the curvature over a step from these multiples of the value's noise on.
cdef double FORWARD_ERROR = 1e4, CENTRAL_ERROR = 1e-2


cpdef double end_curvature(double shortfall, double curvature, double noise) noexcept:
    """The curvature at the end of a step over its mean, by the cubic through values and slopes.

    ``shortfall`` is the tangent's value at the end less the function's, and ``curvature`` is s'y.
    """
    cdef double excess = 6 * shortfall + 3 * curvature
    if not fabs(excess) > CLEAR * noise:
        return 1.0
    return min(max(1 + excess / curvature, 1 / MOST_CORRECTION), MOST_CORRECTION)


cpdef double curvature_error(double noise, bint exact, bint forward) noexcept:
    """The least s'y that gradients of this kind resolve."""
    return 0.0 if exact else noise * (FORWARD_ERROR if forward else CENTRAL_ERROR)


@cython.final
cdef class Secants:
    """The ``stored`` recent pairs, in a ring, and the ``count`` conjugate ones that the matrix fits.

    A pair is a step followed by the change of the gradient, and its curvature is their product.
    """

    def __cinit__(self, Py_ssize_t size):
        self.size = size
        self.memory = Vector.__new__(Vector, 2 * size * (PAIRS + min(size, <Py_ssize_t> PAIRS)))
        self.base = self.memory.pinned()

    cdef double* recent(self, Py_ssize_t age) noexcept:
        return self.base + 2 * self.size * self.place(age)

    cdef Py_ssize_t place(self, Py_ssize_t age) noexcept:
        return self.newest - age if age <= self.newest else self.newest - age + PAIRS

    cdef double* conjugate(self, Py_ssize_t k) noexcept:
        return self.base + 2 * self.size * (PAIRS + k)

    cpdef void clear(self) noexcept:
        self.stored = self.count = 0

    cpdef void update(self, Factor factor, Vector step, Vector change, double curvature,
                      double error) noexcept:
        """Update ``factor`` by a new pair, and again by the earlier ones that agree with it.

        A part of the pair whose curvature is below ``error`` may come from errors of the gradients.
        """
        cdef Py_ssize_t n = self.size, age, i
        self.newest = self.newest + 1 if self.newest + 1 < PAIRS else 0
        self.stored = min(self.stored + 1, <Py_ssize_t> PAIRS)
        cdef double* pair = self.recent(0)
        for i in range(n):
            pair[i], pair[n + i] = step.data[i], change.data[i]
        self.least[self.newest] = max(LEAST_SHARE * curvature, error)
        self.count = 0
        for age in range(self.stored):
            if self.conjugates(age):
                pair = self.conjugate(self.count)
                factor.impose(pair, pair + n, self.curvatures[self.count])
                self.ages[self.count] = age
                self.count += 1
                if self.count == n:
                    break

    cdef bint conjugates(self, Py_ssize_t age) noexcept:
        """Put the part of a pair that newer ones lack in the next place; return if it is sound."""
        cdef Py_ssize_t n = self.size, i, k
        cdef double* old = self.recent(age)
        cdef double* pair = self.conjugate(self.count)
        cdef double* newer
        cdef double along, across, mismatch = 0.0
        for i in range(2 * n):
            pair[i] = old[i]
        for k in range(self.count):
            newer = self.conjugate(k)
            along = fejer_dot(n, newer + n, pair) / self.curvatures[k]
            across = fejer_dot(n, newer, pair + n) / self.curvatures[k]
            fejer_move(n, pair, pair, -along, newer)
            fejer_move(n, pair + n, pair + n, -across, newer + n)
            mismatch += (along - across) * (along - across) * self.curvatures[k]
        self.curvatures[self.count] = fejer_dot(n, pair, pair + n)
        return age == 0 or self.curvatures[self.count] > max(self.least[self.place(age)], mismatch)

    cpdef double last_curvature(self) noexcept:
        return self.curvatures[0] if self.count else 0.0

    cpdef void deflate(self, Vector vector, Sizes sizes) noexcept:
        """Take from a vector like a gradient what the last, short steps have measured."""
        cdef Py_ssize_t n = self.size, age = 0, k
        cdef double* pair
        while age < self.stored and self.is_short(age, sizes):
            age += 1
        for k in range(self.count):
            if self.ages[k] < age:
                pair = self.conjugate(k)
                fejer_move(n, vector.data, vector.data,
                           -fejer_dot(n, pair, vector.data) / self.curvatures[k], pair + n)

    cdef bint is_short(self, Py_ssize_t age, Sizes sizes) noexcept:
        cdef double* step = self.recent(age)
        for i in range(self.size):
            if not fabs(step[i]) <= SHORT_STEP * sizes.size(i):
                return False
        return True
