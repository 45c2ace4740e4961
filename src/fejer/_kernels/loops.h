/* The inner loops that set the speed of large problems.

   Sums run in LANES independent accumulators. The compiler can then use vector registers without
   reordering any addition, so every processor and every thread count gives the same digits. */
#ifndef FEJER_LOOPS_H
#define FEJER_LOOPS_H

#include <math.h>
#include <stddef.h>
#include <stdlib.h>

/* Compile a loop for AVX2 as well, and let the loader pick. NEON is always there on aarch64. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define WIDE static __attribute__((target_clones("avx2", "default"), unused))
#else
#define WIDE static inline
#endif

#define LANES 8

static inline double fejer_total(const double *s) {
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

WIDE double fejer_long_dot(ptrdiff_t n, const double *a, const double *b) {
    double sum[LANES] = {0}, rest = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int k = 0; k < LANES; k++) sum[k] += a[i + k] * b[i + k];
    for (; i < n; i++) rest += a[i] * b[i];
    return fejer_total(sum) + rest;
}

static inline double fejer_dot(ptrdiff_t n, const double *a, const double *b) {
    if (n >= LANES) return fejer_long_dot(n, a, b);
    double sum = 0;
    for (ptrdiff_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

WIDE double fejer_long_abs_dot(ptrdiff_t n, const double *a, const double *b) {
    double sum[LANES] = {0}, rest = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int k = 0; k < LANES; k++) sum[k] += fabs(a[i + k] * b[i + k]);
    for (; i < n; i++) rest += fabs(a[i] * b[i]);
    return fejer_total(sum) + rest;
}

static inline double fejer_abs_dot(ptrdiff_t n, const double *a, const double *b) {
    if (n >= 4 * LANES) return fejer_long_abs_dot(n, a, b);
    double sum = 0;
    for (ptrdiff_t i = 0; i < n; i++) sum += fabs(a[i] * b[i]);
    return sum;
}

/* out = x + t d; out may be x or d. */
WIDE void fejer_long_move(ptrdiff_t n, double *out, const double *x, double t, const double *d) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] = x[i] + t * d[i];
}

static inline void fejer_move(ptrdiff_t n, double *out, const double *x, double t, const double *d) {
    if (n >= LANES) fejer_long_move(n, out, x, t, d);
    else for (ptrdiff_t i = 0; i < n && i < LANES; i++) out[i] = x[i] + t * d[i];
}

/* out += |t a| */
WIDE void fejer_add_magnitudes(ptrdiff_t n, double *out, double t, const double *a) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] += fabs(t * a[i]);
}

static inline long long fejer_larger_bits(long long largest, double value) {
    union { double real; long long bits; } entry = {value};
    long long magnitude = entry.bits & 0x7fffffffffffffffLL;
    return magnitude > largest ? magnitude : largest;
}

/* The largest magnitude; NaN if there is one. Magnitudes order as their bit patterns do. */
WIDE double fejer_long_max_abs(ptrdiff_t n, const double *a) {
    union { long long bits; double real; } top;
    /* Four parts at once: a single chain of comparisons is slower than the memory. */
    long long first = 0, second = 0, third = 0, fourth = 0;
    ptrdiff_t part = n < 64 * LANES ? 0 : n / 4;
    for (ptrdiff_t i = 0; i < part; i++) {
        first = fejer_larger_bits(first, a[i]);
        second = fejer_larger_bits(second, a[part + i]);
        third = fejer_larger_bits(third, a[2 * part + i]);
        fourth = fejer_larger_bits(fourth, a[3 * part + i]);
    }
    first = first > second ? first : second;
    third = third > fourth ? third : fourth;
    first = first > third ? first : third;
    for (ptrdiff_t i = 4 * part; i < n; i++) first = fejer_larger_bits(first, a[i]);
    top.bits = first;
    return top.real;
}

static inline double fejer_max_abs(ptrdiff_t n, const double *a) {
    if (n >= LANES) return fejer_long_max_abs(n, a);
    double largest = 0;
    for (ptrdiff_t i = 0; i < n && i < LANES; i++) {
        if (a[i] != a[i]) return a[i];
        largest = fabs(a[i]) > largest ? fabs(a[i]) : largest;
    }
    return largest;
}

/* Whether some |step| is not within `ratio` times min(max(|x|, floor), cap). The floor is
   share * |start|, or `unstarted` where the start is 0. */
WIDE int fejer_exceeds(ptrdiff_t n, const double *step, double ratio, const double *x,
                       const double *start, double share, double unstarted, double cap) {
    long long found = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        double size = start[i] != 0 ? share * fabs(start[i]) : unstarted;
        size = fabs(x[i]) > size ? fabs(x[i]) : size;
        found |= !(fabs(step[i]) <= ratio * (size < cap ? size : cap));
    }
    return found != 0;
}

