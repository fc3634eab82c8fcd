/*
 * The log-likelihood of any rows, with its gradient and Hessian.
 *
 * With D(a, b) = H(b) - H(a) and psi(D) = log(1 - exp(-D)), a row adds
 *
 *     - D(entry, lower)         for surviving to its lower bound,
 *     + log hazard(lower)       if it is exact,
 *     + psi(D(lower, upper))    if it is an interval,
 *     - psi(D(entry, right_truncation))   if it is right-truncated.
 *
 * No survival probability is formed, so none can underflow, and no two hazards are subtracted.
 * Each D term is a function of L = log D, so one chain rule serves them all.
 */
#pragma once

#include "kernel/rows/spans.h"

/* Up to this shape, the rounding of x - location moves a log hazard by less than 1e-13. */
#define BLUNT_SHAPE 500

#define WIDEST_EXTENSION 14.0 /* in log hazard, for H(upper) to be had from H(lower) at no loss */

/* Derivatives are named by coordinate: g for log shape, o for the intercept, r for log reference. */
typedef struct {
    vec value, g, o, r, gg, go, gr, oo, or_, rr;
} lane_likelihood;

/* Each row's weighted gradient. The functions that take one add to it, unless it is null. */
typedef struct {
    vec g[BLOCK_VECTORS], o[BLOCK_VECTORS], r[BLOCK_VECTORS];
} row_scores;

/* Derivatives of L. Its derivative in the intercept is -1. */
typedef struct {
    vec g, gg, r, gr, rr;
} log_span;

/* t is minus the derivative of u in log reference, and rest is 1 - t. Either can be tiny. */
typedef struct {
    vec t, rest;
} pull;

INLINE pull pull_at(vec x, vmask live, const fw_point *at) {
    vec distance = x - at->location, rest = at->reference / distance;
    vec t = (distance - at->reference + lost_distance(x, at->location)) / distance;
    return (pull){keep(live, t), keep(live, rest)};
}

INLINE void measure_exactly(const block *b, const double *from, const double *to, const fw_point *at,
                            spans *s) {
    measure_spans(b, from, to, at, s);
    if (at->location != 0 && at->shape > BLUNT_SHAPE) restore_distances(b->vectors, to, at, s);
}

/* L = shape u(to) - intercept + psi(y), and psi'(y) is the odds of the shares. */
INLINE log_span differentiate(const spans *s, size_t i, const double *from, const double *to, vmask live,
                              const fw_point *at, bool with_location) {
    vec z = at->shape * s->log_to[i];
    log_span d = {.g = z, .gg = z};
    vec end = vector_at(to, i);
    pull on_end = {{0}, {0}};
    if (with_location) {
        on_end = pull_at(end, live, at);
        d.r = d.gr = -at->shape * on_end.t;
        d.rr = at->shape * on_end.t * on_end.rest;
    }
    if (!from) return d;

    vec y = span_exponent(s->log_width[i], splat(at->shape));
    vec odds = keep(live, s->share[i].left / s->share[i].lost);
    vec p = y * odds;
    d.g += p;
    d.gg += p * (1 - p - y);
    if (with_location) {
        vec start = vector_at(from, i);
        vmask entered = live & less(splat(at->location), start);
        /* t(end) - t(start), without the subtraction */
        vec squeeze = keep(entered, (end - start) / (start - at->location) * on_end.rest);
        vec k = at->shape * odds * squeeze;
        d.r -= k;
        d.gr -= k * (1 - p - y);
        d.rr += k * (on_end.rest - on_end.t + squeeze - k - at->shape * squeeze);
    }
    return d;
}

/* Adds the derivatives of a term whose first two derivatives in L are f1 and f2. */
INLINE void chain(lane_likelihood *sum, vec f1, vec f2, log_span d, bool with_location) {
    sum->g += f1 * d.g;
    sum->o -= f1;
    sum->gg += f2 * d.g * d.g + f1 * d.gg;
    sum->go -= f2 * d.g;
    sum->oo += f2;
    if (!with_location) return;
    sum->r += f1 * d.r;
    sum->gr += f2 * d.g * d.r + f1 * d.gr;
    sum->or_ -= f2 * d.r;
    sum->rr += f2 * d.r * d.r + f1 * d.rr;
}

INLINE void chain_scores(row_scores *scores, size_t i, vec f1, log_span d) {
    if (!scores) return;
    scores->g[i] += f1 * d.g;
    scores->o[i] -= f1;
    scores->r[i] += f1 * d.r;
}

