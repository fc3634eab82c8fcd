/*
 * The sums behind fit/condensing_error.h.
 *
 * With d = x - location, z the standard value and F the slope of a term in z, its scores are z F, -shape F
 * and -shape F scale / d. With D = shape d/dz, the operator d^4 (d/dx)^4 is D (D - 1) (D - 2) (D - 3).
 */
#pragma once

#include "kernel/condense/bins.h"
#include "kernel/regression/family/symmetric.h"
#include "kernel/rows/spans.h"

/* That operator's results on a term, on its F, on z F less z times that on F, and d times on F / d. */
typedef struct {
    vec value, slope, tilted, pulled;
} fourth_derivatives;

/* From F and its first four derivatives in z. */
INLINE fourth_derivatives fourth_of(const vec f[5], double g) {
    return (fourth_derivatives){
        .value = g * (-6 * f[0] + g * (11 * f[1] + g * (-6 * f[2] + g * f[3]))),
        .slope = g * (-6 * f[1] + g * (11 * f[2] + g * (-6 * f[3] + g * f[4]))),
        .tilted = g * (-6 * f[0] + g * (22 * f[1] + g * (-18 * f[2] + g * 4 * f[3]))),
        .pulled = 24 * f[0] + g * (-50 * f[1] + g * (35 * f[2] + g * (-10 * f[3] + g * f[4]))),
    };
}

/* With the -log d that an exact row adds, where `exact` is 1 or 0. */
INLINE fourth_derivatives of_exit(const vec f[5], vec exact, double g) {
    fourth_derivatives d = fourth_of(f, g);
    d.value += 6 * exact;
    d.pulled -= 24 / g * exact;
    return d;
}

/* For the Weibull's exact z - H. */
INLINE fourth_derivatives of_survival(vec hazard, vec exact, double g) {
    return of_exit((vec[5]){exact - hazard, -hazard, -hazard, -hazard, -hazard}, exact, g);
}

/* For log f or log S; or, with `sign` -1, for log F, which is log S at -z. */
static fourth_derivatives of_symmetric(fw_family family, vec z, vec exact, double sign, double g) {
    vec f[5];
    if (family == FW_LOGNORMAL)
        normal_slopes(sign * z, equal(exact, splat(1)), f);
    else
        logistic_slopes(sign * z, equal(exact, splat(1)), f);
    f[0] *= sign, f[2] *= sign, f[4] *= sign;
    return of_exit(f, exact, g);
}

/* For the Weibull's log(1 - exp(-H)): F = H / (exp(H) - 1), and F' = F k with k = 1 - F - H, by Leibniz's
 * rule. */
INLINE fourth_derivatives of_failure(vec given, double g) {
    vec hazard = vmin(vmax(given, splat(DBL_EPSILON)), splat(-EXP_ZERO_AT));
    decay fate = vdecay(hazard);
    vec f[5] = {hazard * fate.left / fate.lost}, k[4] = {1 - f[0] - hazard};
    f[1] = f[0] * k[0], k[1] = -f[1] - hazard;
    f[2] = f[1] * k[0] + f[0] * k[1], k[2] = -f[2] - hazard;
    f[3] = f[2] * k[0] + 2 * f[1] * k[1] + f[0] * k[2], k[3] = -f[3] - hazard;
    f[4] = f[3] * k[0] + 3 * (f[2] * k[1] + f[1] * k[2]) + f[0] * k[3];
    return fourth_of(f, g);
}

typedef enum { EXIT_TERMS, ENTRY_TERMS, LEFT_CENSORED_TERMS, RIGHT_TRUNCATION_TERMS } term_kind;

/* Whether a row could have come from a bin, and has a term of this kind. */
INLINE vmask has_term(const block *b, size_t i, const bool takes[], term_kind kind) {
    vec lower = vector_at(b->lower, i), upper = upper_at(b, i);
    if (kind == LEFT_CENSORED_TERMS) return equal(lower, splat(-INFINITY));
    return (equal(lower, upper) & lanes_if(takes[FW_EXACT_ROW])) |
           (equal(upper, splat(INFINITY)) & lanes_if(takes[FW_RIGHT_CENSORED_ROW]));
}

