/*
 * The pass for exact and right-censored rows: the moments from which mle/expansion.c builds every nearby
 * shape. It works with y = z / log 2, and changes base once a block.
 */
#pragma once

#include "kernel/rows/spans.h"

typedef struct {
    vec y[BLOCK_VECTORS], term[BLOCK_VECTORS]; /* term = w 2^y */
} series_terms;

/* Adds term y^k to moment[k], for k up to an even order. 13 moments just fit AVX2's registers this way. */
INLINE void add_moments(vec moment[], int order, vec term, vec y) {
    vec square = y * y;
#pragma GCC unroll 6
    for (int k = 0; k < order; k += 2, term *= square) {
        moment[k] += term;
        moment[k + 1] += term * y;
    }
    moment[order] += term;
}

INLINE double ln2_to_the(int power) {
    double product = 1;
#pragma GCC unroll 24
    for (int k = 0; k < power; k++) product *= LN2;
    return product;
}

INLINE void widen(fw_extremes *extremes, double lowest, double highest) {
    if (lowest < extremes->lowest) extremes->lowest = lowest;
    if (highest > extremes->highest_lower) extremes->highest_lower = highest;
}

/* What is the same for every vector of a block. Loops that know it when compiled are shorter. */
typedef struct {
    const double *value, *weight, *exact;
    fw_point at;
    bool ordinary;
} series_rows;

/* Returns w u for the exact rows. */
INLINE vec take_exponent(const series_rows r, size_t i, series_terms *restrict t) {
    vec u = log_of(vector_at(r.value, i), r.at, r.ordinary), y = r.at.shape * INVERSE_LN2 * u;
    t->y[i] = r.ordinary ? y : vmin(vmax(y, splat(EXP2_ZERO_AT)), splat(EXP2_HIGHEST));
    return vector_or(r.weight, i, 1) * vector_or(r.exact, i, 1) * u;
}

INLINE void take_term(const series_rows r, size_t i, series_terms *restrict t) {
    t->term[i] = vector_or(r.weight, i, 1) * vexp2(t->y[i]);
}

/* Returns the sum of w u over the exact rows. The logs lead the exponentials, as in spans.h. */
INLINE double take_terms(const block *b, const series_rows r, series_terms *restrict t) {
    const lookahead first = b->ahead[0], second = b->ahead[1];
    const size_t vectors = b->vectors, lead = vectors < LOG_LEAD ? vectors : LOG_LEAD;
    vec exact_log = {0};
    for (size_t i = 0; i < lead; i++) {
        fetch(first, i), fetch(second, i);
        exact_log += take_exponent(r, i, t);
    }
#pragma GCC unroll 2
    for (size_t i = lead; i < vectors; i++) {
        fetch(first, i), fetch(second, i);
        take_term(r, i - LOG_LEAD, t);
        exact_log += take_exponent(r, i, t);
    }
    for (size_t i = vectors - lead; i < vectors; i++) take_term(r, i, t);
    return sum_of(exact_log);
}

/* The moments after `done`. A long series takes two turns, since registers could not hold it all. */
INLINE void sum_moments(const series_terms *t, size_t vectors, int done, fw_series *series) {
    _Static_assert(FW_SERIES_ORDER == 12, "the power of y below");
    vec moment[FW_SERIES_ORDER + 1] = {{0}};
    for (size_t i = 0; i < vectors; i++) {
        vec y = t->y[i], y2 = y * y, y4 = y2 * y2;
        add_moments(moment, FW_SERIES_ORDER, done ? t->term[i] * y4 * (y4 * y4) : t->term[i], y);
    }
#pragma GCC unroll 13
    for (int k = done > 0; k <= FW_SERIES_ORDER; k++)
        series->moment[done + k] += ln2_to_the(done + k) * sum_of(moment[k]);
}

static void add_series(const block *b, const fw_point *at, bool is_long, fw_sums *sums) {
    fw_series *series = &sums->series;
    series_terms t;
    if (!is_ordinary(b, at))
        series->exact_log += take_terms(b, (series_rows){b->lower, b->weight, b->exact, *at, false}, &t);
    else if (b->weight)
        series->exact_log += take_terms(b, (series_rows){b->lower, b->weight, b->exact, *at, true}, &t);
    else if (b->exact)
        series->exact_log += take_terms(b, (series_rows){b->lower, NULL, b->exact, *at, true}, &t);
    else
        series->exact_log += take_terms(b, (series_rows){b->lower, NULL, NULL, *at, true}, &t);
    sum_moments(&t, b->vectors, 0, series);
    if (is_long) sum_moments(&t, b->vectors, FW_SERIES_ORDER, series);
    series->from_birth += (double)b->rows;
    widen(&sums->extremes, b->lowest, b->highest);
}
