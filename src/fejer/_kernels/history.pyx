"""The pairs of L-BFGS in compact form (Byrd, Nocedal and Schnabel), with bounds.

With the pairs as the columns of S and Y, F the free variables and A the held ones, the inverse
of the free block of the L-BFGS matrix maps g to ``gamma (g + Y u) + S w`` on F, where

    | -(D + gamma Y_F'Y_F)   C'              | |u|   | gamma Y_F'g |
    |  C                     S_A'S_A / gamma | |w| = | S_F'g       |

D is the diagonal of S'Y, and C is its strict lower triangle minus S_F'Y_F. A solve reads the pairs
twice: once for the right side and the new pair's entries of the small matrices, and once to
combine them.

Long rows cost what it takes to read them. Without bounds, C is triangular and u needs only S'g,
and w needs Y only through Y'(g + Y u), which is summed as that vector is formed. So a solve reads
S, Y and S, a quarter less, and `push` makes the first of these passes for the new gradient.
"""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcmp, memcpy, memset

from fejer._kernels cimport passes
from fejer._kernels.box cimport Box
from fejer._kernels.passes cimport HELD_S, HELD_Y, S_G, S_Y, SUMS, Y_G, Y_Y
from fejer._kernels.team cimport Task, Team
from fejer._kernels.vector cimport Vector, fejer_dot, fejer_move, view

cnp.import_array()

cdef enum:
    BLOCK = 4096  # of `spread`: its two sums stay in the cache
    LONG_ROW = 4096  # from here on, the passes for long rows are faster
    CACHE_LINE = 8  # entries

# Removing a variable subtracts from sums; past this loss they are computed anew.
cdef double CANCELLED = 1e-6


