"""The pairs of L-BFGS in compact form (Byrd, Nocedal and Schnabel), with bounds.

With the pairs as the columns of S and Y, F the free variables and A the held ones, the inverse
of the free block of the L-BFGS matrix maps g to ``gamma (g + Y u) + S w`` on F, where

    | -(D + gamma Y_F'Y_F)   C'              | |u|   | gamma Y_F'g |
    |  C                     S_A'S_A / gamma | |w| = | S_F'g       |

D is the diagonal of S'Y, and C is its strict lower triangle minus S_F'Y_F. An iteration reads
the pairs twice, in blocks that stay in the cache: once for the right side and the new pair's
entries of the small matrices, and once to combine them.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcmp, memcpy, memset

from fejer._kernels.box cimport Box, fejer_masked
from fejer._kernels.vector cimport LONG, Vector, fejer_dot, fejer_move, view

cnp.import_array()

cdef extern from "loops.h" nogil:
    void fejer_products(Py_ssize_t n, const double* s, const double* y, const double* u,
                        const double* v, double* out)
    void fejer_add_pair(Py_ssize_t n, double* out, double a, const double* s, double b,
                        const double* y)

cdef enum:
    BLOCK = 4096  # long enough for the prefetcher, and two blocks stay in the second-level cache

# Removing a variable subtracts from sums; past this loss they are computed anew.
cdef double CANCELLED = 1e-6


@cython.final
cdef class History:
    """Up to ``memory`` pairs, stored in units of ``lengths`` if these are set."""

    def __cinit__(self, Py_ssize_t size, Py_ssize_t memory):
        cdef cnp.npy_intp[2] shape = [2 * memory, size]
        cdef Py_ssize_t square = memory * memory
        self.size = size
        self.memory = memory
        self.rows = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        self.base = <double*> cnp.PyArray_DATA(<cnp.ndarray> self.rows)
        self.small = Vector.__new__(Vector, 6 * square + 7 * memory)
        self.yy = self.small.pinned()
        self.cross = self.yy + square
        self.ss = self.cross + square
        self.sy = self.ss + square
        self.sums = self.sy + memory
        self.work = self.sums + 4 * memory
        self.gamma = 1.0

    cdef double* s(self, Py_ssize_t pair) noexcept nogil:
        pair += self.first
        return self.base + 2 * self.size * (pair if pair < self.memory else pair - self.memory)

    cdef double* y(self, Py_ssize_t pair) noexcept nogil:
        return self.s(pair) + self.size

    def pairs(self):
        """Views of the stored ``(s, y)``, oldest first."""
        slots = [2 * ((self.first + pair) % self.memory) for pair in range(self.count)]
        return [(self.rows[slot], self.rows[slot + 1]) for slot in slots]

    def rescale(self, ratios):
        """Multiply ``lengths`` by ``ratios``, keeping the pairs."""
        for s, y in self.pairs():
            s /= ratios
            y *= ratios
            self.gamma = (s @ y) / (y @ y)
        self.lengths = Vector.of(ratios if self.lengths is None else ratios * self.lengths.array)
        self.known = 0

    def spread(self, Vector ratios):
        """Set ``ratios`` to each variable's squared steps over its squared gradient changes, 0 if
        that is unknown; return the largest over the smallest."""
        cdef double[BLOCK] changes
        cdef double* s
        cdef double* y
        cdef double* steps
        cdef double weight, least = INFINITY, most = 0.0
        cdef Py_ssize_t start = 0, n, i, j
        while start < self.size:
            n = min(<Py_ssize_t> BLOCK, self.size - start)
            steps = ratios.data + start
            for i in range(n):
                steps[i] = changes[i] = 0.0
            for j in range(self.count):
                s, y, weight = self.s(j) + start, self.y(j) + start, 1.0 / self.sy[j]
                for i in range(n):
                    steps[i] += weight * s[i] * s[i]
                    changes[i] += weight * y[i] * y[i]
            for i in range(n):
                steps[i] /= changes[i]
                if 0.0 < steps[i] < INFINITY:
                    least, most = min(least, steps[i]), max(most, steps[i])
                else:
                    steps[i] = 0.0
            start += n
        return most / least

    def forget_lengths(self):
        self.clear()
        self.lengths = None

    def lend(self):
        """A vector of work space, valid until the next `push`; this may cost the oldest pair."""
        if self.count == self.memory:
            self.drop_oldest()
        slot = 2 * ((self.first + self.count) % self.memory)
        return view(self.rows[slot])

    cpdef void clear(self) noexcept:
        self.count = self.known = self.first = 0
        if self.held != NULL:
            memset(self.held, 0, self.size)

    cdef void drop_oldest(self) noexcept:
        cdef Py_ssize_t m = self.memory, j, k
        self.first = (self.first + 1) % m
        self.count -= 1
        self.known = max(self.known - 1, 0)
        for j in range(self.count):
            self.sy[j] = self.sy[j + 1]
            for k in range(j * m, j * m + self.count):
                self.yy[k] = self.yy[k + m + 1]
                self.cross[k] = self.cross[k + m + 1]
                self.ss[k] = self.ss[k + m + 1]

    cpdef bint push(self, Vector x, Vector old_x, Vector gradient, Vector old_gradient,
                    double weight=1.0) noexcept:
        """Store a step and ``weight`` times the gradient's change, if its curvature is positive."""
        cdef double[BLOCK] free
        cdef double sy = 0.0, yy = 0.0
        cdef Py_ssize_t start = 0, n, i
        if self.count == self.memory:
            self.drop_oldest()
        cdef double* s = self.s(self.count)
        cdef double* y = self.y(self.count)
        while start < self.size:
            n = min(<Py_ssize_t> BLOCK, self.size - start)
            fejer_move(n, s + start, x.data + start, -1.0, old_x.data + start)
            fejer_move(n, y + start, gradient.data + start, -1.0, old_gradient.data + start)
            if weight != 1.0:
                fejer_masked(n, y + start, weight, y + start, NULL, NULL)
            if self.lengths is not None:
                for i in range(start, start + n):
                    s[i] /= self.lengths.data[i]
                    y[i] *= self.lengths.data[i]
            sy += fejer_dot(n, s + start, y + start)
            fejer_masked(n, free, 1.0, y + start, NULL, shifted(self.held, start))
            yy += fejer_dot(n, free, free)
            start += n
        if not 0.0 < sy < INFINITY or not yy < INFINITY:
            return False
        if yy > 0.0:
            self.gamma = sy / yy
        self.sy[self.count] = sy
        self.count += 1
        return True

    cpdef void restrict(self, Box box) noexcept:
        """Make `solve` work on the variables that ``box`` does not hold."""
        cdef Py_ssize_t start = 0, n, i, j, budget = self.size // 4 + 8
        cdef cnp.npy_intp length = self.size
        if self.held == NULL:
            self.marks = cnp.PyArray_ZEROS(1, &length, cnp.NPY_BOOL, 0)
            self.held = <unsigned char*> cnp.PyArray_DATA(<cnp.ndarray> self.marks)
        for j in range(self.known):
            self.work[j] = self.yy[j * self.memory + j]
        while start < self.size and self.known > 0:
            n = min(<Py_ssize_t> 64, self.size - start)
            if memcmp(self.held + start, box.mask + start, n):
                for i in range(start, start + n):
                    if self.held[i] != box.mask[i]:
                        self.transfer(i, 1.0 if box.mask[i] else -1.0)
                        budget -= 1
                if budget < 0:  # starting afresh is cheaper
                    self.known = 0
            start += n
        for j in range(self.known):
            if self.yy[j * self.memory + j] < CANCELLED * self.work[j]:
                self.known = j
                break
        memcpy(self.held, box.mask, self.size)

    cdef void transfer(self, Py_ssize_t i, double sign) noexcept:
        """Move variable ``i`` from the free sums to the held ones, or back for a negative sign."""
        cdef Py_ssize_t m = self.memory, count = self.known, j
        cdef double* s = self.sums
        cdef double* y = self.sums + m
        for j in range(count):
            s[j] = self.s(j)[i]
            y[j] = self.y(j)[i]
        for j in range(count):
            fejer_move(count, self.yy + j * m, self.yy + j * m, -sign * y[j], y)
            if s[j] != 0.0:
                fejer_move(count, self.cross + j * m, self.cross + j * m, sign * s[j], y)
                fejer_move(count, self.ss + j * m, self.ss + j * m, sign * s[j], s)

    cpdef void solve(self, Vector rhs, double factor, Vector out) noexcept:
        """``out = factor * inverse(B) rhs`` on the free variables, and 0 on the others."""
        if self.size < LONG:
            self.apply(rhs.data, factor, out.data)
            return
        with nogil:
            self.apply(rhs.data, factor, out.data)

    cdef void apply(self, const double* rhs, double factor, double* out) noexcept nogil:
        cdef double* u = self.work
        cdef double* w = u + self.memory
        cdef double* lengths = NULL if self.lengths is None else self.lengths.data
        cdef double* scale
        cdef Py_ssize_t start = 0, n, j
        cdef bint moved_held = False
        for j in range(min(self.known, self.count - 1) if self.count else 0, self.count):
            self.multiply(rhs, j)
        for j in range(self.count):
            moved_held |= self.ss[j * self.memory + j] != 0.0
        if not moved_held:
            self.triangular_weights(u, w)
        elif not self.general_weights(u, w):
            self.count = self.known = 0
        while start < self.size:
            n = min(<Py_ssize_t> BLOCK, self.size - start)
            scale = NULL if lengths == NULL else lengths + start
            fejer_masked(n, out + start, self.gamma, rhs + start, scale, NULL)
            for j in range(self.count):
                fejer_add_pair(n, out + start, w[j], self.s(j) + start,
                               self.gamma * u[j], self.y(j) + start)
            fejer_masked(n, out + start, factor, out + start, scale, shifted(self.held, start))
            start += n

    cdef void multiply(self, const double* rhs, Py_ssize_t pair) noexcept nogil:
        """One pass over the pairs up to ``pair``: their products with ``rhs`` and with its y."""
        cdef double[BLOCK] g
        cdef double[BLOCK] y
        cdef Py_ssize_t m = self.memory, start = 0, n, j
        cdef bint new = pair >= self.known
        memset(self.sums, 0, 4 * m * sizeof(double))
        if new:
            for j in range(pair + 1):
                self.cross[pair * m + j] = self.ss[pair * m + j] = 0.0
        while start < self.size:
            n = min(<Py_ssize_t> BLOCK, self.size - start)
            fejer_masked(n, g, 1.0, rhs + start,
                         NULL if self.lengths is None else self.lengths.data + start,
                         shifted(self.held, start))
            fejer_masked(n, y, 1.0, self.y(pair) + start, NULL, shifted(self.held, start))
            for j in range(pair + 1):
                fejer_products(n, self.s(j) + start, self.y(j) + start, g, y, self.sums + 4 * j)
            if new and self.held != NULL:
                self.add_held(pair, start, start + n)
            start += n
        if new:
            for j in range(pair + 1):
                self.cross[j * m + pair] = -self.sums[4 * j + 1]
                self.yy[j * m + pair] = self.yy[pair * m + j] = self.sums[4 * j + 3]
                self.ss[j * m + pair] = self.ss[pair * m + j]
            self.known = pair + 1

    cdef void add_held(self, Py_ssize_t pair, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Add the few held variables that moved in this pair's step to its rows."""
        cdef double* s = self.s(pair)
        cdef double* cross = self.cross + pair * self.memory
        cdef double* ss = self.ss + pair * self.memory
        cdef Py_ssize_t i, j
        for i in range(start, stop):
            if self.held[i] * s[i] != 0.0:
                for j in range(pair + 1):
                    cross[j] += s[i] * self.y(j)[i]
                    ss[j] += s[i] * self.s(j)[i]

    cdef void triangular_weights(self, double* u, double* w) noexcept nogil:
        """Solve the small system when no held variable moved, so that C is upper triangular."""
        cdef Py_ssize_t m = self.memory, count = self.count, j
        cdef double* row
        for j in range(count - 1, -1, -1):
            row = self.cross + j * m + j
            u[j] = (self.sums[4 * j] - fejer_dot(count - j - 1, row + 1, u + j + 1)) / row[0]
        for j in range(count):
            w[j] = self.sy[j] * u[j] + self.gamma * (
                self.sums[4 * j + 2] + fejer_dot(count, self.yy + j * m, u))
        for j in range(count):
            row = self.cross + j * m + j
            w[j] /= row[0]
            fejer_move(count - j - 1, w + j + 1, w + j + 1, -w[j], row + 1)

    cdef bint general_weights(self, double* u, double* w) noexcept nogil:
        """Solve the small system by block elimination; False if rounding spoiled it."""
        cdef Py_ssize_t m = self.memory, count = self.count, j, k
        cdef double* first = w + m
        cdef double* half = first + m * m
        cdef double* second = half + m * m
        for j in range(count):
            for k in range(j + 1):
                first[j * m + k] = self.gamma * self.yy[j * m + k]
            first[j * m + j] += self.sy[j]
            u[j] = self.gamma * self.sums[4 * j + 2]
        if not cholesky(first, count, m):
            return False
        forward(first, count, m, u)
        for j in range(count):
            memcpy(half + j * m, self.cross + j * m, count * sizeof(double))
            forward(first, count, m, half + j * m)
            for k in range(j + 1):
                second[j * m + k] = self.ss[j * m + k] / self.gamma + short_dot(
                    count, half + j * m, half + k * m)
            w[j] = self.sums[4 * j] + short_dot(count, half + j * m, u)
        if not cholesky(second, count, m):
            return False
        forward(second, count, m, w)
        backward(second, count, m, w)
        for k in range(count):
            u[k] = -u[k]
            for j in range(count):
                u[k] += half[j * m + k] * w[j]
        backward(first, count, m, u)
        return True


cdef inline unsigned char* shifted(unsigned char* mask, Py_ssize_t by) noexcept nogil:
    return NULL if mask == NULL else mask + by


cdef inline double short_dot(Py_ssize_t n, const double* a, const double* b) noexcept nogil:
    cdef double total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


# These matrices have about ten rows, for which LAPACK's call costs more than its work.
cdef bint cholesky(double* a, Py_ssize_t n, Py_ssize_t stride) noexcept nogil:
    """Factor the lower triangle in place; the diagonal holds the reciprocals."""
    cdef double* row
    cdef double pivot
    for j in range(n):
        row = a + j * stride
        forward(a, j, stride, row)
        pivot = row[j] - short_dot(j, row, row)
        if not pivot > 0.0:
            return False
        row[j] = 1.0 / sqrt(pivot)
    return True


cdef inline void forward(const double* a, Py_ssize_t n, Py_ssize_t stride, double* v) noexcept nogil:
    for j in range(n):
        v[j] = (v[j] - short_dot(j, a + j * stride, v)) * a[j * stride + j]


cdef inline void backward(const double* a, Py_ssize_t n, Py_ssize_t stride, double* v) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(n - 1, -1, -1):
        v[j] *= a[j * stride + j]
        for k in range(j):
            v[k] -= a[j * stride + k] * v[j]
