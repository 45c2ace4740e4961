"""The passes of L-BFGS over its pairs, each a `Task` that works in blocks that stay in the cache.

``g`` is the right side in the units of the pairs, and 0 where a variable is held.
"""

from fejer._kernels.box cimport fejer_masked
from fejer._kernels.vector cimport fejer_dot

cdef extern from "loops.h" nogil:
    void fejer_products(Py_ssize_t n, const double* s, const double* y, const double* u,
                        const double* v, double* out)
    void fejer_add_pair(Py_ssize_t n, double* out, double a, const double* s, double b,
                        const double* y)

cdef extern from "strips.h" nogil:
    void fejer_row_products(Py_ssize_t n, Py_ssize_t count, double** rows, Py_ssize_t at,
                            const double* u, const double* v, double* sums, Py_ssize_t stride)
    void fejer_add_rows(Py_ssize_t n, Py_ssize_t count, double** rows, Py_ssize_t at,
                        const double* weights, double factor, const double* v, double* out,
                        double* sums, Py_ssize_t stride, const double* next)
    void fejer_differences(Py_ssize_t n, double* s, const double* x, const double* old_x,
                           double* y, double weight, const double* g, const double* old_g)

cdef enum:
    BLOCK = 4096  # long enough for the prefetcher, and two blocks stay in the second-level cache


