"""The common factorizations of a replay, without Python. The tape holds matrices by rows."""

cimport cython
from libc.math cimport fabs, log
from scipy.linalg.cython_lapack cimport dgetrf, dgetrs, dpotrf, dtrtri, dtrtrs

import numpy as np

cdef enum:
    SOLVE, LOWER_SOLVE, UPPER_SOLVE, CHOLESKY, LOWER_INVERSE, LOG_DETERMINANT

# The triangular ones read the lower triangle; "upper solve" is that with its transpose.
NAMES = ["solve", "lower solve", "upper solve", "cholesky", "lower inverse", "log determinant"]


@cython.final
cdef class Factorization:
    """``inputs`` and ``outputs`` hold each array's first slot and shape; all lie before ``end``.

    The logarithm of a determinant is followed by its sign.
    """

    def __init__(self, str name, list inputs, list outputs, int end):
        self.kind = NAMES.index(name)
        self.a, (self.size, width) = inputs[0]
        self.b, (rows, self.columns) = inputs[-1]
        self.out = outputs[0][0]
        written = 2 if self.kind == LOG_DETERMINANT else self.size * self.columns
        if not (0 < self.size == width == rows and self.columns and self.out + written <= end):
            raise ValueError("the matrix must be square, and not empty")
        self.room = np.empty(self.size * (self.size + self.columns))
        self.pivots = np.empty(self.size, np.intc)

    cdef bint run(self, double* memory) noexcept nogil:
        """False if the matrix is singular, or not positive definite."""
        cdef double* factor = &self.room[0]
        cdef double* out = memory + self.out
        cdef int n = self.size, failure = 0, i, j
        transpose(memory + self.a, n, n, factor)
        if self.kind == LOG_DETERMINANT:
            return self.log_determinant(factor, out)
        if self.kind == CHOLESKY:
            dpotrf("L", &n, factor, &n, &failure)
        elif self.kind == LOWER_INVERSE:
            dtrtri("L", "N", &n, factor, &n, &failure)
        else:
            return self.solve(factor, memory + self.b, out)
        for i in range(n):
            for j in range(n):
                out[i * n + j] = factor[j * n + i] if j <= i else 0.0
        return failure == 0

    cdef bint solve(self, double* factor, const double* b, double* out) noexcept nogil:
        cdef int n = self.size, columns = self.columns, failure = 0
        cdef double* sides = factor + n * n
        cdef char form = b"T" if self.kind == UPPER_SOLVE else b"N"
        transpose(b, n, columns, sides)
        if self.kind == SOLVE:
            dgetrf(&n, &n, factor, &n, &self.pivots[0], &failure)
            if failure == 0:
                dgetrs(&form, &n, &columns, factor, &n, &self.pivots[0], sides, &n, &failure)
        else:
            dtrtrs("L", &form, "N", &n, &columns, factor, &n, sides, &n, &failure)
        transpose(sides, columns, n, out)
        return failure == 0

    cdef bint log_determinant(self, double* factor, double* out) noexcept nogil:
        cdef int n = self.size, failure = 0, i
        dgetrf(&n, &n, factor, &n, &self.pivots[0], &failure)
        out[0], out[1] = 0.0, 1.0
        for i in range(n):
            out[0] += log(fabs(factor[i * n + i]))
            if (factor[i * n + i] < 0) != (self.pivots[i] != i + 1):
                out[1] = -out[1]
        return failure == 0


cdef void transpose(const double* matrix, Py_ssize_t rows, Py_ssize_t columns,
                    double* out) noexcept nogil:
    for j in range(columns):
        for i in range(rows):
            out[j * rows + i] = matrix[i * columns + j]