INLINE void add_lanes(const lane_likelihood *sum, double sign, fw_likelihood *total) {
    total->value += sign * sum_of(sum->value);
    total->gradient[FW_LOG_SHAPE] += sign * sum_of(sum->g);
    total->gradient[FW_INTERCEPT] += sign * sum_of(sum->o);
    total->gradient[FW_LOG_REFERENCE] += sign * sum_of(sum->r);
    total->hessian[FW_LOG_SHAPE][FW_LOG_SHAPE] += sign * sum_of(sum->gg);
    total->hessian[FW_LOG_SHAPE][FW_INTERCEPT] += sign * sum_of(sum->go);
    total->hessian[FW_LOG_SHAPE][FW_LOG_REFERENCE] += sign * sum_of(sum->gr);
    total->hessian[FW_INTERCEPT][FW_INTERCEPT] += sign * sum_of(sum->oo);
    total->hessian[FW_INTERCEPT][FW_LOG_REFERENCE] += sign * sum_of(sum->or_);
    total->hessian[FW_LOG_REFERENCE][FW_LOG_REFERENCE] += sign * sum_of(sum->rr);
    total->magnitude += fabs(sum_of(sum->o));
}

INLINE void add_survival(const block *b, const spans *s, const fw_point *at, bool with_location,
                         fw_likelihood *total, row_scores *scores) {
    lane_likelihood sum = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vmask live =
            less(vmax(vector_or(b->entry, i, -INFINITY), splat(at->location)), vector_at(b->lower, i));
        vec hazard = b->entry ? s->hazard[i] * s->share[i].lost : s->hazard[i];
        vec term = keep(live, vector_or(b->weight, i, 1) * hazard);
        sum.value += term;
        log_span d = differentiate(s, i, b->entry, b->lower, live, at, with_location);
        chain(&sum, term, term, d, with_location);
        chain_scores(scores, i, -term, d);
    }
    add_lanes(&sum, -1, total);
}

/* log hazard = log shape + (shape - 1) u - intercept - log reference. */
INLINE void add_log_hazards(const block *b, const spans *s, const fw_point *at, bool with_location,
                            fw_likelihood *total, row_scores *scores) {
    vec count = {0}, u = {0}, t = {0}, t_curve = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec w = vector_or(b->weight, i, 1) * vector_or(b->exact, i, 1);
        count += w;
        u += w * s->log_to[i];
        if (scores) scores->g[i] += w + w * s->log_to[i] * at->shape, scores->o[i] -= w;
        if (!with_location) continue;
        pull on_value = pull_at(vector_at(b->lower, i), less(splat(0), w), at);
        if (scores) scores->r[i] -= w * ((at->shape - 1) * on_value.t + 1);
        t += w * on_value.t;
        t_curve += w * on_value.t * on_value.rest;
    }
    if (sum_of(count) == 0) return;
    double shape = at->shape;
    lane_likelihood sum = {
        .value = count * (log(shape) - at->intercept - log(at->reference)) + (shape - 1) * u,
        .g = count + shape * u,
        .gg = shape * u,
        .o = -count,
        .r = -(shape - 1) * t - count,
        .gr = -shape * t,
        .rr = (shape - 1) * t_curve,
    };
    add_lanes(&sum, 1, total);
}

/* A sum of unweighted logs is the log of a product, so four vectors share one log unless that underflows. */
INLINE vec sum_weighted_logs(const vec *x, const double *weight, size_t vectors) {
    vec sum = {0};
    size_t i = 0;
    for (; !weight && i + 4 <= vectors; i += 4) {
        vec product = (x[i] * x[i + 1]) * (x[i + 2] * x[i + 3]);
        if (!all(at_most(splat(DBL_MIN), product))) break;
        sum += vlog_ratio_of_normals(product, splat(1));
    }
#pragma GCC unroll 2
    for (; i < vectors; i++) sum += vector_or(weight, i, 1) * vlog(x[i]);
    return sum;
}

