"""Values and proximal operators of penalties. The point is left unchanged."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from fejer._kernels.buffers cimport clamp, empty, entries

cnp.import_array()


def elastic_value(cnp.ndarray l1 not None, cnp.ndarray l2 not None, cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef double* x = entries(point, n)
    cdef double* a = entries(l1, n)
    cdef double* b = entries(l2, n)
    cdef double total = 0
    for i in range(n):
        total += (a[i] + 0.5 * b[i] * fabs(x[i])) * fabs(x[i])
    return total


def elastic_prox(
    cnp.ndarray l1 not None, cnp.ndarray l2 not None, cnp.ndarray point not None, double step
):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n)
    cdef double* x = entries(point, n)
    cdef double* a = entries(l1, n)
    cdef double* b = entries(l2, n)
    cdef double* out = entries(result, n)
    for i in range(n):
        out[i] = (x[i] - clamp(x[i], -step * a[i], step * a[i])) / (1 + step * b[i])
    return result


cdef class Groups:
    """Disjoint groups with a weight each: group g is ``members[starts[g]:starts[g + 1]]``.

    Both arrays hold ``intp``, and the caller has checked that the members are below ``size``.
    """

    cdef object owners
    cdef Py_ssize_t size, count
    cdef cnp.npy_intp* members
    cdef cnp.npy_intp* starts
    cdef double* weights

    def __cinit__(
        self,
        Py_ssize_t size,
        cnp.ndarray members not None,
        cnp.ndarray starts not None,
        cnp.ndarray weights not None,
    ):
        self.owners = (members, starts, weights)
        self.size, self.count = size, cnp.PyArray_SIZE(starts) - 1
        self.members = <cnp.npy_intp*> cnp.PyArray_DATA(members)
        self.starts = <cnp.npy_intp*> cnp.PyArray_DATA(starts)
        self.weights = entries(weights, self.count)

    cdef double length(self, Py_ssize_t g, const double* x) noexcept:
        cdef Py_ssize_t k
        cdef double largest = 0, squares = 0
        for k in range(self.starts[g], self.starts[g + 1]):
            largest = max(largest, fabs(x[self.members[k]]))
        if largest == 0:
            return 0
        for k in range(self.starts[g], self.starts[g + 1]):
            squares += (x[self.members[k]] / largest) ** 2
        return largest * sqrt(squares)

    def value(self, cnp.ndarray point not None):
        cdef double* x = entries(point, self.size)
        cdef double total = 0
        for g in range(self.count):
            total += self.weights[g] * self.length(g, x)
        return total

    def prox(self, cnp.ndarray point not None, double step):
        cdef Py_ssize_t g, k
        cdef cnp.ndarray result = empty(self.size)
        cdef double* out = entries(result, self.size)
        cdef double length, factor
        memcpy(out, entries(point, self.size), self.size * sizeof(double))
        for g in range(self.count):
            length = self.length(g, out)
            factor = 1 - step * self.weights[g] / length if length > step * self.weights[g] else 0
            for k in range(self.starts[g], self.starts[g + 1]):
                out[self.members[k]] = factor * out[self.members[k]] + 0.0  # turns -0 into 0
        return result


def variation_value(cnp.ndarray weights not None, cnp.ndarray point not None):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef double* x = entries(point, n)
    cdef double* w = entries(weights, n - 1)
    cdef double total = 0
    for i in range(n - 1):
        total += w[i] * fabs(x[i + 1] - x[i])
    return total


cdef struct Knot:
    # Where a broken line bends, and what its slope and its intercept gain there.
    double at
    double slope
    double intercept


def variation_prox(cnp.ndarray weights not None, cnp.ndarray point not None, double step):
    """Johnson's dynamic programme for the fused lasso, which takes linear time on every input.

    The least cost of entries 0..i, as a function of entry i, has a rising broken line as its
    derivative. Passing to entry i + 1 clips that line to [-w, w], and the two places where it is
    clipped bound entry i once entry i + 1 is known.
    """
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(point)
    cdef cnp.ndarray result = empty(n), work = empty(7 * n)
    cdef double* y = entries(point, n)
    cdef double* given = entries(weights, n - 1)
    cdef double* floors = entries(result, n)
    cdef double* ceilings = entries(work, 7 * n)
    cdef Knot* knots = <Knot*> (ceilings + n)
    cdef Py_ssize_t first = n, last = n - 1
    cdef double w, previous = 0, least = y[0], most = y[0]
    cdef double left_slope, left, right_slope, right
    for i in range(n):
        least, most = min(least, y[i]), max(most, y[i])
    if least == most:
        memcpy(floors, y, n * sizeof(double))
        return result

    for i in range(n):
        # No jump can pay for a weight above this cap, and a larger one would absorb the data.
        w = min(step * given[i], 2 * min(i + 1, n - 1 - i) * (most - least)) if i < n - 1 else 0
        left_slope, left = 1, -y[i] - previous
        while first <= last and left_slope * knots[first].at + left < -w:
            left_slope += knots[first].slope
            left += knots[first].intercept
            first += 1
        right_slope, right = 1, -y[i] + previous
        if first > last:
            left = right  # the same piece, without the rounding gathered on the way
        while first <= last and right_slope * knots[last].at + right > w:
            right_slope -= knots[last].slope
            right -= knots[last].intercept
            last -= 1
        if first > last:
            right_slope, right = left_slope, left
        floors[i], ceilings[i] = (-w - left) / left_slope, (w - right) / right_slope
        first, last = first - 1, last + 1
        knots[first] = Knot(floors[i], left_slope, left + w)
        knots[last] = Knot(ceilings[i], -right_slope, w - right)
        previous = w
    for i in range(n - 2, -1, -1):
        floors[i] = clamp(floors[i + 1], floors[i], ceilings[i])
    return result