static void add_term_errors(const block *b, const double *column, term_kind kind, const fw_bound_request *r,
                            fw_bound_sums *sums) {
    const double g = r->at.shape, (*c)[FW_BOUNDED_PARAMETERS] = r->covariance;
    spans s;
    take_hazards(b, column, &r->at, &s);
    vec bound[FW_BOUNDED_PARAMETERS] = {{0}}, loglik = {0}, rounding = {0}, widest = {0}, weight = {0},
        hazard = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(column, i);
        vmask live = has_term(b, i, r->separable.takes, kind) & at_most(splat(DBL_MIN), x - r->origin) &
                     less(x, splat(INFINITY));
        vec inverse = keep(live, 1 / (x - r->at.location)), w = keep(live, vector_or(b->weight, i, 1));
        vec unit = (vec)((vbits)(x - r->origin) & (vbits)splat(INFINITY)); /* the power of two below */
        vec width = keep(live, r->width * (unit * inverse)), w4 = w * (width * width) * (width * width);
        vec z = keep(live, g * s.log_to[i]), h = keep(live, s.hazard[i]);
        vec exact = kind == EXIT_TERMS ? vector_or(b->exact, i, 1) : splat(0);
        fourth_derivatives d;
        if (r->at.family == FW_WEIBULL) {
            d = kind <= ENTRY_TERMS ? of_survival(h, exact, g) : of_failure(h, g);
        } else {
            d = of_symmetric(r->at.family, z, exact, kind <= ENTRY_TERMS ? 1 : -1, g);
            if (b->entry) h = hazard_at(r->at.family, z); /* only entry times make it cancel */
        }
        vec in_shape = z * d.slope + d.tilted, in_scale = -g * d.slope;
        vec in_location = c[2][2] > 0 ? -g * d.pulled * (r->at.reference * inverse) : splat(0);
#pragma GCC unroll 3
        for (int k = 0; k < FW_BOUNDED_PARAMETERS; k++)
            bound[k] += w4 * vabs(c[k][0] * in_shape + c[k][1] * in_scale + c[k][2] * in_location);
        loglik += w4 * vabs(d.value);
        rounding += w * width * keep(live, vabs(x * inverse));
        widest = vmax(widest, width);
        weight += w;
        hazard += w * h;
    }
    for (int k = 0; k < FW_BOUNDED_PARAMETERS; k++) sums->parameter[k] += sum_of(bound[k]);
    sums->loglik += sum_of(loglik);
    sums->rounding += sum_of(rounding);
    sums->widest = fmax(sums->widest, max_of(widest));
    sums->weight += sum_of(weight);
    if (kind == EXIT_TERMS) sums->exit_hazard += sum_of(hazard);
}

static void bound_bins(const fw_sample *sample, const fw_bound_request *r, fw_bound_sums *sums) {
    block b;
    for (size_t first = 0; first < sample->rows; first += FW_BLOCK_ROWS) {
        read_block(sample, first, block_rows(first, sample->rows), &b, &(fw_tally){0});
        if (!b.rows) continue;
        add_term_errors(&b, b.lower, EXIT_TERMS, r, sums);
        b.least_positive = 0; /* it does not speak for the other columns */
        if (b.upper && r->separable.takes[FW_LEFT_CENSORED_ROW])
            add_term_errors(&b, b.upper, LEFT_CENSORED_TERMS, r, sums);
        if (r->separable.truncation == FW_ENTRY) add_term_errors(&b, b.entry, ENTRY_TERMS, r, sums);
        if (r->separable.truncation == FW_RIGHT_TRUNCATION)
            add_term_errors(&b, b.right_truncation, RIGHT_TRUNCATION_TERMS, r, sums);
    }
}
