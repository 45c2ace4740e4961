"""A sparse matrix by rows, whose pattern outlives its numbers.

Whatever depends on the pattern alone, such as an ordering or a colouring, is found once and serves
every matrix that shares it. SciPy's matrices drop zeros and change their pattern with the numbers.
"""

cimport cython
from libc.math cimport fabs, isfinite

from fejer._kernels.vector cimport fejer_max_abs

import numpy as np
from scipy.sparse import csr_array

MOST_ENTRIES = 2**31 - 1


@cython.final
cdef class Pattern:
    """Row ``i`` has entries in the rising columns ``indices[indptr[i]:indptr[i + 1]]``.

    It is built from the rising ``keys`` of its entries, ``row * columns + column``.
    """

    cdef readonly Py_ssize_t rows, columns, count
    cdef readonly object indptr, indices, row_of
    cdef const int[::1] starts, places
    cdef object transposition

    def __init__(self, const long long[::1] keys, Py_ssize_t rows, Py_ssize_t columns):
        cdef Py_ssize_t k, row = 0
        cdef long long before = -1
        if max(len(keys), rows, columns) > MOST_ENTRIES:
            raise MemoryError(f"a sparse matrix may have {MOST_ENTRIES:,} entries")
        self.rows, self.columns, self.count = rows, columns, len(keys)
        self.indptr = np.full(rows + 1, self.count, np.intc)
        self.indices, self.row_of = np.empty(self.count, np.intc), np.empty(self.count, np.intc)
        cdef int[::1] starts = self.indptr, places = self.indices, row_of = self.row_of
        starts[0] = 0
        for k in range(self.count):
            if not before < keys[k] < <long long> rows * columns:
                raise ValueError("the entries must rise, and lie within the matrix")
            before = keys[k]
            while before >= <long long> (row + 1) * columns:
                row += 1
                starts[row] = k
            row_of[k], places[k] = row, before - <long long> row * columns
        self.starts, self.places = starts, places

    def keys(self):
        return self.row_of * np.int64(self.columns) + self.indices

    def lengths(self):
        return np.diff(self.indptr)

    def by_columns(self):
        """Where each column begins in a list of the entries' numbers, and that list."""
        if self.transposition is not None:
            return self.transposition
        begins = np.zeros(self.columns + 1, np.intc)
        np.cumsum(np.bincount(self.indices, minlength=self.columns), out=begins[1:])
        entries = np.empty(self.count, np.intc)
        cdef int[::1] filled = begins.copy(), out = entries
        for k in range(self.count):
            out[filled[self.places[k]]] = k
            filled[self.places[k]] += 1
        self.transposition = begins, entries
        return self.transposition

    def colours(self):
        """Columns of one colour share no row: the greedy rule of Curtis, Powell and Reid."""
        cdef const int[::1] begins, entries, row_of = self.row_of
        begins, entries = self.by_columns()
        result = np.zeros(self.columns, np.intp)
        cdef Py_ssize_t[::1] colour = result, barred = np.full(self.columns + 1, -1, np.intp)
        cdef Py_ssize_t j, e, k
        for j in range(self.columns):
            for e in range(begins[j], begins[j + 1]):
                for k in range(self.starts[row_of[entries[e]]], entries[e]):
                    barred[colour[self.places[k]]] = j
            while barred[colour[j]] == j:
                colour[j] += 1
        return result

    def entries_by(self, colours):
        """For each of these colours of the columns, the numbers of its entries."""
        of_entries = colours[self.indices]
        order = np.argsort(of_entries, kind="stable")
        return np.split(order, np.cumsum(np.bincount(of_entries)))[:-1]

    def gram(self):
        """The lower triangle of ``A'A``, with its whole diagonal."""
        cdef const int[::1] begins, entries, row_of = self.row_of
        begins, entries = self.by_columns()
        cdef Py_ssize_t[::1] seen = np.full(self.columns, -1, np.intp)
        cdef Py_ssize_t j, e, k, count = 0
        keys = np.empty(self.count + 2 * self.columns, np.int64)
        cdef long long[::1] out = keys
        for j in range(self.columns):
            if count + j >= len(out):
                out = keys = np.concatenate([keys, keys])
            for e in range(begins[j], begins[j + 1]):
                for k in range(self.starts[row_of[entries[e]]], entries[e]):
                    if seen[self.places[k]] != j:
                        seen[self.places[k]] = j
                        out[count] = <long long> j * self.columns + self.places[k]
                        count += 1
            out[count] = <long long> j * self.columns + j
            count += 1
        return Pattern(np.sort(keys[:count]), self.columns, self.columns)