cdef void store(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    """Write the newest pair, and sum its S_Y and Y_Y; for long, free rows, every S_G and S_Y."""
    cdef Operands* o = <Operands*> operands
    cdef double[BLOCK] block
    cdef double* own = sums + SUMS * (o.count - 1)
    cdef double* s = o.steps[o.count - 1]
    cdef double* y = o.changes[o.count - 1]
    cdef const double* free
    cdef Py_ssize_t n, i
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        fejer_differences(n, s + start, o.x + start, o.old_x + start,
                          y + start, o.weight, o.rhs + start, o.old_gradient + start)
        if o.lengths != NULL:
            for i in range(start, start + n):
                s[i] /= o.lengths[i]
                y[i] *= o.lengths[i]
        free = free_part(o, y, start, n, block)
        own[Y_Y] += fejer_dot(n, free, free)
        if o.is_long and o.held == NULL:
            fejer_row_products(n, o.count, o.steps, start, right_side(o, start, n, block),
                               y + start, sums + S_G, SUMS)
        else:
            own[S_Y] += fejer_dot(n, s + start, y + start)
        start += n


# ---- A solve in two passes, each over S and Y. ----

cdef void multiply(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    """The products of all pairs with g, and with the newest y on the free variables."""
    cdef Operands* o = <Operands*> operands
    cdef double[BLOCK] first
    cdef double[BLOCK] second
    cdef const double* g
    cdef const double* y
    cdef Py_ssize_t n, j
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        g = right_side(o, start, n, first)
        y = free_part(o, o.changes[o.count - 1], start, n, second)
        if o.is_long:
            fejer_row_products(n, o.count, o.steps, start, g, y, sums + S_G, SUMS)
            fejer_row_products(n, o.count, o.changes, start, g, y, sums + Y_G, SUMS)
        else:
            for j in range(o.count):
                fejer_products(n, o.steps[j] + start, o.changes[j] + start, g, y, sums + SUMS * j)
        if o.is_new and o.held != NULL:
            add_held(o, start, start + n, sums)
        start += n


cdef void add_held(Operands* o, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    """Sum over the few held variables that moved in the newest step."""
    cdef const double* s = o.steps[o.count - 1]
    cdef const unsigned char* held = o.held
    cdef Py_ssize_t i, j
    for i in range(start, stop):
        if held[i] * s[i] != 0.0:
            for j in range(o.count):
                sums[SUMS * j + HELD_Y] += s[i] * o.changes[j][i]
                sums[SUMS * j + HELD_S] += s[i] * o.steps[j][i]


cdef void combine(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    """Make the solution of ``gamma (g + Y u) + S w``."""
    cdef Operands* o = <Operands*> operands
    cdef double* out
    cdef Py_ssize_t n, j
    if o.is_long:
        combine_long(o, start, stop, sums)
        return
    while start < stop:
        n, out = min(<Py_ssize_t> BLOCK, stop - start), o.out + start
        fejer_masked(n, out, o.gamma, o.rhs + start, lengths_at(o, start), NULL)
        for j in range(o.count):
            fejer_add_pair(n, out, o.w[j], o.steps[j] + start,
                           o.gamma * o.u[j], o.changes[j] + start)
        fejer_masked(n, out, o.factor, out, lengths_at(o, start), held_at(o, start))
        start += n


cdef void combine_long(Operands* o, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    cdef double[BLOCK] block
    cdef Py_ssize_t n
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        fejer_add_rows(n, o.count, o.changes, start, o.u, 1.0, right_side(o, start, n, block),
                       block, NULL, 0, o.out + start)
        sums[0] += finish(o, start, n, block)
        start += n


# ---- A solve in three passes, over S, Y and S. No variable is held. ----

cdef void multiply_steps(void* operands, Py_ssize_t start, Py_ssize_t stop,
                         double* sums) noexcept nogil:
    """Sum every S_G."""
    cdef Operands* o = <Operands*> operands
    cdef double[BLOCK] block
    cdef const double* g
    cdef Py_ssize_t n
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        g = right_side(o, start, n, block)
        fejer_row_products(n, o.count, o.steps, start, g, g, sums + S_G, SUMS)
        start += n


cdef void add_changes(void* operands, Py_ssize_t start, Py_ssize_t stop,
                      double* sums) noexcept nogil:
    """Set ``out`` to ``g + Y u``, and sum every Y_G with that in the place of g."""
    cdef Operands* o = <Operands*> operands
    cdef double[BLOCK] block
    cdef Py_ssize_t n
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        fejer_add_rows(n, o.count, o.changes, start, o.u, 1.0, right_side(o, start, n, block),
                       o.out + start, sums + Y_G, SUMS, o.out + start)
        start += n


cdef void add_steps(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil:
    """Make the solution of ``gamma out + S w``."""
    cdef Operands* o = <Operands*> operands
    cdef Py_ssize_t n
    while start < stop:
        n = min(<Py_ssize_t> BLOCK, stop - start)
        sums[0] += finish(o, start, n, o.out + start)
        start += n


# ---- One block. ----

cdef double finish(Operands* o, Py_ssize_t start, Py_ssize_t n, const double* q) noexcept nogil:
    """Make the solution of ``gamma q + S w``; return its product with the right side."""
    cdef double* out = o.out + start
    fejer_add_rows(n, o.count, o.steps, start, o.w, o.gamma, q, out, NULL, 0, o.rhs + start)
    fejer_masked(n, out, o.factor, out, lengths_at(o, start), held_at(o, start))
    return fejer_dot(n, o.rhs + start, out)


cdef inline const double* right_side(Operands* o, Py_ssize_t start, Py_ssize_t n,
                                     double* block) noexcept nogil:
    if o.lengths == NULL:
        return free_part(o, o.rhs, start, n, block)
    fejer_masked(n, block, 1.0, o.rhs + start, o.lengths + start, held_at(o, start))
    return block


cdef inline const double* free_part(Operands* o, const double* vector, Py_ssize_t start,
                                    Py_ssize_t n, double* block) noexcept nogil:
    if o.held == NULL:
        return vector + start
    fejer_masked(n, block, 1.0, vector + start, NULL, o.held + start)
    return block


cdef inline const double* lengths_at(Operands* o, Py_ssize_t start) noexcept nogil:
    return NULL if o.lengths == NULL else o.lengths + start


cdef inline const unsigned char* held_at(Operands* o, Py_ssize_t start) noexcept nogil:
    return NULL if o.held == NULL else o.held + start
