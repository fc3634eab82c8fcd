/* The pass for exact and right-censored rows: the moments from which solve/expansion.c builds every nearby
 * shape. */
#pragma once

#include "kernel/spans.h"

/* Adds term z^k to moment[k]. Stepping by z^3 needs a third of the multiplications. */
INLINE void add_moments(vec moment[], int order, vec term, vec z) {
    vec z2 = z * z, z3 = z2 * z;
    moment[0] += term;
#pragma GCC unroll 4
    for (int k = 0; k < order; k += 3) {
        moment[k + 1] += term * z;
        if (k + 2 <= order) moment[k + 2] += term * z2;
        if (k + 3 <= order) moment[k + 3] += term * z3;
        term *= z3;
    }
}

/*
 * Adds D[k] = H z^k - E[k], where E[k] = H exp(-y) (z - y)^k is the entry time's term, and returns
 * E[order]. D[k + 1] = z D[k] + y E[k] never subtracts the two, however late the entry.
 */
INLINE vec add_truncated_moments(vec moment[], int order, vec term, vec z, vec y, decay share) {
    vec difference = term * share.lost, entry_term = term * share.left;
    moment[0] += difference;
#pragma GCC unroll 12
    for (int k = 1; k <= order; k++) {
        difference = z * difference + y * entry_term;
        entry_term *= z - y;
        moment[k] += difference;
    }
    return entry_term;
}

/* Where exp(z) is 0, the cap keeps 0 times a power of z from being NaN. */
INLINE vec capped_exponent(vec shape, vec u) { return vmax(shape * u, splat(EXP_ZERO_AT)); }

INLINE void add_totals(const vec moment[], vec exact_log, fw_series *series) {
    for (int k = 0; k <= FW_SERIES_ORDER; k++) series->moment[k] += sum_of(moment[k]);
    series->exact_log += sum_of(exact_log);
}

INLINE void widen(fw_extremes *extremes, double lowest, double highest) {
    if (lowest < extremes->lowest) extremes->lowest = lowest;
    if (highest > extremes->highest_lower) extremes->highest_lower = highest;
}

INLINE void sum_untruncated(const block *b, const double *weight, const double *exact, bool ordinary,
                            const spans *s, double shape, fw_sums *sums) {
    vec moment[FW_SERIES_ORDER + 1] = {{0}}, exact_log = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec w = vector_or(weight, i, 1), u = s->log_to[i];
        exact_log += w * vector_or(exact, i, 1) * u;
        add_moments(moment, FW_SERIES_ORDER, w * s->hazard[i],
                    ordinary ? shape * u : capped_exponent(splat(shape), u));
    }
    add_totals(moment, exact_log, &sums->series);
    sums->series.from_birth += (double)b->rows;
    widen(&sums->extremes, b->lowest, b->highest);
}

/* A loop of its own, since one loop could not keep all the moments in registers. */
static void sum_high_moments(const block *b, const spans *s, double shape, fw_series *series) {
    _Static_assert(FW_SERIES_ORDER == 12, "the power of z below");
    vec moment[FW_SERIES_ORDER + 1] = {{0}};
    for (size_t i = 0; i < b->vectors; i++) {
        vec z = capped_exponent(splat(shape), s->log_to[i]), z3 = z * z * z, z6 = z3 * z3;
        add_moments(moment, FW_SERIES_ORDER, vector_or(b->weight, i, 1) * s->hazard[i] * (z6 * z6), z);
    }
    for (int k = 1; k <= FW_SERIES_ORDER; k++) series->moment[FW_SERIES_ORDER + k] += sum_of(moment[k]);
}

static void sum_truncated(const block *b, const spans *s, const fw_point *at, fw_sums *sums) {
    vec moment[FW_SERIES_ORDER + 1] = {{0}}, exact_log = {0}, entry_tail = {0};
    vec shape = splat(at->shape);
    for (size_t i = 0; i < b->vectors; i++) {
        vec w = vector_or(b->weight, i, 1), u = s->log_to[i], width = s->log_width[i];
        exact_log += w * vector_or(b->exact, i, 1) * u;
        vec term = keep(less(splat(0), width), w * s->hazard[i]);
        entry_tail += add_truncated_moments(moment, FW_SERIES_ORDER, term, capped_exponent(shape, u),
                                            span_exponent(width, shape), s->share[i]);
    }
    add_totals(moment, exact_log, &sums->series);
    sums->series.entry_tail += sum_of(entry_tail);
}

/* What decides whether a left-truncated sample has a maximum. A row that exits as it enters is never at risk.
 */
static void sum_exposure(const block *b, const spans *s, fw_sums *sums) {
    vec exposure = {0}, exposure_log = {0}, from_birth = {0};
    vec lowest = splat(INFINITY), highest = splat(-INFINITY);
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(b->lower, i), w = vector_or(b->weight, i, 1);
        vmask entered = less(s->log_width[i], splat(INFINITY));
        vec width = keep(entered, s->log_width[i]);
        exposure += w * width;
        exposure_log += w * width * (s->log_to[i] - 0.5 * width);
        from_birth += keep(~entered, splat(1));
        lowest = vmin(lowest, choose(entered, vector_at(b->entry, i), x));
        highest = vmax(highest, choose(less(splat(0), s->log_width[i]), x, highest));
    }
    sums->series.exposure += sum_of(exposure);
    sums->series.exposure_log += sum_of(exposure_log);
    sums->series.from_birth += sum_of(from_birth);
    widen(&sums->extremes, min_of(lowest), max_of(highest));
}

static void add_series(const block *b, const fw_point *at, bool is_long, fw_sums *sums) {
    if (b->upper) return; /* the tally tells the solver that this pass does not apply */
    spans s;
    measure_spans(b, b->entry, b->lower, at, &s);
    if (is_long) sum_high_moments(b, &s, at->shape, &sums->series);
    if (b->entry) {
        sum_truncated(b, &s, at, sums);
        sum_exposure(b, &s, sums);
    } else if (b->weight || !is_ordinary(b, at)) {
        sum_untruncated(b, b->weight, b->exact, false, &s, at->shape, sums);
    } else if (b->exact) {
        sum_untruncated(b, NULL, b->exact, true, &s, at->shape, sums);
    } else {
        sum_untruncated(b, NULL, NULL, true, &s, at->shape, sums);
    }
}
