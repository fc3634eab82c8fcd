/* Table-free exp and log. tests/kernel/test_vector_math.py holds each to 2 ULP on every kernel. */
#pragma once

#include <float.h>

#include "kernel/vector/coefficients.h"
#include "kernel/vector/vector.h"

/* Between these, exp is accurate. At the first it is 0; at the second it stops growing. */
#define EXP_ZERO_AT (-709.0)
#define EXP_SATURATES_AT 709.0
#define EXP2_ZERO_AT (-1023.0)
#define EXP2_HIGHEST 1023.0

/* Adding this rounds to an integer and leaves it, with the exponent's bias, in the low bits. */
#define ROUNDER (0x1.8p52 + 1023)

/* c[0] + c[1] x + ..., as two chains in x^2 to halve the latency. */
INLINE vec polynomial(vec x, vec x2, const double c[], int terms) {
    vec top = splat(c[terms - 1]), next = splat(c[terms - 2]);
#pragma GCC unroll 8
    for (int k = terms - 3; k >= 0; k -= 2) {
        top = top * x2 + c[k];
        if (k > 0) next = next * x2 + c[k - 1];
    }
    return terms % 2 ? next * x + top : top * x + next;
}

/* exp(x) = power (1 + excess), with power = 2^k and excess = expm1(x - k log 2). */
typedef struct {
    vec power, excess;
} exp_parts;

/* For x from EXP_ZERO_AT to EXP_SATURATES_AT. */
INLINE exp_parts split_exp(vec x) {
    vec shifted = x * INVERSE_LN2 + ROUNDER;
    vec k = shifted - ROUNDER;
    vec r = x - k * LN2_HIGH - k * LN2_LOW;
    vec r2 = r * r;
    return (exp_parts){(vec)((vbits)shifted << 52), r + r2 * polynomial(r, r2, EXP_Q, 10)};
}

INLINE vec clamp_exponent(vec x) { return vmin(vmax(x, splat(EXP_ZERO_AT)), splat(EXP_SATURATES_AT)); }
INLINE vec exp_from(exp_parts e) { return e.power + e.power * e.excess; }
INLINE vec vexp(vec x) { return exp_from(split_exp(clamp_exponent(x))); }

/* Base 2 needs no multiple of log 2 taken away, which counts in the hottest loops. */
INLINE vec exp2_by(vec x, const double quotient[], int terms) {
    vec shifted = x + ROUNDER, r = x - (shifted - ROUNDER);
    return (vec)((vbits)shifted << 52) * (1 + r * polynomial(r, r * r, quotient, terms));
}

/* For x from EXP2_ZERO_AT to EXP2_HIGHEST. */
INLINE vec vexp2(vec x) { return exp2_by(x, EXP2_Q, 11); }

/* To 2 parts in 10,000, for a step that an exact pass will check. */
INLINE vec vexp2_roughly(vec x) { return exp2_by(x, ROUGH_EXP2_Q, 3); }

/* exp(-y) and 1 - exp(-y), each to full relative accuracy. */
typedef struct {
    vec left, lost;
} decay;

/* For y from 0 to -EXP_ZERO_AT. */
INLINE decay vdecay(vec y) {
    exp_parts e = split_exp(-y);
    return (decay){exp_from(e), (1 - e.power) - e.power * e.excess};
}

/* The bits of x with 54 added to the exponent, a form in which subnormals are normal. */
INLINE vbits widened_bits(vec x) {
    vec normal = (vec)((vbits)x + (UINT64_C(54) << 52));
    return (vbits)choose(less(x, splat(DBL_MIN)), x * 0x1p54, normal);
}

/* 2^52 plus the exponent field, as a double. Converting integers would go scalar on AVX2. */
INLINE vec exponent_field(vbits bits) { return (vec)(bits >> 52 | (vbits)splat(0x1p52)); }

/*
 * log(x / reference) for positive finite arguments, with no quotient to round or overflow.
 *
 * Write x / reference = 2^k m / r, with m within a factor sqrt(2) of r. Then m - r is exact, and
 * log(m / r) = 2 atanh(f / 2) with f = 2 (m - r) / (m + r). So the result has full relative accuracy
 * however close x is to the reference, and whatever the units. Both come as bits with a common bias.
 */
INLINE vec log_ratio_of_bits(vbits x, vbits reference) {
    const uint64_t fraction = (UINT64_C(1) << 52) - 1;
    vec r = (vec)((reference & fraction) | (vbits)splat(1));
    vbits least_m = (vbits)(r * SQRT_HALF);

    vbits bits = x - (least_m & fraction);
    vec m = (vec)((bits & fraction) + least_m);
    vec k = exponent_field(bits) - exponent_field(reference - (vbits)r + least_m);

    vec f = (m - r) / (0.5 * m + 0.5 * r);
    vec f2 = f * f;
    return (k * LN2_HIGH + f) + (f * f2 * polynomial(f2, f2 * f2, LOG_P, 7) + k * LN2_LOW);
}

INLINE vec vlog_ratio(vec x, vec reference) {
    return log_ratio_of_bits(widened_bits(x), widened_bits(reference));
}

/* The same bits in fewer steps, where neither argument is subnormal. */
INLINE vec vlog_ratio_of_normals(vec x, vec reference) {
    return log_ratio_of_bits((vbits)x, (vbits)reference);
}

INLINE vec vlog(vec x) { return vlog_ratio(x, splat(1)); }

/* log(1 + x), for x above -1. The second term gives back what the addition rounded away. */
INLINE vec vlog1p(vec x) {
    vec sum = 1 + x;
    return vlog_ratio_of_normals(sum, splat(1)) + (x - (sum - 1)) * (1 / sum);
}