/* Adds sign w psi(D(from, to)) over the rows where `to` is finite and past `from`, given their spans. */
INLINE void add_measured_failures(const block *b, const spans *s, const double *from, const double *to,
                                  double sign, const fw_point *at, bool with_location, fw_likelihood *total,
                                  row_scores *scores) {
    /* Below this hazard psi(D) is log D to the last bit, which can be had even where D underflows. */
    const vec faint = splat(0x1p-60);
    vec size[BLOCK_VECTORS], chance[BLOCK_VECTORS];
    decay fate[BLOCK_VECTORS];
#pragma GCC unroll 2
    for (size_t i = 0; i < b->vectors; i++) {
        vec hazard = vmax(s->hazard[i], faint);
        size[i] = vmin(from ? hazard * s->share[i].lost : hazard, splat(-EXP_ZERO_AT));
        fate[i] = vdecay(size[i]);
    }

    lane_likelihood sum = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec end = vector_at(to, i);
        vmask live = less(vector_or(from, i, -INFINITY), end) & less(end, splat(INFINITY));
        vec w = keep(live, vector_or(b->weight, i, 1));
        vec below_faint = vmin(at->shape * s->log_to[i] - (at->intercept + log(faint[0])), splat(0));
        vec p = keep(live, size[i] * fate[i].left / fate[i].lost);
        chance[i] = choose(live, fate[i].lost, splat(1));
        sum.value += w * below_faint;
        log_span d = differentiate(s, i, from, to, live, at, with_location);
        chain(&sum, w * p, w * p * (1 - p - size[i]), d, with_location);
        chain_scores(scores, i, sign * w * p, d);
    }
    sum.value += sum_weighted_logs(chance, b->weight, b->vectors);
    add_lanes(&sum, sign, total);
}

INLINE void add_failure_within(const block *b, const double *from, const double *to, double sign,
                               const fw_point *at, bool with_location, fw_likelihood *total,
                               row_scores *scores) {
    spans s;
    measure_exactly(b, from, to, at, &s);
    add_measured_failures(b, &s, from, to, sign, at, with_location, total, scores);
}

/*
 * Moves spans that end at the lower bounds on to the upper bounds, by their widths, which spares a log and an
 * exp for each row. Returns false unless every interval is narrow and its hazard is far from the limits.
 */
INLINE bool extend_to_upper(const block *b, const fw_point *at, spans *s) {
    take_shares(b->vectors, b->lower, b->upper, at, s);
    const vec infinity = splat(INFINITY), widest = splat(WIDEST_EXTENSION / at->shape);
    for (size_t i = 0; i < b->vectors; i++) {
        vec hazard = s->hazard[i], width = keep(less(vector_at(b->upper, i), infinity), s->log_width[i]);
        if (!all(less(width, widest) & less(splat(1e-100), hazard) & less(hazard, splat(1e100))))
            return false;
        s->log_to[i] += width;
        s->hazard[i] = hazard / choose(less(splat(0), width), s->share[i].left, splat(1));
    }
    return true;
}

INLINE void add_row_terms(const block *b, const fw_point *at, bool with_location, fw_likelihood *total,
                          row_scores *scores) {
    {
        spans s;
        measure_exactly(b, b->entry, b->lower, at, &s);
        add_survival(b, &s, at, with_location, total, scores);
        add_log_hazards(b, &s, at, with_location, total, scores);
        if (!b->entry && !b->right_truncation) {
            if (!b->upper) return;
            if (!extend_to_upper(b, at, &s)) measure_exactly(b, NULL, b->upper, at, &s);
            add_measured_failures(b, &s, b->lower, b->upper, 1, at, with_location, total, scores);
            return;
        }
    }
    if (b->upper || (b->right_truncation && b->exact)) {
        _Alignas(vec) double from[FW_BLOCK_ROWS], to[FW_BLOCK_ROWS];
        for (size_t i = 0; i < b->vectors; i++) {
            store(from + i * LANES, vmax(vector_at(b->lower, i), vector_or(b->entry, i, -INFINITY)));
            store(to + i * LANES, vmin(upper_at(b, i), vector_or(b->right_truncation, i, INFINITY)));
        }
        add_failure_within(b, from, to, 1, at, with_location, total, scores);
    }
    if (b->right_truncation)
        add_failure_within(b, b->entry, b->right_truncation, -1, at, with_location, total, scores);
}

INLINE void add_likelihood(const block *b, const fw_point *at, bool with_location, fw_sums *sums) {
    add_row_terms(b, at, with_location, &sums->likelihood, NULL);
}

/* The middle of a sandwich: the sum of u u', where u is a row's weighted gradient. */
OWN_FRAME void add_outer_products(const block *b, const fw_point *at, bool with_location, fw_sums *sums) {
    if (!b->vectors) return;
    row_scores u;
    for (size_t i = 0; i < b->vectors; i++) u.g[i] = u.o[i] = u.r[i] = splat(0);
    fw_likelihood unused = {0};
    if (with_location)
        add_row_terms(b, at, true, &unused, &u);
    else
        add_row_terms(b, at, false, &unused, &u);
    lane_likelihood sum = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        sum.gg += u.g[i] * u.g[i], sum.go += u.g[i] * u.o[i], sum.oo += u.o[i] * u.o[i];
        sum.gr += u.g[i] * u.r[i], sum.or_ += u.o[i] * u.r[i], sum.rr += u.r[i] * u.r[i];
    }
    add_lanes(&sum, 1, &sums->likelihood);
}
