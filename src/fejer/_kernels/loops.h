/* The inner loops that set the speed of large problems.

   Sums run in LANES independent accumulators. The compiler can then use vector registers without
   reordering any addition, so every processor and every thread count gives the same digits. */
#ifndef FEJER_LOOPS_H
#define FEJER_LOOPS_H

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

/* out = x + t d; out may be x or d. */
WIDE void fejer_long_move(ptrdiff_t n, double *out, const double *x, double t, const double *d) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] = x[i] + t * d[i];
}

static inline void fejer_move(ptrdiff_t n, double *out, const double *x, double t, const double *d) {
    if (n >= LANES) fejer_long_move(n, out, x, t, d);
    else for (ptrdiff_t i = 0; i < n && i < LANES; i++) out[i] = x[i] + t * d[i];
}

/* The largest magnitude; NaN if there is one. Magnitudes order as their bit patterns do. */
WIDE double fejer_max_abs(ptrdiff_t n, const double *a) {
    union { double real; long long bits; } entry, top = {0};
    long long largest = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        entry.real = a[i];
        long long magnitude = entry.bits & 0x7fffffffffffffffLL;
        largest = magnitude > largest ? magnitude : largest;
    }
    top.bits = largest;
    return top.real;
}

#endif
