"""The damped linear least-squares problem of one step, without the normal equations.

A QR factorization leaves a small triangle. Its inverse serves for the undamped step, so the
singular values are computed only when a step must be damped or the triangle is nearly singular.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dgeqrf, dtrtri

from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport Vector, fejer_dot, fejer_move

import numpy as np

cdef extern from "loops.h" nogil:
    void fejer_rotate(Py_ssize_t n, double* a, double* b, double c, double s)

cdef enum:
    SMALL = 12  # up to this many variables, calling LAPACK costs more than the work
    BLOCK = 64  # LAPACK's workspace for each column
    SWEEPS = 30  # of Jacobi's rotations; five are usual
    NEWTON_STEPS = 30  # on the weight; a few are usual

cdef double ROUNDING = 4 * DBL_EPSILON  # a singular value below this share of the largest is none
cdef double NO_SINGULAR_VALUE = 1e-100  # stands in for such a one, so that 0 / 0 does not arise
cdef double REGULAR = 1e12  # below this condition number, no singular value is rounding
cdef double RADIUS_SLACK = 1.1  # a step this much longer than the radius will do (Moré)


cdef class StepSystem:
    """``|J d + r|^2 + weight |d / lengths|^2`` for any weight. A variable of length 0 is held.

    ``predicted`` is the reduction of the ``undamped`` step. Where each weight costs a solve, both
    are those of the step within the radius of `aim`, until `sharpen`.
    """

    cpdef int aim(self, double radius) except -1:
        return 0

    cpdef bint sharpen(self) except -1:
        """Return whether that has changed anything."""
        return False

    cpdef double weight_for(self, double radius) except? -1:
        """The weight whose step has about this length; 0 if the undamped step is shorter."""
        raise NotImplementedError

    cpdef int step(self, double weight, Vector out) except -1:
        raise NotImplementedError

    cpdef int step_for(self, Vector gradient, double weight, Vector out) except -1:
        """The step for other residuals ``v``, from ``J'v``, with the weight of the last `step`."""
        raise NotImplementedError


