"""A positive definite matrix kept as its Cholesky factor, for BFGS.

The factor stays positive definite under rounding, and is as accurate for variables of very
different size as for equal ones. The free variables come first, so the factor of their block is
the leading block of the factor. Every operation but `inverse` costs O(n^2).
"""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport hypot, sqrt
from libc.string cimport memset

from fejer._kernels.box cimport Box
from fejer._kernels.damped cimport room_for, triangulate
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.scalars cimport scatter
from fejer._kernels.vector cimport Vector, fejer_dot, fejer_move

import numpy as np
from scipy.linalg.lapack import dtrtri

cnp.import_array()

cdef extern from "loops.h" nogil:
    void fejer_rotate(Py_ssize_t n, double* a, double* b, double c, double s)

cdef enum:
    # Up to this size n solves cost less than calling LAPACK.
    SMALL = 24


@cython.final
cdef class Factor:
    """The matrix ``B = R'R``, with ``R`` upper triangular in the order ``order``."""

    def __cinit__(self, Py_ssize_t size):
        self.size = self.free = size
        self.memory = Vector.__new__(Vector, size * (size + 1))
        self.r = self.memory.pinned()
        self.work = self.r + size * size
        self.order = <Py_ssize_t*> PyMem_Malloc(size * sizeof(Py_ssize_t))
        if self.order == NULL:
            raise MemoryError
        for i in range(size):
            self.order[i] = i

    def __dealloc__(self):
        PyMem_Free(self.order)

    def load(self, upper):
        """Take an upper triangular array as ``R``."""
        self.free = self.size
        for i in range(self.size):
            self.order[i] = i
        self.triangle()[:] = upper

    cpdef int load_gram(self, Matrix matrix, Vector ridge) except -1:
        """Become ``A'A + diag(ridge**2)``, for a positive ``ridge``, without forming that."""
        assert matrix.columns == ridge.size == self.size
        cdef Py_ssize_t n = self.size, m = matrix.rows + n, i, j
        cdef Vector stacked = Vector.__new__(Vector, room_for(m, n))
        cdef double share
        for j in range(n):
            share = 1.0 / ridge.data[j]
            for i in range(matrix.rows):
                stacked.data[j * m + i] = share * matrix.data[j * matrix.rows + i]
            stacked.data[j * m + matrix.rows + j] = 1.0
        triangulate(stacked.data, m, n, n)
        self.free = n
        for j in range(n):
            self.order[j] = j
            for i in range(n):
                self.r[i * n + j] = stacked.data[j * m + i] * ridge.data[j] if i <= j else 0.0
        return 0

    def triangle(self):
        return self.memory.array[: self.size * self.size].reshape(self.size, self.size)

    cpdef void reset(self, Vector lengths, double factor) noexcept:
        """Become ``diag(factor / lengths**2)``; ``lengths`` may be None for ones."""
        cdef Py_ssize_t n = self.size
        cdef double root = sqrt(factor)
        memset(self.r, 0, n * n * sizeof(double))
        self.free = n
        for i in range(n):
            self.order[i] = i
            self.r[i * n + i] = root if lengths is None else root / lengths.data[i]

    cpdef void scale(self, double factor) noexcept:
        cdef double root = sqrt(factor)
        for i in range(self.size * self.size):
            self.r[i] *= root

    cdef void multiply(self, const double* s) noexcept:
        """``work = R s``."""
        cdef Py_ssize_t n = self.size
        for i in range(n):
            self.work[i] = s[self.order[i]]
        for i in range(n):
            self.work[i] = fejer_dot(n - i, self.r + i * n + i, self.work + i)

    cpdef double curvature(self, Vector s) noexcept:
        """``s'Bs``."""
        self.multiply(s.data)
        return fejer_dot(self.size, self.work, self.work)

    cpdef void apply(self, Vector s, Vector out) noexcept:
        """``out = B s``."""
        self.multiply(s.data)
        out.fill(0.0)
        for i in range(self.size):
            for k in range(i, self.size):
                out.data[self.order[k]] += self.work[i] * self.r[i * self.size + k]

    cpdef void update(self, Vector s, Vector y, double sy) noexcept:
        """The BFGS update, for ``sy = s'y > 0``."""
        self.impose(s.data, y.data, sy)

    cdef void impose(self, const double* s, const double* y, double sy) noexcept:
        """Rotations gather all that ``R`` knows about ``s`` in its first row, which ``y`` then
        replaces. Nothing is subtracted, so a far too large old curvature leaves no residue.
        """
        cdef Py_ssize_t n = self.size, k
        cdef double* v = self.work
        cdef double length, weight = 1.0 / sqrt(sy)
        self.multiply(s)
        for k in range(n - 2, -1, -1):
            if v[k + 1] != 0.0:
                length = norm(v[k], v[k + 1])
                fejer_rotate(n - k, self.r + k * n + k, self.r + (k + 1) * n + k,
                             v[k] / length, v[k + 1] / length)
                v[k] = length
        for k in range(n):
            self.r[k] = weight * y[self.order[k]]
        for k in range(n - 1):
            self.eliminate(k)

    cdef void eliminate(self, Py_ssize_t k) noexcept:
        """Rotate away the entry below the diagonal in column ``k``."""
        cdef double* top = self.r + k * self.size + k
        cdef double* below = top + self.size
        cdef double length
        if below[0] != 0.0:
            length = norm(top[0], below[0])
            fejer_rotate(self.size - k, top, below, top[0] / length, below[0] / length)
            below[0] = 0.0

    cdef void swap(self, Py_ssize_t k) noexcept:
        """Exchange the variables at places ``k`` and ``k + 1``."""
        cdef double* pair
        for i in range(k + 2):
            pair = self.r + i * self.size + k
            pair[0], pair[1] = pair[1], pair[0]
        self.order[k], self.order[k + 1] = self.order[k + 1], self.order[k]
        self.eliminate(k)

    cpdef void restrict(self, Box box) noexcept:
        """Make `solve` work on the variables that ``box`` does not hold."""
        cdef Py_ssize_t place, k
        self.free = 0
        for place in range(self.size):
            if not box.mask[self.order[place]]:
                for k in range(place - 1, self.free - 1, -1):
                    self.swap(k)
                self.free += 1

    cpdef void solve(self, Vector rhs, double factor, Vector out) noexcept:
        """``out = factor * inverse(B) rhs`` on the free variables, and 0 on the others."""
        cdef Py_ssize_t n = self.size, free = self.free, i
        cdef double* v = self.work
        cdef double* row
        for i in range(free):
            v[i] = factor * rhs.data[self.order[i]]
        for i in range(free):
            row = self.r + i * n + i
            v[i] /= row[0]
            fejer_move(free - i - 1, v + i + 1, v + i + 1, -v[i], row + 1)
        for i in range(free - 1, -1, -1):
            row = self.r + i * n + i
            v[i] = (v[i] - fejer_dot(free - i - 1, row + 1, v + i + 1)) / row[0]
        for i in range(n):
            out.data[self.order[i]] = v[i] if i < free else 0.0

    def inverse_root(self):
        """A square array ``W`` with ``W W' = inverse(B)``, so that ``W'BW`` is the identity."""
        cdef Py_ssize_t n = self.size
        if n > SMALL:
            return dtrtri(self.triangle())[0][np.argsort([self.order[i] for i in range(n)])]
        cdef cnp.npy_intp[2] shape = [n, n]
        cdef cnp.ndarray result = cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, 0)
        cdef double* row
        for i in range(n):
            row = <double*> cnp.PyArray_GETPTR2(result, self.order[i], 0)
            row[i] = 1.0
            for k in range(i, n):
                row[k] /= self.r[k * n + k]
                fejer_move(n - k - 1, row + k + 1, row + k + 1, -row[k], self.r + k * n + k + 1)
        return result

    cpdef void scatter(self, Vector out) noexcept:
        """A scattered vector that `solve` weighs equally in every free direction."""
        memset(self.work, 0, self.size * sizeof(double))
        for i in range(self.free):
            fejer_move(self.free - i, self.work + i, self.work + i, scatter(i),
                       self.r + i * self.size + i)
        for i in range(self.size):
            out.data[self.order[i]] = self.work[i]

    cpdef bint lengths(self, Vector out) noexcept:
        """``out = 1 / sqrt(diag(B))``; return whether it is finite and not all zero."""
        cdef double total
        for k in range(self.size):
            total = 0.0
            for i in range(k + 1):
                total += self.r[i * self.size + k] ** 2
            out.data[self.order[k]] = 1.0 / sqrt(total)
        return out.is_finite() and out.max_abs() > 0

    cpdef object inverse(self):
        """``inverse(B)`` for all variables, as a new array."""
        cdef Py_ssize_t n = self.size
        cdef cnp.npy_intp[2] shape = [n, n]
        if n > SMALL:
            half = self.inverse_root()
            with np.errstate(all="ignore"):
                return half @ half.T
        cdef cnp.ndarray result = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        cdef double* out = <double*> cnp.PyArray_DATA(result)
        cdef Vector column = Vector.__new__(Vector, n)
        self.free = n
        for i in range(n):
            column.fill(0.0)
            column.data[i] = 1.0
            self.solve(column, 1.0, column)
            for k in range(i + 1):
                out[i * n + k] = out[k * n + i] = column.data[k]
        return result


cdef inline double norm(double a, double b) noexcept:
    cdef double square = a * a + b * b
    return sqrt(square) if 1e-280 < square < 1e280 else hypot(a, b)