/* ---- Bounds. These loops have no branches: which bounds bind is unpredictable. ---- */

static inline double fejer_clip(double v, double low, double high) {
    v = v < low ? low : v;
    return v > high ? high : v;
}

WIDE void fejer_move_within(ptrdiff_t n, double *out, const double *x, double t, const double *d,
                            const double *low, const double *high) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] = fejer_clip(x[i] + t * d[i], low[i], high[i]);
}

/* Mark the variables that a step of -reach * scale^2 * g would push against a bound. */
WIDE void fejer_hold(ptrdiff_t n, unsigned char *restrict held, const double *x, const double *g,
                     double reach, const double *scale, const double *low, const double *high) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double to = x[i] - (scale ? reach * scale[i] * scale[i] : reach) * g[i];
        held[i] = ((g[i] > 0) & (to <= low[i])) | ((g[i] < 0) & (to >= high[i])) | (low[i] == high[i]);
    }
}

/* Shorten each entry of d to its bound; with `held`, send the held ones there. The entries
   overshoot by a rounding error, so that clipping x + d lands on the bound exactly. */
WIDE void fejer_fit(ptrdiff_t n, double *restrict d, const double *x, const double *g,
                    const unsigned char *held, const double *low, const double *high) {
    const double overshoot = 1 + 0x1p-50;
    for (ptrdiff_t i = 0; i < n; i++) {
        double down = (low[i] - x[i]) * overshoot, up = (high[i] - x[i]) * overshoot;
        double sent = g[i] > 0 ? down : up, kept = fejer_clip(d[i], down, up);
        d[i] = held && held[i] ? sent : kept;
    }
}

/* ---- The passes of L-BFGS over its stored pairs. ---- */

/* Add the products of the rows s and y with the vectors u and v to out: s.u, s.v, y.u, y.v. */
WIDE void fejer_products(ptrdiff_t n, const double *s, const double *y, const double *u,
                         const double *v, double *out) {
    double a = 0, b = 0, c = 0, d = 0;
    ptrdiff_t i = 0;
#ifdef __GNUC__
    /* Left to itself, the compiler shuffles these four sums and runs at a fifth of the speed. */
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    four su[2] = {{0}}, sv[2] = {{0}}, yu[2] = {{0}}, yv[2] = {{0}};
#define FEJER_FOUR(k) { \
        four sk = ((const four *)(s + i))[k], yk = ((const four *)(y + i))[k]; \
        four uk = ((const four *)(u + i))[k], vk = ((const four *)(v + i))[k]; \
        su[k] += sk * uk, sv[k] += sk * vk, yu[k] += yk * uk, yv[k] += yk * vk; }
#define FEJER_SUM(p) (p[0] += p[1], (p[0][0] + p[0][2]) + (p[0][1] + p[0][3]))
    for (; i + LANES <= n; i += LANES) {
        FEJER_FOUR(0)
        FEJER_FOUR(1)
    }
    a = FEJER_SUM(su), b = FEJER_SUM(sv), c = FEJER_SUM(yu), d = FEJER_SUM(yv);
#endif
    for (; i < n; i++) {
        a += s[i] * u[i], b += s[i] * v[i];
        c += y[i] * u[i], d += y[i] * v[i];
    }
    out[0] += a, out[1] += b, out[2] += c, out[3] += d;
}

/* out += a s + b y */
WIDE void fejer_add_pair(ptrdiff_t n, double *restrict out, double a, const double *s, double b,
                         const double *y) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] += a * s[i] + b * y[i];
}

/* out = factor * scale * v, and 0 where held; scale and held may be null, and out may be v. */
WIDE void fejer_masked(ptrdiff_t n, double *out, double factor, const double *v,
                       const double *scale, const unsigned char *held) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double entry = factor * (scale ? scale[i] * v[i] : v[i]);
        out[i] = held && held[i] ? 0.0 : entry;
    }
}

/* Rotate two rows: (a, b) = (c a + s b, c b - s a). */
WIDE void fejer_long_rotate(ptrdiff_t n, double *restrict a, double *restrict b, double c, double s) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double first = a[i];
        a[i] = c * first + s * b[i];
        b[i] = c * b[i] - s * first;
    }
}

static inline void fejer_rotate(ptrdiff_t n, double *a, double *b, double c, double s) {
    if (n >= LANES) fejer_long_rotate(n, a, b, c, s);
    else for (ptrdiff_t i = 0; i < n && i < LANES; i++) {
        double first = a[i];
        a[i] = c * first + s * b[i];
        b[i] = c * b[i] - s * first;
    }
}

#endif
