/* The passes of symmetric.h over a sample with no covariates. They give the sums that the Weibull's give. */
#pragma once

#include "kernel/regression/family/symmetric.h"
#include "kernel/rows/spans.h"

/* u, which is infinite at or below the location and at infinity. */
INLINE vec log_of_bound(vec x, const fw_point *at) {
    vec u = vlog_ratio(x - at->location, splat(at->reference));
    if (at->location != 0) u += lost_distance(x, at->location) / (x - at->location);
    return choose(less(splat(at->location), x), choose(less(x, splat(INFINITY)), u, x), splat(-INFINITY));
}

static log_stretch stretch_between(vec from, vec to, const fw_point *at) {
    log_stretch s = {splat(-INFINITY), splat(INFINITY), splat(INFINITY)};
    vmask has_start = less(splat(at->location), from), has_end = less(to, splat(INFINITY));
    if (any(has_start)) s.start = log_of_bound(from, at);
    if (any(has_end)) s.end = log_of_bound(to, at);
    if (any(has_start & has_end)) s.width = choose(has_end, log_width(from, to, at->location), s.width);
    return s;
}

/* Completes the density of the exact rows, but for the log(shape / reference) that each of them adds. */
INLINE row_terms on_time_scale(row_terms r, vmask exact, vec u) {
    r.value -= keep(exact, u);
    r.g += keep(exact, splat(1));
    return r;
}

INLINE row_terms terms_of_any_rows(const block *b, size_t i, const fw_point *at) {
    vec lower = vector_at(b->lower, i), upper = upper_at(b, i);
    vec entry = vector_or(b->entry, i, -INFINITY), limit = vector_or(b->right_truncation, i, INFINITY);
    vmask exact = equal(lower, upper);
    log_stretch row = stretch_between(vmax(lower, entry), vmin(upper, limit), at), window;
    bool is_truncated = b->entry || b->right_truncation;
    if (is_truncated) window = stretch_between(entry, limit, at);
    row_terms r = terms_of_row(at->family, &row, exact, is_truncated ? &window : NULL, splat(at->shape),
                               splat(at->intercept));
    return on_time_scale(r, exact, row.start);
}

INLINE void add_weighted(row_terms *sum, vec w, row_terms r) {
    sum->value += w * r.value, sum->g += w * r.g, sum->o += w * r.o;
    sum->gg += w * r.gg, sum->go += w * r.go, sum->oo += w * r.oo;
    sum->magnitude += w * r.magnitude;
}

/* Exact and right-censored rows, which are most data. */
INLINE row_terms sum_right_censored(fw_family family, const block *b, const fw_point *at) {
    vec u[BLOCK_VECTORS];
    for (size_t i = 0; i < b->vectors; i++) u[i] = log_of(vector_at(b->lower, i), *at, true);
    row_terms sum = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vmask exact = equal(vector_or(b->exact, i, 1), splat(1));
        vec lead = at->shape * u[i];
        standard_term t = term_at(family, lead - at->intercept, exact);
        row_terms r = chain_term(t, lead);
        r.value = value_of(family, t);
        add_weighted(&sum, vector_or(b->weight, i, 1), on_time_scale(r, exact, u[i]));
    }
    return sum;
}

INLINE void add_row_sums(const row_terms *sum, fw_likelihood *total) {
    total->value += sum_of(sum->value);
    total->gradient[FW_LOG_SHAPE] += sum_of(sum->g);
    total->gradient[FW_INTERCEPT] += sum_of(sum->o);
    total->hessian[FW_LOG_SHAPE][FW_LOG_SHAPE] += sum_of(sum->gg);
    total->hessian[FW_LOG_SHAPE][FW_INTERCEPT] += sum_of(sum->go);
    total->hessian[FW_INTERCEPT][FW_INTERCEPT] += sum_of(sum->oo);
    total->magnitude += sum_of(sum->magnitude);
}

OWN_FRAME void add_symmetric_likelihood(const block *b, const fw_point *at, fw_likelihood *total) {
    row_terms sum = {0};
    if (b->entry || at->location != 0 || fmin(b->least_positive, at->reference) < DBL_MIN) {
        for (size_t i = 0; i < b->vectors; i++)
            add_weighted(&sum, vector_or(b->weight, i, 1), terms_of_any_rows(b, i, at));
    } else {
        sum = at->family == FW_LOGNORMAL ? sum_right_censored(FW_LOGNORMAL, b, at)
                                         : sum_right_censored(FW_LOGLOGISTIC, b, at);
    }
    vec exact = {0};
    for (size_t i = 0; i < b->vectors; i++) exact += vector_or(b->weight, i, 1) * vector_or(b->exact, i, 1);
    sum.value += exact * (log(at->shape) - log(at->reference));
    add_row_sums(&sum, total);
}

/* The middle of a sandwich: the sum of u u', where u is a row's weighted gradient. */
OWN_FRAME void add_symmetric_outer_products(const block *b, const fw_point *at, fw_likelihood *total) {
    row_terms sum = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        row_terms r = terms_of_any_rows(b, i, at);
        vec w = vector_or(b->weight, i, 1), g = w * r.g, o = w * r.o;
        sum.gg += g * g, sum.go += g * o, sum.oo += o * o;
    }
    add_row_sums(&sum, total);
}
