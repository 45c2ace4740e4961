/* The loops of L-BFGS over many long rows at once.

   They take a short strip from each row in turn. A core reads memory faster from ten places than
   from one, and the other operands stay in registers. Entry i of row k is rows[k][at + i]. */
#ifndef FEJER_STRIPS_H
#define FEJER_STRIPS_H

#include "loops.h"

#define STRIP (4 * LANES)
/* The hardware follows only a dozen rows, so each is asked for this many entries ahead. */
#define AHEAD 128
/* The running sums of this many rows stay in the first-level cache. */
#define GROUP 32

static inline void fejer_fetch(const double *strip) {
#ifdef __GNUC__
    /* An address beyond the row is harmless here, though not as a pointer in C. */
    for (int l = 0; l < STRIP; l += 8)
        __builtin_prefetch((const void *)((size_t)strip + (AHEAD + l) * sizeof(double)));
#endif
}

static inline void fejer_strip_dot(double *restrict lanes, const double *a, const double *b) {
    for (int l = 0; l < LANES; l++)
        lanes[l] += (a[l] * b[l] + a[l + LANES] * b[l + LANES])
            + (a[l + 2 * LANES] * b[l + 2 * LANES] + a[l + 3 * LANES] * b[l + 3 * LANES]);
}

/* Add the products of row k with u and v to sums[k * stride] and the entry after it. */
WIDE void fejer_row_products(ptrdiff_t n, ptrdiff_t count, double *const *rows, ptrdiff_t at,
                             const double *u, const double *v, double *sums, ptrdiff_t stride) {
    ptrdiff_t whole = n - n % STRIP;
    for (ptrdiff_t first = 0; first < count; first += GROUP) {
        ptrdiff_t group = count - first < GROUP ? count - first : GROUP;
        double lanes[GROUP][2][LANES];
        for (ptrdiff_t k = 0; k < group; k++)
            for (int l = 0; l < LANES; l++) lanes[k][0][l] = lanes[k][1][l] = 0;
        for (ptrdiff_t i = 0; i < whole; i += STRIP)
            for (ptrdiff_t k = 0; k < group; k++) {
                const double *strip = rows[first + k] + at + i;
                fejer_fetch(strip);
                fejer_strip_dot(lanes[k][0], strip, u + i);
                fejer_strip_dot(lanes[k][1], strip, v + i);
            }
        for (ptrdiff_t k = 0; k < group; k++) {
            const double *rest = rows[first + k] + at + whole;
            double *sum = sums + (first + k) * stride;
            sum[0] += fejer_total(lanes[k][0]) + fejer_dot(n - whole, rest, u + whole);
            sum[1] += fejer_total(lanes[k][1]) + fejer_dot(n - whole, rest, v + whole);
        }
    }
}

/* s = x - old_x and y = weight (g - old_g). */
WIDE void fejer_differences(ptrdiff_t n, double *restrict s, const double *x, const double *old_x,
                            double *restrict y, double weight, const double *g,
                            const double *old_g) {
    ptrdiff_t i = 0;
    for (; i + STRIP <= n; i += STRIP) {
        fejer_fetch(x + i), fejer_fetch(old_x + i), fejer_fetch(s + i);
        fejer_fetch(g + i), fejer_fetch(old_g + i), fejer_fetch(y + i);
        for (int l = 0; l < STRIP; l++) s[i + l] = x[i + l] - old_x[i + l];
        for (int l = 0; l < STRIP; l++) y[i + l] = weight * (g[i + l] - old_g[i + l]);
    }
    for (; i < n; i++) s[i] = x[i] - old_x[i], y[i] = weight * (g[i] - old_g[i]);
}

/* out = factor * v + the weighted rows, of which there are at most GROUP; out may be v. If sums is
   given, add the product of row k with the result to sums[k * stride], while it is at hand.
   The vector `next` is fetched along with the rows, for the caller to read afterwards. */
WIDE void fejer_add_group(ptrdiff_t n, ptrdiff_t count, double *const *rows, ptrdiff_t at,
                          const double *weights, double factor, const double *v, double *out,
                          double *sums, ptrdiff_t stride, const double *next) {
    ptrdiff_t whole = n - n % STRIP;
    double lanes[GROUP][LANES];
    for (ptrdiff_t k = 0; k < count; k++)
        for (int l = 0; l < LANES; l++) lanes[k][l] = 0;
    for (ptrdiff_t i = 0; i < whole; i += STRIP) {
        double total[STRIP];
        fejer_fetch(v + i), fejer_fetch(next + i);
        for (int l = 0; l < STRIP; l++) total[l] = factor * v[i + l];
        for (ptrdiff_t k = 0; k < count; k++) {
            const double *strip = rows[k] + at + i;
            fejer_fetch(strip);
            for (int l = 0; l < STRIP; l++) total[l] += weights[k] * strip[l];
        }
        for (int l = 0; l < STRIP; l++) out[i + l] = total[l];
        for (ptrdiff_t k = 0; sums && k < count; k++)
            fejer_strip_dot(lanes[k], rows[k] + at + i, total);
    }
    for (ptrdiff_t i = whole; i < n; i++) {
        out[i] = factor * v[i];
        for (ptrdiff_t k = 0; k < count; k++) out[i] += weights[k] * rows[k][at + i];
    }
    for (ptrdiff_t k = 0; sums && k < count; k++)
        sums[k * stride] += fejer_total(lanes[k])
            + fejer_dot(n - whole, rows[k] + at + whole, out + whole);
}

/* The same for any number of rows. */
static inline void fejer_add_rows(ptrdiff_t n, ptrdiff_t count, double *const *rows, ptrdiff_t at,
                                  const double *weights, double factor, const double *v,
                                  double *out, double *sums, ptrdiff_t stride, const double *next) {
    ptrdiff_t last = 0;
    for (; count - last > GROUP; last += GROUP, factor = 1, v = out)
        fejer_add_group(n, GROUP, rows + last, at, weights + last, factor, v, out, NULL, 0, next);
    fejer_add_group(n, count - last, rows + last, at, weights + last, factor, v, out,
                    sums ? sums + last * stride : NULL, stride, next);
    for (ptrdiff_t k = 0; sums && k < last; k++)
        sums[k * stride] += fejer_dot(n, rows[k] + at, out);
}

#endif
