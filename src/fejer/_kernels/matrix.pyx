"""A dense matrix, stored by columns, with LAPACK's factorizations."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs, isfinite, sqrt
from libc.string cimport memcpy
from scipy.linalg.cython_lapack cimport dgetrf, dgetrs, dpotrf, dpotrs

from fejer._kernels.box cimport Box
from fejer._kernels.vector cimport MEDIUM, Vector, fejer_dot, fejer_max_abs, fejer_move

cnp.import_array()

cdef extern from "loops.h" nogil:
    void fejer_add_magnitudes(Py_ssize_t n, double* out, double t, const double* a)

cdef enum:
    # Up to this order, calling LAPACK for an LU factorization costs more than the work.
    SMALL = 12


@cython.final
@cython.no_gc
cdef class Matrix:
    """``Matrix(rows, columns)`` holds zeros; ``array`` is the same memory as a NumPy array."""

    def __cinit__(self, Py_ssize_t rows, Py_ssize_t columns):
        self.rows = rows
        self.columns = columns
        self.entries = Vector.__new__(Vector, rows * columns)
        self.data = self.entries.data

    @property
    def array(self):
        if self.shaped is None:
            self.data = self.entries.pinned()
            self.shaped = self.entries.owner.reshape(self.columns, self.rows).T
        return self.shaped

    def __dealloc__(self):
        PyMem_Free(self.pivots)

    cpdef int load(self, object values) except -1:
        """Copy an array of doubles of this shape and return 1; return 0 for anything else."""
        if not cnp.PyArray_CheckExact(values):
            return 0
        cdef cnp.ndarray array = <cnp.ndarray> values
        if (
            cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE
            or cnp.PyArray_NDIM(array) != 2
            or cnp.PyArray_DIM(array, 0) != self.rows
            or cnp.PyArray_DIM(array, 1) != self.columns
        ):
            return 0
        if self.entries.size > MEDIUM or not cnp.PyArray_ISBEHAVED_RO(array):
            cnp.PyArray_CopyInto(<cnp.ndarray> self.array, array)
            return 1
        for j in range(self.columns):
            for i in range(self.rows):
                self.data[j * self.rows + i] = (<double*> cnp.PyArray_GETPTR2(array, i, j))[0]
        return 1

    cpdef Matrix copy(self):
        cdef Matrix twin = Matrix.__new__(Matrix, self.rows, self.columns)
        twin.entries.assign(self.entries)
        return twin

    cpdef double get(self, Py_ssize_t row, Py_ssize_t column) except? -1:
        assert 0 <= row < self.rows and 0 <= column < self.columns
        return self.data[column * self.rows + row]

    cpdef void set_column(self, Py_ssize_t column, Vector values) noexcept:
        assert 0 <= column < self.columns and values.size == self.rows
        memcpy(self.data + column * self.rows, values.data, self.rows * sizeof(double))

    cpdef bint is_finite(self) noexcept:
        return isfinite(fejer_max_abs(self.rows * self.columns, self.data))

    cpdef void column_norms(self, Vector out) noexcept:
        assert out.size == self.columns
        cdef const double* column
        for j in range(self.columns):
            column = self.data + j * self.rows
            out.data[j] = sqrt(fejer_dot(self.rows, column, column))

    cpdef Matrix with_scaled_rows(self, Vector weights):
        assert weights.size == self.rows
        cdef Matrix scaled = Matrix.__new__(Matrix, self.rows, self.columns)
        for j in range(self.columns):
            for i in range(self.rows):
                scaled.data[j * self.rows + i] = weights.data[i] * self.data[j * self.rows + i]
        return scaled

    cpdef void symmetrize(self) noexcept:
        cdef Py_ssize_t n = self.rows
        for j in range(n):
            for i in range(j):
                self.data[j * n + i] = 0.5 * (self.data[j * n + i] + self.data[i * n + j])
                self.data[i * n + j] = self.data[j * n + i]

    cpdef void multiply(self, Vector v, Vector out) noexcept:
        assert v.size == self.columns and out.size == self.rows
        out.fill(0.0)
        for j in range(self.columns):
            fejer_move(self.rows, out.data, out.data, v.data[j], self.data + j * self.rows)

    cpdef void multiply_transposed(self, Vector v, Vector out) noexcept:
        assert v.size == self.rows and out.size == self.columns
        for j in range(self.columns):
            out.data[j] = fejer_dot(self.rows, self.data + j * self.rows, v.data)

    cpdef void add_magnitudes(self, Vector v, Vector out) noexcept:
        """``out += |A| |v|``."""
        assert v.size == self.columns and out.size == self.rows
        for j in range(self.columns):
            fejer_add_magnitudes(self.rows, out.data, v.data[j], self.data + j * self.rows)

    cpdef void add_outer(self, Vector u, Vector v) noexcept:
        """``A += u v'``."""
        assert u.size == self.rows and v.size == self.columns
        cdef double* column
        for j in range(self.columns):
            column = self.data + j * self.rows
            fejer_move(self.rows, column, column, v.data[j], u.data)

    cpdef void assign_shifted(self, Matrix source, double shift, Vector lengths, Box box) noexcept:
        """Become ``source + diag(shift / lengths**2)``, with the identity for held variables."""
        cdef Py_ssize_t n = self.rows
        memcpy(self.data, source.data, n * n * sizeof(double))
        for j in range(n):
            self.data[j * n + j] += shift if lengths is None else shift / lengths.data[j] ** 2
            if box is not None and box.mask[j]:
                for i in range(n):
                    self.data[j * n + i] = self.data[i * n + j] = i == j

    cpdef bint cholesky(self) noexcept:
        """Factor in place for `solve`; False unless the matrix is positive definite."""
        cdef int n = self.rows, info
        self.pivoted = False
        with nogil:
            dpotrf("L", &n, self.data, &n, &info)
        return info == 0

    cpdef bint lu(self) except -1:
        """Factor in place for `solve`; False if the matrix is singular."""
        cdef int n = self.rows, info
        if self.pivots == NULL:
            self.pivots = <int*> PyMem_Malloc(n * sizeof(int))
            if self.pivots == NULL:
                raise MemoryError
        self.pivoted = True
        if n <= SMALL:
            return eliminate(self.data, n, self.pivots)
        with nogil:
            dgetrf(&n, &n, self.data, &n, self.pivots, &info)
        return info == 0

    cpdef void solve(self, Vector v) noexcept:
        """Replace ``v`` by the solution of the factored system."""
        assert v.size == self.rows
        cdef int n = self.rows, one = 1, info
        if self.pivoted and n <= SMALL:
            substitute(self.data, n, self.pivots, v.data)
        elif self.pivoted:
            dgetrs("N", &n, &one, self.data, &n, self.pivots, v.data, &n, &info)
        else:
            dpotrs("L", &n, &one, self.data, &n, v.data, &n, &info)


cdef bint eliminate(double* a, int n, int* pivots) noexcept:
    """Gaussian elimination with partial pivoting, in place; False at a zero pivot."""
    cdef int i, j, k, top
    for k in range(n):
        top = k
        for i in range(k + 1, n):
            top = i if fabs(a[k * n + i]) > fabs(a[k * n + top]) else top
        pivots[k] = top
        if a[k * n + top] == 0.0:
            return False
        for j in range(k, n):
            a[j * n + k], a[j * n + top] = a[j * n + top], a[j * n + k]
        for i in range(k + 1, n):
            a[k * n + i] /= a[k * n + k]
        for j in range(k + 1, n):
            for i in range(k + 1, n):
                a[j * n + i] -= a[k * n + i] * a[j * n + k]
    return True


cdef void substitute(const double* a, int n, const int* pivots, double* v) noexcept:
    cdef int i, k
    for k in range(n):
        v[k], v[pivots[k]] = v[pivots[k]], v[k]
        for i in range(k + 1, n):
            v[i] -= a[k * n + i] * v[k]
    for k in range(n - 1, -1, -1):
        v[k] /= a[k * n + k]
        for i in range(k):
            v[i] -= a[k * n + i] * v[k]
