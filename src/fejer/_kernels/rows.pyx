"""A selection of a vector function's values, each with a sign and a limit."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs

import numpy as np

cnp.import_array()


@cython.final
cdef class Rows:
    """Row ``k`` stands for ``signs[k] * (values[index[k]] - limits[k])``.

    As constraints, the first ``equalities`` rows are to be 0 and the others at least 0.
    """

    def __init__(self, index, signs, limits, Py_ssize_t equalities=0):
        self.index = np.ascontiguousarray(index, np.intp)
        self.signs = np.ascontiguousarray(signs, np.float64)
        self.limits = np.ascontiguousarray(limits, np.float64)
        self.count = len(self.index)
        assert len(self.signs) == len(self.limits) == self.count
        self.equalities = equalities
        self.place = <Py_ssize_t*> cnp.PyArray_DATA(self.index)
        self.sign = doubles(self.signs)
        self.limit = doubles(self.limits)
        self.reach = 0
        for k in range(self.count):
            self.reach = max(self.reach, self.place[k] + 1)

    cpdef Rows subset(self, chosen):
        return Rows(self.index[chosen], self.signs[chosen], self.limits[chosen])

    cdef int check(self, cnp.ndarray array, int dimensions) except -1:
        if (
            array is None
            or cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE
            or cnp.PyArray_NDIM(array) != dimensions
            or cnp.PyArray_DIM(array, 0) < self.reach
        ):
            raise ValueError("the array does not fit these rows")
        return 0

    cdef double at(self, Py_ssize_t k, cnp.ndarray values) noexcept:
        return self.sign[k] * (entry(values, self.place[k]) - self.limit[k])

    cpdef cnp.ndarray pick(self, cnp.ndarray values):
        self.check(values, 1)
        cdef cnp.ndarray result = zeros(self.count)
        for k in range(self.count):
            doubles(result)[k] = self.at(k, values)
        return result

    cpdef double largest(self, cnp.ndarray values):
        """The largest row, or NaN if one is NaN."""
        self.check(values, 1)
        cdef double top = -INFINITY, value
        for k in range(self.count):
            value = self.at(k, values)
            if value != value:
                return value
            top = max(top, value)
        return top

    cpdef double violation(self, cnp.ndarray values, cnp.ndarray scales=None):
        """The largest violation of the constraints, each over its scale; 0 if all are met."""
        self.check(values, 1)
        cdef double worst = 0.0, amount
        for k in range(self.count):
            amount = fabs(self.at(k, values)) if k < self.equalities else -self.at(k, values)
            if amount > 0.0:
                worst = max(worst, amount if scales is None else amount / entry(scales, k))
        return worst

    cpdef double total_violation(self, cnp.ndarray values, cnp.ndarray weights):
        """The weighted sum of the violations."""
        self.check(values, 1)
        cdef double total = 0.0, amount
        for k in range(self.count):
            amount = fabs(self.at(k, values)) if k < self.equalities else -self.at(k, values)
            if amount > 0.0:
                total += entry(weights, k) * amount
        return total

    cpdef cnp.ndarray norms(self, cnp.ndarray jacobian, cnp.ndarray units):
        """For each row, its largest derivative per unit of a variable."""
        self.check(jacobian, 2)
        cdef cnp.ndarray result = zeros(self.count)
        cdef double* out = doubles(result)
        for j in range(cnp.PyArray_DIM(jacobian, 1)):
            for k in range(self.count):
                out[k] = max(out[k], fabs(cell(jacobian, self.place[k], j)) * entry(units, j))
        return result

    cpdef cnp.ndarray combine(self, cnp.ndarray weights, cnp.ndarray jacobian):
        """The weighted sum of the rows' gradients."""
        self.check(jacobian, 2)
        cdef cnp.ndarray result = zeros(cnp.PyArray_DIM(jacobian, 1))
        cdef double weight
        for k in range(self.count):
            weight = entry(weights, k) * self.sign[k]
            if weight != 0.0:
                for j in range(cnp.PyArray_DIM(jacobian, 1)):
                    doubles(result)[j] += weight * cell(jacobian, self.place[k], j)
        return result

    cpdef double error(self, cnp.ndarray weights, cnp.ndarray errors):
        """The error of the weighted sum of the rows, from the error of each value."""
        self.check(errors, 1)
        cdef double total = 0.0
        for k in range(self.count):
            total += fabs(entry(weights, k)) * entry(errors, self.place[k])
        return total


cpdef cnp.ndarray predicted(cnp.ndarray values, cnp.ndarray jacobian, cnp.ndarray move):
    """``values + jacobian @ move``."""
    cdef Py_ssize_t count = cnp.PyArray_DIM(values, 0), size = cnp.PyArray_DIM(move, 0), i, j
    if count * size > 200:
        return values + jacobian @ move
    assert cnp.PyArray_DIM(jacobian, 0) == count and cnp.PyArray_DIM(jacobian, 1) == size
    cdef cnp.ndarray result = zeros(count)
    for i in range(count):
        for j in range(size):
            doubles(result)[i] += cell(jacobian, i, j) * entry(move, j)
        doubles(result)[i] += entry(values, i)
    return result