cdef class DampedSystem(StepSystem):
    """The dense one.

    ``J`` maps the ``free`` columns of the basis to orthogonal vectors with the norms ``singular``,
    along which ``r`` has the ``parts``. Until `diagonalize`, those norms are 1. ``condition``
    bounds that of the scaled ``J``.
    """

    def __cinit__(self, Py_ssize_t size):
        self.size = size
        self.undamped, self.parts = Vector(size), Vector(size)
        self.singular, self.work = Vector(size), Vector(size)
        self.memory, self.room = Vector(2 * size * size), Vector(0)
        self.triangle = self.memory.data
        self.basis = self.triangle + size * size

    cpdef int factor(self, Matrix jacobian, Vector residuals, Vector lengths) except -1:
        assert jacobian.columns == lengths.size == self.size and jacobian.rows == residuals.size
        self.lengths, self.rows, self.is_diagonal = lengths, jacobian.rows, False
        self.reduce(jacobian, residuals)
        self.invert()
        if not self.condition < REGULAR:
            return self.diagonalize()
        self.singular.fill(1.0)
        self.work.fill(0.0)
        for j in range(self.free):
            fejer_move(j + 1, self.work.data, self.work.data, self.parts.data[j],
                       self.basis + j * self.size)
        self.undamped_length = self.work.norm()
        return self.conclude()

    cdef int reduce(self, Matrix jacobian, Vector residuals) except -1:
        """Factor the scaled free columns, with the residuals as one more."""
        cdef Py_ssize_t m = self.rows, n = self.size, free = 0, i, j
        cdef double* a
        cdef const double* column
        cdef double length
        if self.room.size < room_for(m, n + 1):
            self.room = Vector(room_for(m, n + 1))
        a = self.room.data
        for j in range(n):
            length, column = self.lengths.data[j], jacobian.data + j * m
            if length != 0.0:
                for i in range(m):
                    a[free * m + i] = length * column[i]
                free += 1
        memcpy(a + free * m, residuals.data, m * sizeof(double))
        self.free = free
        triangulate(a, m, free, free + 1)
        memset(self.triangle, 0, n * n * sizeof(double))
        self.parts.fill(0.0)
        for j in range(free):
            for i in range(min(j + 1, m)):
                self.triangle[j * n + i] = a[j * m + i]
            if j < m:
                self.parts.data[j] = a[free * m + j]
        return 0

    cdef void invert(self) noexcept:
        cdef int n = self.size, free = self.free, failure = 0, j, k
        cdef double* column
        memcpy(self.basis, self.triangle, self.size * self.size * sizeof(double))
        if free > SMALL:
            with nogil:
                dtrtri("U", "N", &free, self.basis, &n, &failure)
        for j in range(free if free <= SMALL else 0):
            column = self.basis + j * n
            memset(column, 0, j * sizeof(double))
            column[j] = 1.0 / column[j]
            for k in range(j):
                fejer_move(k + 1, column, column, -self.triangle[j * n + k] * column[j],
                           self.basis + k * n)
        self.condition = INFINITY if failure else sqrt(
            fejer_dot(self.size * free, self.triangle, self.triangle)
            * fejer_dot(self.size * free, self.basis, self.basis))

    cpdef int diagonalize(self) except -1:
        """Turn to the singular vectors, the steepest first."""
        if self.is_diagonal:
            return 0
        self.is_diagonal = True
        if self.free > SMALL:
            self.decompose_large()
        else:
            self.decompose()
        cdef double* singular = self.singular.data
        cdef double least = ROUNDING * singular[0]
        for j in range(self.size):
            if j >= min(self.free, self.rows) or singular[j] <= least:
                self.parts.data[j] = 0.0
                singular[j] = max(singular[j] if j < self.free else 0.0, NO_SINGULAR_VALUE)
            self.work.data[j] = self.parts.data[j] / singular[j]
        self.undamped_length = self.work.norm()
        return self.conclude()

    cdef int decompose_large(self) except -1:
        cdef Py_ssize_t n = self.size, free = self.free
        triangle, basis = np.asarray(<double[:2, :n, :n]> self.triangle)
        left, singular, basis[:free, :free] = np.linalg.svd(triangle[:free, :free].T)
        self.singular.array[:free] = singular
        self.parts.array[:free] = self.parts.array[:free] @ left
        return 0

    cdef void decompose(self) noexcept:
        """Jacobi's rotations make the columns orthogonal."""
        cdef Py_ssize_t n = self.size, free = self.free, j
        cdef double* column
        memset(self.basis, 0, n * n * sizeof(double))
        for j in range(free):
            self.basis[j * n + j] = 1.0
        for _ in range(SWEEPS):
            if not sweep(self.triangle, self.basis, n, free):
                break
        for j in range(free):
            column = self.triangle + j * n
            self.singular.data[j] = sqrt(fejer_dot(free, column, column))
            self.work.data[j] = fejer_dot(free, column, self.parts.data) / self.singular.data[j]
        self.parts.assign(self.work)

    cdef void spread(self) noexcept:
        """Take the basis from the scaled free variables to all variables."""
        cdef Py_ssize_t n = self.size, place, i, j
        cdef double* column
        for j in range(self.free):
            column, place = self.basis + j * n, self.free
            for i in range(n - 1, -1, -1):
                place -= self.lengths.data[i] != 0.0
                column[i] = self.lengths.data[i] * column[place] if self.lengths.data[i] else 0.0

    cdef int conclude(self) except -1:
        self.spread()
        self.predicted = 0.5 * self.parts.dot(self.parts)
        return self.step_along(self.parts, 0.0, self.undamped)

    cpdef int step(self, double weight, Vector out) except -1:
        if weight == 0.0:
            out.assign(self.undamped)
            return 0
        self.diagonalize()
        return self.step_along(self.parts, weight, out)

    cdef int step_along(self, Vector parts, double weight, Vector out) except -1:
        """With a ``weight``, the system must be diagonal."""
        assert parts is not out and (weight == 0.0 or self.is_diagonal)
        cdef double singular
        out.fill(0.0)
        for j in range(self.free):
            singular = self.singular.data[j]
            fejer_move(self.size, out.data, out.data,
                       -singular * parts.data[j] / (weight + singular * singular),
                       self.basis + j * self.size)
        return 0

    cpdef int step_for(self, Vector gradient, double weight, Vector out) except -1:
        cdef double* parts = self.work.data
        self.work.fill(0.0)
        for j in range(self.free):
            if self.singular.data[j] > ROUNDING * self.singular.data[0]:
                parts[j] = fejer_dot(self.size, self.basis + j * self.size, gradient.data)
                parts[j] /= self.singular.data[j]
        return self.step_along(self.work, weight, out)

    cpdef double weight_for(self, double radius) except? -1:
        cdef double weight = 0.0, length, rate
        cdef double* singular
        cdef double* step
        if self.undamped_length <= RADIUS_SLACK * radius:
            return 0.0
        self.diagonalize()
        singular, step = self.singular.data, self.work.data
        for _ in range(NEWTON_STEPS):
            for j in range(self.size):
                step[j] = singular[j] * self.parts.data[j] / (singular[j] ** 2 + weight)
            length, rate = self.work.norm(), 0.0
            if length <= RADIUS_SLACK * radius:
                break
            for j in range(self.free):
                rate += (step[j] / length) ** 2 / (singular[j] ** 2 + weight)
            weight += (length / radius - 1) / rate
        return weight

    cpdef void inverse(self, Py_ssize_t rank, double factor, Vector out) noexcept:
        """``factor`` times the inverse of ``J'J``, within the first ``rank`` columns."""
        assert out.size == self.size * self.size and rank <= self.free
        cdef Py_ssize_t n = self.size
        cdef double* column
        cdef double share
        out.fill(0.0)
        for j in range(rank):
            column, share = self.basis + j * n, factor / self.singular.data[j] ** 2
            for i in range(n):
                fejer_move(i + 1, out.data + i * n, out.data + i * n, share * column[i], column)
        for i in range(n):
            for j in range(i):
                out.data[j * n + i] = out.data[i * n + j]

    def directions(self):
        """A copy of the diagonal system's basis, with a column for each free direction."""
        self.diagonalize()
        return np.array(<double[:self.size, :self.size]> self.basis)[: self.free].T


