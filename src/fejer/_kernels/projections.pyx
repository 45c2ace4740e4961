"""Euclidean projections. Each takes the point last, leaves it unchanged and returns a new array."""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, fma, isfinite, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fejer._kernels.buffers cimport Sum, add, clamp, empty, entries

cnp.import_array()

cdef extern from "loops.h" nogil:
    double fejer_dot(Py_ssize_t n, const double* a, const double* b)
    double fejer_max_abs(Py_ssize_t n, const double* a)

cdef enum:
    # Entries that are sifted at a time, few enough to stay in the nearest cache.
    BLOCK = 256
    # The spacing of a sample: a prime, so that it does not keep step with a pattern in the data.
    STRIDE = 61
    # Newton steps before the search for a multiplier falls back on bisection alone.
    NEWTON_STEPS = 24
    # Each restart gains about 16 digits, and doubles span 632.
    RESTARTS = 48


def box(cnp.ndarray lower not None, cnp.ndarray upper not None, cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n)
    cdef double* x = entries(point, n)
    cdef double* low = entries(lower, n)
    cdef double* high = entries(upper, n)
    cdef double* out = entries(result, n)
    for i in range(n):
        out[i] = clamp(x[i], low[i], high[i])
    return result


cdef double normalise(Py_ssize_t n, double* v) noexcept nogil:
    """Scale ``v`` to length 1 and return its former length, with no square out of range."""
    cdef Py_ssize_t i
    cdef double length, unit = 1.0, squares = fejer_dot(n, v, v)
    if not 1e-280 < squares < 1e280:
        unit = fejer_max_abs(n, v)
        if unit == 0:
            return 0
        for i in range(n):
            v[i] /= unit
        squares = fejer_dot(n, v, v)
    length = sqrt(squares)
    for i in range(n):
        v[i] /= length
    return unit * length


def ball(cnp.ndarray center not None, double radius, cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n)
    cdef double* x = entries(point, n)
    cdef double* c = entries(center, n)
    cdef double* out = entries(result, n)
    for i in range(n):
        out[i] = x[i] - c[i]
    if normalise(n, out) <= radius:
        for i in range(n):
            out[i] = clamp(x[i], c[i] - radius, c[i] + radius)
    else:
        for i in range(n):
            out[i] = c[i] + radius * out[i]
    return result


def second_order_cone(cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n)
    cdef double* x = entries(point, n)
    cdef double* out = entries(result, n)
    memcpy(out, x, n * sizeof(double))
    cdef double length = normalise(n - 1, out + 1)
    if length <= x[0]:
        memcpy(out, x, n * sizeof(double))
        return result
    out[0] = max(0.5 * length + 0.5 * x[0], 0.0)
    for i in range(1, n):
        out[i] = out[0] * out[i] + 0.0  # adding 0 turns -0 into 0
    return result


cdef double greatest(Py_ssize_t n, const double* x) noexcept nogil:
    """The maximum, from four running ones that the processor can work on at once."""
    cdef Py_ssize_t i
    cdef double a = x[0], b = x[0], c = x[0], d = x[0]
    for i in range(0, n - 3, 4):
        a, b, c, d = max(a, x[i]), max(b, x[i + 1]), max(c, x[i + 2]), max(d, x[i + 3])
    for i in range(n - n % 4, n):
        a = max(a, x[i])
    return max(a, b, c, d)


cdef struct Support:
    # The entries above the cut, which alone can be positive in the projection.
    double* values
    Py_ssize_t count
    double cut
    Sum excess  # their sum, less the total


