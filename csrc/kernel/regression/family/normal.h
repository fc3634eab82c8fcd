/*
 * The standard normal, through its hazard h = f / S and the mean excess r = h - z = E(Z - z | Z > z).
 *
 * For z >= 0, r is a rational function with positive coefficients, so log S = log f - log(z + r) and its
 * derivatives -h and -h r have nothing that cancels or underflows. Below 0, S = 1 - f / h(-z).
 * tests/kernel/test_families.py holds log S to 5 ULP from z = -38 upward.
 */
#pragma once

#include "kernel/regression/family/term.h"

#define NORMAL_FAR 0x1p32   /* past this, r is 1 / z to the last bit */
#define NORMAL_ZERO_AT 39.0 /* the density is below every double */
#define NORMAL_NARROW \
    0.5 /* in y and in the fall of log f: the two ends of a wider stretch may be subtracted */
#define NORMAL_SERIES_ORDER 18 /* leaves 1e-17 of the widest narrow stretch */

INLINE vec normal_fall(vec from, vec distance) { return distance * (from + 0.5 * distance); }

/* For z >= 0. */
INLINE vec normal_excess(vec z) {
    vec z2 = z * z, r = polynomial(z, z2, EXCESS_P, 11) / polynomial(z, z2, EXCESS_Q, 12);
    vmask is_far = less(splat(NORMAL_FAR), z);
    return any(is_far) ? choose(is_far, 1 / z, r) : r;
}

/* For z >= 0. The square is taken in two exact parts, since exp would magnify its rounding by z^2 / 2. */
INLINE vec normal_density(vec given) {
    vec z = vmin(given, splat(NORMAL_ZERO_AT)), high = (vec)((vbits)z >> 27 << 27);
    vec most = -0.5 * high * high, little = -0.5 * (z - high) * (z + high) - LOG_SQRT_2PI_LOW;
    /* The power is 2^128 too large at first, so that a subnormal result is rounded once. */
    vec shifted = (most - LOG_SQRT_2PI_HIGH) * INVERSE_LN2 + (ROUNDER + 128), k = shifted - (ROUNDER + 128);
    vec r = (most - k * LN2_HIGH - LOG_SQRT_2PI_HIGH) + (little - k * LN2_LOW), r2 = r * r;
    return exp_from((exp_parts){(vec)((vbits)shifted << 52), r + r2 * polynomial(r, r2, EXP_Q, 10)}) *
           0x1p-128;
}

INLINE standard_term normal_log_density(vec z) {
    return (standard_term){.depth = vabs(z), .rest = splat(-LOG_SQRT_2PI), .z = -z, .zz = splat(-1)};
}

INLINE standard_term normal_log_survival(vec z) {
    vmask above = at_most(splat(0), z);
    vec size = vabs(z), r = normal_excess(size), h = size + r;
    vec f = normal_density(keep(~above, size)), tail = f / h, survival = 1 - tail, inverse = 1 / survival;
    vec logged = vlog_ratio_of_normals(choose(above, h, survival), splat(1));
    vec hazard = choose(above, h, f * inverse);
    return (standard_term){
        .depth = keep(above, z),
        .rest = choose(above, -LOG_SQRT_2PI - logged, logged + ((1 - survival) - tail) * inverse),
        .z = -hazard,
        .zz = -hazard * choose(above, r, hazard + size),
    };
}

/* log f where the value is exact, and otherwise log S. */
INLINE standard_term normal_at(vec z, vmask exact) {
    return choose_term(exact, normal_log_density(z), normal_log_survival(keep(~exact, z)));
}