cdef Py_ssize_t room_for(Py_ssize_t rows, Py_ssize_t columns) noexcept:
    """What `triangulate` needs: the matrix, and LAPACK's workspace behind it."""
    return (rows + (BLOCK + 1 if columns > SMALL else 0)) * columns


cdef void triangulate(double* a, int m, int n, int columns) noexcept:
    """Householder's reflections on the first ``n`` columns, which leave R in their upper part."""
    cdef int room = BLOCK * columns, failure = 0, j, k
    cdef double* v
    cdef double* other
    cdef double* beyond = a + <Py_ssize_t> m * columns
    cdef double diagonal, factor
    if n > SMALL:
        with nogil:
            dgeqrf(&m, &columns, a, &m, beyond, beyond + columns, &room, &failure)
        return
    for k in range(min(n, m - 1)):
        v = a + <Py_ssize_t> k * m + k
        diagonal = -copysign(sqrt(fejer_dot(m - k, v, v)), v[0])
        v[0] -= diagonal
        factor = 1.0 / (diagonal * v[0])
        for j in range(k + 1, columns if fabs(factor) < INFINITY else 0):
            other = a + <Py_ssize_t> j * m + k
            fejer_move(m - k, other, other, factor * fejer_dot(m - k, v, other), v)
        v[0] = diagonal


cdef bint sweep(double* a, double* right, Py_ssize_t stride, Py_ssize_t n) noexcept:
    """Rotate each pair of columns, the longer to the front; False if none needed it."""
    cdef double first, second, cross, share, gap, tangent, c, s
    cdef double* p
    cdef double* q
    cdef bint rotated = False
    for i in range(n):
        for j in range(i + 1, n):
            p, q = a + i * stride, a + j * stride
            first, second = fejer_dot(n, p, p), fejer_dot(n, q, q)
            if not first + second > DBL_MIN:
                continue
            share = 1.0 / (first + second)
            first, second, cross = share * first, share * second, share * fejer_dot(n, p, q)
            is_noise = second <= (DBL_EPSILON * DBL_EPSILON) ** 2
            if first >= second and (is_noise or cross * cross <= ROUNDING**2 * first * second):
                continue
            gap = fabs(first - second)
            tangent = 2 * cross / (gap + sqrt(gap * gap + 4 * cross * cross))
            c = 1.0 / sqrt(1 + tangent * tangent)
            c, s = (c, c * tangent) if first >= second else (c * tangent, c)
            fejer_rotate(n, p, q, c, s)
            fejer_rotate(n, right + i * stride, right + j * stride, c, s)
            rotated = True
    return rotated
