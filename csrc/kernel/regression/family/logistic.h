/* The standard logistic: F(z) = 1 / (1 + exp(-z)), S = 1 - F and f = F S. */
#pragma once

#include "kernel/regression/family/term.h"

INLINE vec logistic_fall(vec from, vec distance) { return (void)from, distance; }

/* log f = log F + log S where the value is exact, and otherwise log S. */
INLINE standard_term logistic_at(vec z, vmask exact) {
    vec odds = vdecay(vmin(vabs(z), splat(-EXP_ZERO_AT))).left, larger = 1 / (1 + odds),
        smaller = odds * larger;
    vmask above = less(splat(0), z);
    vec count = choose(exact, splat(2), splat(1));
    return (standard_term){
        .depth = keep(exact | above, vabs(z)),
        .rest = -count * vlog1p(odds),
        .z = keep(exact, choose(above, smaller, larger)) - choose(above, larger, smaller),
        .zz = -count * smaller * larger,
    };
}

/* The probability is S(z) F(z + y) (1 - exp(-y)), with nothing subtracted. `past` is the term for S(z). */
INLINE standard_term logistic_between(standard_term past, vec z, vec y) {
    standard_term before = logistic_at(-(z + y), lanes_if(false));
    decay share = vdecay(vmin(y, splat(-EXP_ZERO_AT)));
    vec p = y * share.left / share.lost;
    return (standard_term){
        .depth = past.depth,
        .rest = past.rest + (before.rest - before.depth) + vlog(share.lost),
        .z = past.z - before.z,
        .zz = past.zz + before.zz,
        .w = p - y * before.z,
        .zw = y * before.zz,
        .ww = p * (1 - p - y) + y * (y * before.zz - before.z),
    };
}

/* The first five derivatives in z of logistic_at. */
INLINE void logistic_slopes(vec z, vmask exact, vec slope[5]) {
    standard_term t = logistic_at(z, exact), both = logistic_at(z, every_lane());
    slope[0] = t.z;
    slope[1] = t.zz;
    slope[2] = t.zz * both.z;
    slope[3] = t.zz * (1 + 3 * both.zz);
    slope[4] = slope[2] * (1 + 6 * both.zz);
}

/* The z at which -log S is this. */
INLINE vec logistic_from_hazard(vec hazard) {
    return hazard + vlog(vdecay(vmin(hazard, splat(-EXP_ZERO_AT))).lost);
}