cdef void gather(
    Support* support, Py_ssize_t n, const double* x, Py_ssize_t stride, double shift, double total
) noexcept nogil:
    cdef Py_ssize_t i, count = 0
    cdef double* values = support.values
    cdef double value, cut = support.cut
    cdef Sum excess = Sum(-total, 0)
    for i in range((n + stride - 1) // stride):
        value = x[i * stride] - shift
        values[count] = value
        count += value > cut  # no branch: it could not be predicted
    for i in range(count):
        add(&excess, values[i])
    support.count, support.excess = count, excess


cdef void narrow(Support* support) noexcept nogil:
    """Michelot's iteration: raise the cut to excess / count, and drop what falls below it.

    It is Newton's method on a convex broken line, so each pass halves the count or the error.
    """
    cdef Py_ssize_t i, start, gone, before = 0, count = support.count
    cdef double* values = support.values
    cdef double dropped[BLOCK]
    cdef double value, cut = support.cut
    cdef Sum excess = support.excess
    while count and count != before:
        cut = max(cut, (excess.high + excess.low) / count)
        before, count, start = count, 0, 0
        while start < before:
            gone = 0
            for i in range(start, min(start + BLOCK, before)):
                value = values[i]
                values[count] = dropped[gone] = value
                count += value > cut
                gone += value <= cut
            for i in range(gone):
                add(&excess, -dropped[i])
            start += BLOCK
    support.count, support.cut, support.excess = count, cut, excess


cdef void onto_simplex(Py_ssize_t n, const double* x, double total, double* out) noexcept nogil:
    """Set ``out = max(x - level, 0)`` with the level that makes it sum to ``total``.

    The level of any subset of the entries is at most the true one. That of a sample therefore
    rules out most entries at once, whatever their order.
    """
    cdef Py_ssize_t i
    cdef double value, top = greatest(n, x)
    # Huge entries would absorb the total. Those that matter lie within a factor 2 of the largest,
    # so that subtracting it is exact.
    cdef double shift = top if fabs(top) > 2 * total else 0.0
    cdef Support support = Support(out, 0, (top - shift) - 2 * total, Sum(0, 0))
    if n > BLOCK:
        gather(&support, n, x, STRIDE, shift, total)
        narrow(&support)
    gather(&support, n, x, 1, shift, total)
    narrow(&support)

    # The level's own rounding error would enter the sum once for each entry, so it has two parts.
    cdef double cut = support.cut, count = max(support.count, 1)  # 0 if total / n underflows
    cdef double level = (support.excess.high + support.excess.low) / count
    cdef double rest = (fma(-level, count, support.excess.high) + support.excess.low) / count
    if shift == 0 and fabs(level) * count <= 2 * DBL_EPSILON * total:
        level = rest = cut = 0  # on the simplex to rounding: zeros stay zeros
    for i in range(n):
        value = x[i] - shift
        out[i] = clamp((value - level) - rest, 0.0, total if value > cut else 0.0)


def simplex(double total, cnp.ndarray point not None):
    cdef Py_ssize_t n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n)
    onto_simplex(n, entries(point, n), total, entries(result, n))
    return result


def l1_ball(cnp.ndarray center not None, double radius, cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n), work = empty(n)
    cdef double* x = entries(point, n)
    cdef double* c = entries(center, n)
    cdef double* out = entries(result, n)
    cdef double* sizes = entries(work, n)
    cdef Sum length = Sum(0, 0)
    for i in range(n):
        sizes[i] = fabs(x[i] - c[i])
        add(&length, sizes[i])
    if radius == 0 or length.high + length.low <= radius:
        for i in range(n):
            out[i] = clamp(x[i], c[i] - radius, c[i] + radius)
        return result
    onto_simplex(n, sizes, radius, out)
    for i in range(n):
        out[i] = c[i] + copysign(out[i], x[i] - c[i])
    return result


def monotone(double sign, double lower, double upper, cnp.ndarray point not None):
    """Pool adjacent violators of ``sign * x``, then clip."""
    cdef Py_ssize_t i, j, pools = 0, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n), work = empty(n)
    cdef double* x = entries(point, n)
    cdef double* means = entries(result, n)
    cdef double* counts = entries(work, n)
    cdef double mean, count
    for i in range(n):
        mean, count = sign * x[i], 1
        while pools and means[pools - 1] > mean:
            pools -= 1
            mean = (counts[pools] * means[pools] + count * mean) / (counts[pools] + count)
            count += counts[pools]
        means[pools], counts[pools] = mean, count
        pools += 1
    # Filling from the end never overwrites a pool that is still to be read.
    for j in range(pools - 1, -1, -1):
        mean = clamp(sign * means[j], lower, upper)
        for i in range(<Py_ssize_t> counts[j]):
            n -= 1
            means[n] = mean
    return result


