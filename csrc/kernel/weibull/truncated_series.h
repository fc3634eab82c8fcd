/* The moments of series.h where rows have entry times. */
#pragma once

#include "kernel/weibull/series.h"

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

static void sum_truncated(const block *b, const spans *s, const fw_point *at, fw_sums *sums) {
    vec moment[FW_SERIES_ORDER + 1] = {{0}}, exact_log = {0}, entry_tail = {0};
    vec shape = splat(at->shape);
    for (size_t i = 0; i < b->vectors; i++) {
        vec w = vector_or(b->weight, i, 1), u = s->log_to[i], width = s->log_width[i];
        exact_log += w * vector_or(b->exact, i, 1) * u;
        vec term = keep(less(splat(0), width), w * s->hazard[i]);
        vec z = vmax(shape * u, splat(EXP_ZERO_AT)); /* or 0 times a power of it could be NaN */
        entry_tail +=
            add_truncated_moments(moment, FW_SERIES_ORDER, term, z, span_exponent(width, shape), s->share[i]);
    }
    for (int k = 0; k <= FW_SERIES_ORDER; k++) sums->series.moment[k] += sum_of(moment[k]);
    sums->series.exact_log += sum_of(exact_log);
    sums->series.entry_tail += sum_of(entry_tail);
}

/* What decides if a left-truncated sample has a maximum. A row that exits on entry is never at risk. */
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

OWN_FRAME void add_truncated_series(const block *b, const fw_point *at, fw_sums *sums) {
    spans s;
    measure_spans(b, b->entry, b->lower, at, &s);
    sum_truncated(b, &s, at, sums);
    sum_exposure(b, &s, sums);
}
