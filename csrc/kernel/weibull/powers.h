/* The pass for ordinary moments. */
#pragma once

#include "kernel/rows/block.h"

/* A left-censored row starts at `floor`. */
INLINE void add_powers_of(const block *b, bool has_intervals, double floor, const fw_point *at,
                          fw_sums *sums) {
    const vec infinity = splat(INFINITY), centre = splat(at->location);
    vec first = {0}, second = {0}, third = {0}, above = {0}, exact_above = {0};
    vec lowest = splat(b->lowest), highest = splat(b->highest), next_below = -infinity, next_above = infinity;
    if (has_intervals) lowest = infinity, highest = -infinity;
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(b->lower, i), w = vector_or(b->weight, i, 1);
        vec w_above = keep(less(centre, x), w);
        if (has_intervals) {
            vec lower = vmax(x, splat(floor)), upper = vector_at(b->upper, i);
            vmask straddles = at_most(lower, centre) & less(centre, upper);
            w_above = choose(straddles, w * (upper - centre) / (upper - lower), keep(less(centre, lower), w));
            x = lower + 0.5 * (upper - lower);
            lowest = vmin(lowest, x), highest = vmax(highest, x);
        }
        vec d = (x - centre) / at->reference, wd = w * d, wdd = wd * d;
        first += wd;
        second += wdd;
        third += wdd * d;
        above += w_above;
        if (b->exact) exact_above += w_above * vector_at(b->exact, i);
        next_below = vmax(next_below, choose(less(centre, x), -infinity, x));
        next_above = vmin(next_above, choose(less(centre, x), x, infinity));
    }
    if (!b->exact) exact_above = above;
    fw_powers *powers = &sums->powers;
    powers->first += sum_of(first);
    powers->second += sum_of(second);
    powers->third += sum_of(third);
    powers->exact_above += sum_of(exact_above);
    powers->censored_above += sum_of(above - exact_above);
    fw_extremes *e = &sums->extremes;
    e->lowest = fmin(e->lowest, min_of(lowest));
    e->highest_lower = fmax(e->highest_lower, max_of(highest));
    e->next_below = fmax(e->next_below, max_of(next_below));
    e->next_above = fmin(e->next_above, min_of(next_above));
}

static void add_powers(const block *b, double floor, const fw_point *at, fw_sums *sums) {
    if (b->upper)
        add_powers_of(b, true, floor, at, sums);
    else
        add_powers_of(b, false, floor, at, sums);
}