cdef struct Cut:
    # The point x = clip(y - t a, lower, upper), and how far a.x is from the target.
    Py_ssize_t n
    const double* lower
    const double* upper
    const double* a
    double* y
    double* x
    double target
    double excess
    double slope  # minus the derivative of the excess in t


cdef bint meets(Cut* cut, double t) noexcept nogil:
    """Move to the multiplier ``t``, and tell whether the excess there is only rounding."""
    cdef Py_ssize_t i
    cdef Sum excess = Sum(-cut.target, 0)
    cdef double free, term, slope = 0, size = fabs(cut.target)
    for i in range(cut.n):
        free = cut.y[i] - t * cut.a[i]
        cut.x[i] = clamp(free, cut.lower[i], cut.upper[i])
        term = cut.a[i] * cut.x[i]
        add(&excess, term)
        size += fabs(term)
        slope += cut.a[i] * cut.a[i] if cut.x[i] == free else 0.0
    cut.excess = excess.high + excess.low if isfinite(excess.high) else excess.high
    cut.slope = slope
    return fabs(cut.excess) <= 2 * DBL_EPSILON * size < INFINITY


cdef double halfway(double a, double b) noexcept nogil:
    """The median of the doubles in [a, b], with 0 <= a: 63 such halvings close any bracket."""
    cdef int64_t low, high
    memcpy(&low, &a, sizeof(double))
    memcpy(&high, &b, sizeof(double))
    low += (high - low) // 2
    memcpy(&a, &low, sizeof(double))
    return a


cdef bint search(Cut* cut) noexcept nogil:
    """Find the multiplier by Newton's method in a bracket, starting from ``meets(cut, 0)``.

    If no double is close enough, as when y is huge, move y along the normal by the best one, which
    leaves its projection the same, and return False.
    """
    cdef Py_ssize_t i, steps = 0
    cdef double sign = copysign(1.0, cut.excess), t = 0, below = 0, above = INFINITY, trial
    while True:
        trial = t + sign * cut.excess / cut.slope
        steps += 1
        if trial == t and t > 0:
            break
        if steps > NEWTON_STEPS or not below < trial < above:
            trial = halfway(below, above)
            if trial == below:
                break
        t = trial
        if meets(cut, sign * t):
            return True
        if sign * cut.excess > 0:
            below = t
        else:
            above = t
    if above == INFINITY and cut.slope == 0:
        return True  # the corner of the box that is nearest to the plane
    for i in range(cut.n):
        cut.y[i] -= sign * t * cut.a[i]
    return False


def slab(
    cnp.ndarray lower not None,
    cnp.ndarray upper not None,
    cnp.ndarray normal not None,
    double low,
    double high,
    cnp.ndarray point not None,
):
    """Project on the part of a box where ``low <= normal @ x <= high``, which must not be empty."""
    cdef Py_ssize_t n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n), work = empty(n)
    cdef Cut cut = Cut(
        n, entries(lower, n), entries(upper, n), entries(normal, n),
        entries(work, n), entries(result, n), high if isfinite(high) else low, 0, 0,
    )
    memcpy(cut.y, entries(point, n), n * sizeof(double))
    if meets(&cut, 0):
        return result
    if low < high and cut.target == high and cut.excess < 0:
        cut.target = low
        if not isfinite(low) or meets(&cut, 0):
            return result
    if low < high and cut.target == low and cut.excess > 0:
        return result
    for _ in range(RESTARTS):
        if search(&cut) or meets(&cut, 0):
            break
    return result
