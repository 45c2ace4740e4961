/* The instruction set of a tape, and its arithmetic on one number or on a run of them. */
#ifndef FEJER_INSTRUCTIONS_H
#define FEJER_INSTRUCTIONS_H

#include "loops.h"

/* In the chain rule zero wins over infinity and NaN, so a branch that is not taken adds nothing. */
#define FEJER_TIMES(a, b) (((a) == 0) | ((b) == 0) ? 0.0 : (a) * (b))

/* What is cheaper than a call. Every other elementwise operation runs the loop of a ufunc. */
#define FEJER_ARITHMETIC(X) \
    X(copy, a) \
    X(detach, a) \
    X(negative, -a) \
    X(absolute, fabs(a)) \
    X(square, a * a) \
    X(sqrt, sqrt(a)) \
    X(add, a + b) \
    X(subtract, a - b) \
    X(multiply, a * b) \
    X(divide, a / b) \
    X(times, FEJER_TIMES(a, b)) \
    X(maximum, (a >= b) | (a != a) ? a : b) \
    X(minimum, (a <= b) | (a != a) ? a : b) \
    X(less, a < b ? 1.0 : 0.0) \
    X(less_equal, a <= b ? 1.0 : 0.0) \
    X(equal, a == b ? 1.0 : 0.0) \
    X(not_equal, a != b ? 1.0 : 0.0) \
    X(keep, a != 0 ? b : 0.0) \
    X(drop, a != 0 ? 0.0 : b)

#define FEJER_CODE(name, formula) OP_##name,
#define FEJER_NAME(name, formula) #name " "

enum {
    FEJER_ARITHMETIC(FEJER_CODE)
    OP_chain,      /* out += times(a, b) */
    OP_accumulate, /* out += a * b; out may name a slot many times, which makes a sum */
    OP_zero,       /* out = 0 */
    OP_product,    /* out += a @ b; size is the place of a Shape among the indices */
    OP_take,       /* out += a[b], where the step of a is its length */
    OP_put,        /* out[b] += a, where the step of out is its length */
    OP_guard,      /* the replay fails unless a == b */
    OP_block,      /* the Python object number `size` runs */
    OP_loops       /* this code and those after it stand for ufuncs */
};

static const char fejer_arithmetic_names[] = FEJER_ARITHMETIC(FEJER_NAME);

static inline double fejer_one(int op, double a, double b) {
#define FEJER_ONE(name, formula) case OP_##name: return formula;
    switch (op) { FEJER_ARITHMETIC(FEJER_ONE) }
    return NAN;
}

/* An operand is a run of n numbers, or one number for all. Each case has its own plain loop. */
#define FEJER_RUN(statement) \
    if (runs_a && runs_b) \
        for (ptrdiff_t i = 0; i < n; i++) { double a = left[i], b = right[i]; statement; } \
    else if (runs_a) \
        for (ptrdiff_t i = 0; i < n; i++) { double a = left[i], b = first_b; statement; } \
    else if (runs_b) \
        for (ptrdiff_t i = 0; i < n; i++) { double a = first_a, b = right[i]; statement; } \
    else \
        for (ptrdiff_t i = 0; i < n; i++) { double a = first_a, b = first_b; statement; } \
    break;

WIDE void fejer_each(int op, ptrdiff_t n, double *out, const double *left, int runs_a,
                     const double *right, int runs_b) {
    const double first_a = *left, first_b = *right;
#define FEJER_EACH(name, formula) case OP_##name: FEJER_RUN(out[i] = formula)
    switch (op) {
        FEJER_ARITHMETIC(FEJER_EACH)
        case OP_chain: FEJER_RUN(out[i] += FEJER_TIMES(a, b))
        case OP_accumulate: FEJER_RUN(out[i] += a * b)
    }
}

WIDE double fejer_sum(ptrdiff_t n, const double *a) {
    double sum[LANES] = {0}, rest = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int k = 0; k < LANES; k++) sum[k] += a[i + k];
    for (; i < n; i++) rest += a[i];
    return fejer_total(sum) + rest;
}

#endif