/* The probability is S(z) (1 - ratio), where ratio = S(z + y) / S(z) is at most 0.7. */
INLINE standard_term normal_wide(standard_term past, vec z, vec y) {
    vec end = vabs(z + y), r = normal_excess(end), h = end + r, rise = h + past.z;
    vec fall = vmin(vabs(normal_fall(z, y)), splat(-EXP_ZERO_AT));
    vec ratio = -past.z / h * vdecay(fall).left, odds = ratio * (1 / (1 - ratio));
    return (standard_term){
        .depth = past.depth,
        .rest = past.rest + vlog1p(-ratio),
        .z = past.z + odds * rise,
        .zz = past.zz + odds * (h * r + past.zz - (1 + odds) * rise * rise),
        .w = odds * y * h,
    };
}

/*
 * With m the middle and a half the width, f(m + a t) = f(m) sum c[n] t^n for t from -1 to 1, where
 * (n + 1) c[n + 1] = -m a c[n] - a^2 c[n - 1]. The derivatives in z are the mean and variance of t, scaled.
 */
INLINE standard_term normal_narrow(vec z, vec y) {
    vec a = 0.5 * y, m = z + a, tilt = -m * a, bend = -a * a;
    vec even = splat(1), odd = tilt, mass = even, first = odd * (1. / 3), second = even * (1. / 3),
        at_end = even + odd;
#pragma GCC unroll 16
    for (int n = 2; n <= NORMAL_SERIES_ORDER; n += 2) {
        even = (tilt * odd + bend * even) * (1. / n);
        odd = (tilt * even + bend * odd) * (1. / (n + 1));
        mass += even * (1. / (n + 1));
        first += odd * (1. / (n + 3));
        second += even * (1. / (n + 3));
        at_end += even + odd;
    }
    vec inverse = 1 / mass, mean = first * inverse, depth = vmax(z, splat(0));
    return (standard_term){
        .depth = depth,
        .rest = vlog(y * mass) - LOG_SQRT_2PI - normal_fall(depth, a + (z - depth)),
        .z = -(m + a * mean),
        .zz = a * a * (second * inverse - mean * mean) - 1,
        .w = at_end * inverse,
    };
}

/* `past` is the term for S(z). The slope in w is y f(z + y) over the probability, which gives the others. */
INLINE standard_term normal_between(standard_term past, vec z, vec y) {
    vmask narrow = at_most(vmax(y, normal_fall(z, y)), splat(NORMAL_NARROW));
    standard_term t = past;
    if (!all(narrow)) t = normal_wide(past, z, y);
    if (any(narrow)) t = choose_term(narrow, normal_narrow(keep(narrow, z), keep(narrow, y)), t);
    t.zw = -t.w * (z + y + t.z);
    t.ww = t.w * (1 - t.w) - t.w * y * (z + y);
    return t;
}

/* The first five derivatives in z of normal_at, from h' = h r and r' = h' - 1 by Leibniz's rule. */
INLINE void normal_slopes(vec z, vmask exact, vec slope[5]) {
    standard_term t = normal_at(z, exact);
    vec h = keep(~exact, -t.z), r = h - z, h1 = keep(~exact, -t.zz), r1 = h1 - 1;
    vec h2 = h1 * r + h * r1, h3 = h2 * (r + h) + 2 * h1 * r1;
    slope[0] = t.z;
    slope[1] = t.zz;
    slope[2] = -h2;
    slope[3] = -h3;
    slope[4] = -(h3 * (r + h) + 3 * h2 * (r1 + h1));
}

/* The z at which -log S is this. Halley's method runs in the smaller tail, from the root of a parabola. */
INLINE vec normal_from_hazard(vec hazard) {
    vmask above = less(splat(LN2), hazard);
    vec target = choose(above, hazard, -vlog(vdecay(vmin(hazard, splat(LN2))).lost));
    vec z = vsqrt(EXCESS_P[0] * EXCESS_P[0] + 2 * (target - LN2)) - EXCESS_P[0];
    for (int step = 0; step < 3; step++) {
        vec r = normal_excess(z), h = z + r;
        vec gap = 0.5 * z * z - target + LOG_SQRT_2PI + vlog_ratio_of_normals(h, splat(1));
        z -= gap / (h - 0.5 * gap * r);
    }
    return choose(above, z, -z);
}