cdef int require(const double[::1] vector, Py_ssize_t size) except -1:
    if vector is None or len(vector) != size:
        raise ValueError(f"the vector must have {size} entries")
    return 0


@cython.final
cdef class Sparse:
    """``data`` has a number for each entry of the ``pattern``. ``A @ v`` and ``w @ A`` work."""

    __array_ufunc__ = None

    cdef readonly Pattern pattern
    cdef readonly object data
    cdef const double[::1] numbers

    def __init__(self, Pattern pattern not None, data):
        self.pattern, self.data, self.numbers = pattern, data, data
        require(self.numbers, pattern.count)

    @property
    def shape(self):
        return self.pattern.rows, self.pattern.columns

    def __len__(self):
        return self.pattern.rows

    def to_scipy(self):
        """A copy."""
        return csr_array((self.data, self.pattern.indices, self.pattern.indptr), self.shape, copy=True)

    def toarray(self):
        array = np.zeros(self.shape)
        array[self.pattern.row_of, self.pattern.indices] = self.data
        return array

    def __getitem__(self, Py_ssize_t i):
        """A row, as a dense vector."""
        if not 0 <= i < self.pattern.rows:
            raise IndexError(f"no row {i}")
        row, own = np.zeros(self.pattern.columns), slice(*self.pattern.indptr[i : i + 2])
        row[self.pattern.indices[own]] = self.data[own]
        return row

    def __abs__(self):
        return Sparse(self.pattern, np.abs(self.data))

    def is_finite(self):
        return not self.pattern.count or isfinite(fejer_max_abs(self.pattern.count, &self.numbers[0]))

    def __matmul__(self, const double[::1] v):
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        cdef const double[::1] a = self.numbers
        cdef double total
        require(v, self.pattern.columns)
        result = np.empty(self.pattern.rows)
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(out)):
            total = 0.0
            for k in range(starts[i], starts[i + 1]):
                total += a[k] * v[places[k]]
            out[i] = total
        return result

    def __rmatmul__(self, const double[::1] w):
        """A row of weight 0 is left out, even if it is not finite."""
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        cdef const double[::1] a = self.numbers
        cdef double weight
        require(w, self.pattern.rows)
        result = np.zeros(self.pattern.columns)
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(w)):
            weight = w[i]
            if weight != 0.0:
                for k in range(starts[i], starts[i + 1]):
                    out[places[k]] += a[k] * weight
        return result

    def mirrored_times(self, const double[::1] v):
        """The product with the symmetric matrix of which this is one triangle."""
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        cdef const double[::1] a = self.numbers
        cdef double total
        require(v, self.pattern.rows)
        require(v, self.pattern.columns)
        result = np.zeros(len(v))
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(v)):
            total = 0.0
            for k in range(starts[i], starts[i + 1]):
                total += a[k] * v[places[k]]
                if places[k] != i:
                    out[places[k]] += a[k] * v[i]
            out[i] += total
        return result

    def magnitudes(self, const double[::1] v):
        """``|A| |v|``."""
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        cdef const double[::1] a = self.numbers
        cdef double total
        require(v, self.pattern.columns)
        result = np.empty(self.pattern.rows)
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(out)):
            total = 0.0
            for k in range(starts[i], starts[i + 1]):
                total += fabs(a[k] * v[places[k]])
            out[i] = total
        return result

    def column_norms(self):
        cdef const int[::1] places = self.pattern.places
        result = np.zeros(self.pattern.columns)
        cdef double[::1] out = result
        for k in range(self.pattern.count):
            out[places[k]] += self.numbers[k] * self.numbers[k]
        return np.sqrt(result, result)

    def row_maxima(self, const double[::1] units):
        """The largest ``|a_ij| units_j`` of each row."""
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        require(units, self.pattern.columns)
        result = np.zeros(self.pattern.rows)
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(out)):
            for k in range(starts[i], starts[i + 1]):
                out[i] = max(out[i], fabs(self.numbers[k]) * units[places[k]])
        return result

    def column_maxima(self, const double[::1] weights):
        """The largest ``weights_i |a_ij|`` of each column."""
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        require(weights, self.pattern.rows)
        result = np.zeros(self.pattern.columns)
        cdef double[::1] out = result
        cdef Py_ssize_t i, k
        for i in range(len(weights)):
            for k in range(starts[i], starts[i + 1]):
                out[places[k]] = max(out[places[k]], fabs(self.numbers[k]) * weights[i])
        return result

    def with_scaled_rows(self, const double[::1] weights):
        cdef const int[::1] starts = self.pattern.starts
        require(weights, self.pattern.rows)
        data = np.empty(self.pattern.count)
        cdef double[::1] out = data
        cdef Py_ssize_t i, k
        for i in range(len(weights)):
            for k in range(starts[i], starts[i + 1]):
                out[k] = weights[i] * self.numbers[k]
        return Sparse(self.pattern, data)

    def gram(self, Pattern target not None):
        """The entries of ``A'A`` in ``target``, which is what `Pattern.gram` gave."""
        cdef Pattern own = self.pattern
        cdef const int[::1] begins, entries, row_of = own.row_of
        cdef const int* places = &own.places[0] if own.count else NULL
        cdef const double* a = &self.numbers[0] if own.count else NULL
        begins, entries = own.by_columns()
        if not target.rows == target.columns == own.columns:
            raise ValueError("the target must have a row and a column for each column")
        data = np.empty(target.count)
        cdef double[::1] out = data, sums = np.zeros(own.columns)
        cdef double factor
        cdef Py_ssize_t j, e, k
        for j in range(own.columns):
            for e in range(begins[j], begins[j + 1]):
                factor = a[entries[e]]
                for k in range(own.starts[row_of[entries[e]]], entries[e] + 1):
                    sums[places[k]] += factor * a[k]
            for k in range(target.starts[j], target.starts[j + 1]):
                out[k], sums[target.places[k]] = sums[target.places[k]], 0.0
        return data

    def inverse_diagonal(self, const double[::1] pivots):
        """Of ``L diag(pivots) L'``, where this matrix is ``L'`` without its unit diagonal.

        Takahashi's recurrence finds the inverse's entries within the pattern from each other.
        """
        cdef const int[::1] starts = self.pattern.starts, places = self.pattern.places
        cdef const double[::1] factor = self.numbers
        require(pivots, self.pattern.rows)
        require(pivots, self.pattern.columns)
        result = np.empty(len(pivots))
        cdef double[::1] diagonal = result, inverse = np.zeros(self.pattern.count)
        cdef Py_ssize_t j, k, other, place, column
        for j in range(len(pivots) - 1, -1, -1):
            diagonal[j] = 1.0 / pivots[j]
            for k in range(starts[j], starts[j + 1]):
                column = places[k]
                inverse[k] -= diagonal[column] * factor[k]
                other = k + 1
                for place in range(starts[column], starts[column + 1]):
                    if other == starts[j + 1]:
                        break
                    if places[place] == places[other]:
                        inverse[k] -= inverse[place] * factor[other]
                        inverse[other] -= inverse[place] * factor[k]
                        other += 1
                diagonal[j] -= inverse[k] * factor[k]
        return result
