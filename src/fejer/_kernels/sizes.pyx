"""How large each variable is, so that "small" can be said without units.

A variable's size is its magnitude. One that is near zero borrows a size from its start, or from
the others: ``lengths`` says which changes of the variables matter equally to the function.
Either is a guess, which an offset makes far too large. So it is held to a multiple of what the run
has shown: how far the variable has moved, or the width that the function's curvature gives it. If
the start showed an offset, ``ranges`` holds the widths there, which later flatness cannot widen.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from fejer._kernels.scalars cimport scatter
from fejer._kernels.vector cimport Vector

cdef extern from "loops.h" nogil:
    bint fejer_exceeds(Py_ssize_t n, const double* step, double ratio, const double* x,
                       const double* start, double share, double unstarted, double cap)

cdef enum:
    BLOCK = 256  # the entries that `span` may pass over at once

# A borrowed size is a guess, so only this share of it counts.
cdef double SHARE = 0.1
# A start can be near zero by accident; a probe still moves such a variable this much.
cdef double LEAST_SHARE = 1e-4
# A variable that has grown from zero to this share of the largest has shown its size.
cdef double EVIDENT = 1e-2
# A size is at most this many times what the run has shown, and at least this share of the variable.
cdef double WIDE = 30.0, NARROWEST = 1e-9
# A variable has taken part in the run if it has moved by this share of its width.
cdef double TOOK_PART = 1e-4


@cython.final
cdef class Sizes:
    cpdef void begin(self, Vector start) noexcept:
        self.start = start
        self.x = start
        self.ranges = None
        self.lengths = None
        self.width = INFINITY

    cpdef void locate(self, Vector x, Vector lengths) noexcept:
        """Measure from now on at ``x``; ``lengths`` may be None for ones."""
        self.x = x
        self.lengths = lengths
        self.width = INFINITY
        self.level = x.max_abs()
        self.start_level = self.start.max_abs()
        self.largest = max(self.level, self.start_level)
        if lengths is None:
            return
        self.level = self.start_level = 0.0
        for i in range(x.size):
            self.level = max(self.level, fabs(x.data[i]) / lengths.data[i])
            self.start_level = max(self.start_level, fabs(self.start.data[i]) / lengths.data[i])

    cpdef void confine(self, double width, bint learned) noexcept:
        """A move of ``width`` lengths changes the value by all that matters; 0 if unknown.

        Lengths that were ``learned`` from steps hold only for the variables that took part.
        """
        self.learned = learned
        self.width = width if width > 0 else INFINITY
        self.level = min(self.level, WIDE * self.width)
        self.start_level = min(self.start_level, WIDE * self.width)

    cpdef double length(self, Py_ssize_t i) noexcept:
        return 1.0 if self.lengths is None else self.lengths.data[i]

    cpdef double error(self, Vector step, double vanishing) noexcept:
        """The largest entry of ``step`` relative to a strict size: the measure for stopping.

        No relative accuracy can be had at zero, so a variable counts as found once it and its
        step have fallen to ``vanishing`` times its start.
        """
        cdef double largest = 0.0, size, start, change, length
        for i in range(step.size):
            change = fabs(step.data[i])
            size = fabs(self.x.data[i])
            if change <= (largest if self.ranges is None else DBL_EPSILON) * size:
                continue
            length = self.length(i)
            start = fabs(self.start.data[i]) or max(self.start_level, self.level) * length
            if max(size, change) > vanishing * start:
                size = max(size, SHARE * min(start, self.level * length))
                if self.ranges is not None:
                    size = min(size, self.shown(i, INFINITY) / WIDE)
                largest = max(largest, change / size)
            elif change != change:
                return INFINITY
        return largest

    cpdef double size(self, Py_ssize_t i) noexcept:
        """A generous size of variable ``i``: the measure for probes."""
        cdef double start = fabs(self.start.data[i]), length = self.length(i)
        cdef double others = max(self.level, SHARE * self.start_level) * length
        cdef double floor = SHARE * others
        if fabs(self.x.data[i]) > EVIDENT * self.largest and not start:
            floor = min(floor, SHARE * self.largest)
        if start:  # at a kink the lengths are wild, so they may not lead past the largest variable
            floor = max(SHARE * start, min(LEAST_SHARE * others, SHARE * self.largest))
        cdef double guess = max(fabs(self.x.data[i]), floor) or 1.0
        return min(guess, self.shown(i, self.width * length)) or guess

    cdef double shown(self, Py_ssize_t i, double width) noexcept:
        cdef double travel = fabs(self.x.data[i] - self.start.data[i])
        if self.learned and travel < TOOK_PART * width:
            width = INFINITY
        if self.ranges is not None:
            width = min(width, self.ranges.data[i])
        return max(WIDE * max(width, travel), NARROWEST * fabs(self.x.data[i]))

    def to_array(self):
        """The generous size of each variable."""
        cdef Vector result = Vector(self.x.size)
        for i in range(result.size):
            result.data[i] = self.size(i)
        return result.array

    cpdef double span(self, Vector step) noexcept:
        """The largest entry of ``step`` relative to the generous size."""
        cdef double largest = 0.0
        cdef bint held = self.width < INFINITY or self.ranges is not None
        cdef Py_ssize_t first = 0, n, i
        while first < step.size:
            n = min(<Py_ssize_t> BLOCK, step.size - first)
            if first == 0 or may_exceed(self, step, first, n, largest):
                for i in range(first, first + n):
                    if held or not fabs(step.data[i]) <= largest * fabs(self.x.data[i]):
                        largest = max(fabs(step.data[i]) / self.size(i), largest)
            first += n
        return largest

    cpdef void scatter(self, Vector out, Py_ssize_t seed, bint inverse) noexcept:
        """Scattered multiples of the sizes; or, like a gradient, of ``1 / lengths``."""
        for i in range(out.size):
            out.data[i] = scatter(seed * out.size + i) * (
                1.0 / self.length(i) if inverse else self.size(i))


cdef bint may_exceed(Sizes sizes, Vector step, Py_ssize_t first, Py_ssize_t n,
                     double span) noexcept:
    """Whether these entries could raise the ``span``. Few blocks of a long vector can, and a lower
    bound on `size` shows that without its branches, which the processor cannot foresee."""
    if sizes.lengths is not None or sizes.ranges is not None:
        return True
    cdef double others = min(max(sizes.level, SHARE * sizes.start_level), sizes.largest)
    return fejer_exceeds(n, step.data + first, span, sizes.x.data + first,
                         sizes.start.data + first, SHARE, SHARE * others, WIDE * sizes.width)