@cython.final
cdef class History:
    """Up to ``memory`` pairs, stored in units of ``lengths`` if these are set."""

    def __cinit__(self, Py_ssize_t size, Py_ssize_t memory):
        cdef Py_ssize_t square = memory * memory, stride = row_stride(size), slot
        cdef cnp.npy_intp[2] shape = [2 * memory, stride]
        self.size = size
        self.memory = memory
        self.rows = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        # The steps, then the changes, each listed twice: so the pairs follow from any ``first``.
        self.ring = <double**> PyMem_Malloc(4 * memory * sizeof(double*))
        if self.ring == NULL:
            raise MemoryError
        cdef double* row = <double*> cnp.PyArray_DATA(<cnp.ndarray> self.rows)
        for slot in range(memory):
            self.ring[slot] = self.ring[memory + slot] = row
            self.ring[2 * memory + slot] = self.ring[3 * memory + slot] = row + stride
            row += 2 * stride
        self.small = Vector.__new__(Vector, 6 * square + (3 + SUMS) * memory)
        self.yy = self.small.pinned()
        self.cross = self.yy + square
        self.ss = self.cross + square
        self.sy = self.ss + square
        self.sums = self.sy + memory
        self.work = self.sums + SUMS * memory
        self.gamma = 1.0
        self.operands.u, self.operands.w = self.work, self.work + memory
        self.operands.is_long = size >= LONG_ROW
        if self.operands.is_long:
            self.team = Team.__new__(Team, size, SUMS * memory)

    def __dealloc__(self):
        PyMem_Free(self.ring)

    cdef double* s(self, Py_ssize_t pair) noexcept:
        return self.ring[self.first + pair]

    cdef double* y(self, Py_ssize_t pair) noexcept:
        return self.ring[2 * self.memory + self.first + pair]

    def pairs(self):
        """Views of the stored ``(s, y)``, oldest first."""
        slots = [2 * ((self.first + pair) % self.memory) for pair in range(self.count)]
        rows = self.rows[:, : self.size]
        return [(rows[slot], rows[slot + 1]) for slot in slots]

    def rescale(self, ratios):
        """Multiply ``lengths`` by ``ratios``, keeping the pairs."""
        for s, y in self.pairs():
            s /= ratios
            y *= ratios
            self.gamma = (s @ y) / (y @ y)
        self.lengths = Vector.of(ratios if self.lengths is None else ratios * self.lengths.array)
        self.known, self.multiplied = 0, None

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
        return view(self.rows[slot, : self.size])

    cpdef void clear(self) noexcept:
        self.count = self.known = self.first = 0
        self.multiplied = None
        if self.held != NULL:
            memset(self.held, 0, self.size)

    cdef void drop_oldest(self) noexcept:
        cdef Py_ssize_t m = self.memory, j, k
        self.first = (self.first + 1) % m
        self.count -= 1
        self.known, self.multiplied = max(self.known - 1, 0), None
        for j in range(self.count):
            self.sy[j] = self.sy[j + 1]
            for k in range(j * m, j * m + self.count):
                self.yy[k] = self.yy[k + m + 1]
                self.cross[k] = self.cross[k + m + 1]
                self.ss[k] = self.ss[k + m + 1]

    cpdef bint push(self, Vector x, Vector old_x, Vector gradient, Vector old_gradient,
                    double weight=1.0) except -1:
        """Store a step and ``weight`` times the gradient's change, if its curvature is positive."""
        if self.count == self.memory:
            self.drop_oldest()
        self.operands.x, self.operands.old_x = x.data, old_x.data
        self.operands.rhs, self.operands.old_gradient = gradient.data, old_gradient.data
        self.operands.weight = weight
        self.sweep(passes.store, self.count + 1)
        self.multiplied = gradient
        cdef Py_ssize_t pair = self.count, j
        cdef double sy = self.sums[SUMS * pair + S_Y], yy = self.sums[SUMS * pair + Y_Y]
        if not 0.0 < sy < INFINITY or not yy < INFINITY:
            return False
        if yy > 0.0:
            self.gamma = sy / yy
        self.sy[pair] = sy
        if self.takes_three_passes():
            for j in range(pair + 1):
                self.cross[j * self.memory + pair] = -self.sums[SUMS * j + S_Y]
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

    cpdef int solve(self, Vector rhs, double factor, Vector out) except -1:
        """``out = factor * inverse(B) rhs`` on the free variables, and 0 on the others."""
        self.multiplied = None
        return self.apply(rhs, factor, out)

    cpdef double descend(self, Vector gradient, Vector out) except? -1:
        """`solve` with the factor -1; return ``gradient . out``.

        A gradient that was just pushed must not have changed since.
        """
        self.apply(gradient, -1.0, out)
        return self.sums[0] if self.operands.is_long else gradient.dot(out)

    cdef bint takes_three_passes(self) noexcept:
        """Then only ``cross`` is kept up, and no pair is ``known``."""
        return self.operands.is_long and self.held == NULL

    cdef int apply(self, Vector rhs, double factor, Vector out) except -1:
        cdef bint multiplied = self.multiplied is rhs
        self.multiplied = None
        self.operands.rhs, self.operands.factor, self.operands.out = rhs.data, factor, out.data
        self.operands.gamma = self.gamma
        if self.takes_three_passes():
            return self.solve_in_three_passes(multiplied)
        return self.solve_in_two_passes()

    cdef int sweep(self, Task task, Py_ssize_t count) except -1:
        """Make a pass over the oldest ``count`` pairs, which sets the ``sums``."""
        cdef Py_ssize_t width = SUMS * max(count, 1)
        self.operands.count = count
        self.operands.steps = self.ring + self.first
        self.operands.changes = self.operands.steps + 2 * self.memory
        self.operands.lengths = NULL if self.lengths is None else self.lengths.data
        self.operands.held = self.held
        if self.team is not None:
            return self.team.run(task, &self.operands, self.sums, width)
        memset(self.sums, 0, width * sizeof(double))
        task(&self.operands, 0, self.size, self.sums)
        return 0

    cdef int solve_in_three_passes(self, bint multiplied) except -1:
        if not multiplied:
            self.sweep(passes.multiply_steps, self.count)
        self.change_weights(self.work)
        self.sweep(passes.add_changes, self.count)
        self.step_weights(self.work, self.work + self.memory)
        return self.sweep(passes.add_steps, self.count)

    cdef int solve_in_two_passes(self) except -1:
        cdef Py_ssize_t m = self.memory, j
        cdef double* u = self.work
        cdef bint moved_held = False
        for j in range(min(self.known, self.count - 1) if self.count else 0, self.count):
            self.multiply(j)
        for j in range(self.count):
            moved_held |= self.ss[j * m + j] != 0.0
        if not moved_held:
            self.change_weights(u)
            for j in range(self.count):
                self.sums[SUMS * j + Y_G] += fejer_dot(self.count, self.yy + j * m, u)
            self.step_weights(u, u + m)
        elif not self.general_weights(u, u + m):
            self.count = self.known = 0
        return self.sweep(passes.combine, self.count)

    cdef int multiply(self, Py_ssize_t pair) except -1:
        """One pass over the pairs up to ``pair``: their products with the right side and its y."""
        cdef Py_ssize_t m = self.memory, j
        cdef double* sums
        self.operands.is_new = pair >= self.known
        self.sweep(passes.multiply, pair + 1)
        if pair < self.known:
            return 0
        for j in range(pair + 1):
            sums = self.sums + SUMS * j
            self.cross[pair * m + j] = sums[HELD_Y]
            self.cross[j * m + pair] = -sums[S_Y]
            self.yy[j * m + pair] = self.yy[pair * m + j] = sums[Y_Y]
            self.ss[j * m + pair] = self.ss[pair * m + j] = sums[HELD_S]
        self.known = pair + 1
        return 0

    # When no held variable moved, C is upper triangular, and these two solve the small system.

    cdef void change_weights(self, double* u) noexcept:
        cdef Py_ssize_t m = self.memory, count = self.count, j
        cdef double* row
        for j in range(count - 1, -1, -1):
            row = self.cross + j * m + j
            u[j] = self.sums[SUMS * j + S_G] - fejer_dot(count - j - 1, row + 1, u + j + 1)
            u[j] /= row[0]

    cdef void step_weights(self, const double* u, double* w) noexcept:
        """The sums hold Y'(g + Y u) in the place of Y'g."""
        cdef Py_ssize_t m = self.memory, count = self.count, j
        cdef double* row
        for j in range(count):
            w[j] = self.sy[j] * u[j] + self.gamma * self.sums[SUMS * j + Y_G]
        for j in range(count):
            row = self.cross + j * m + j
            w[j] /= row[0]
            fejer_move(count - j - 1, w + j + 1, w + j + 1, -w[j], row + 1)

    cdef bint general_weights(self, double* u, double* w) noexcept:
        """Solve the small system by block elimination; False if rounding spoiled it."""
        cdef Py_ssize_t m = self.memory, count = self.count, j, k
        cdef double* first = w + m
        cdef double* half = first + m * m
        cdef double* second = half + m * m
        for j in range(count):
            for k in range(j + 1):
                first[j * m + k] = self.gamma * self.yy[j * m + k]
            first[j * m + j] += self.sy[j]
            u[j] = self.gamma * self.sums[SUMS * j + Y_G]
        if not cholesky(first, count, m):
            return False
        forward(first, count, m, u)
        for j in range(count):
            memcpy(half + j * m, self.cross + j * m, count * sizeof(double))
            forward(first, count, m, half + j * m)
            for k in range(j + 1):
                second[j * m + k] = self.ss[j * m + k] / self.gamma + short_dot(
                    count, half + j * m, half + k * m)
            w[j] = self.sums[SUMS * j + S_G] + short_dot(count, half + j * m, u)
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


cdef Py_ssize_t row_stride(Py_ssize_t size) noexcept:
    """Long rows lie an odd number of lines apart. At a power of two, the strips of a pass would
    all compete for one set of the cache."""
    return size if size < LONG_ROW else ((size + CACHE_LINE - 1) // CACHE_LINE | 1) * CACHE_LINE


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
