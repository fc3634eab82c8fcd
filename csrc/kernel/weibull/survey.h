/* The pass for the extremes from which solvers start, and by which they tell that no maximum exists. */
#pragma once

#include "kernel/rows/block.h"

static void add_survey(const block *b, fw_sums *sums) {
    const vec infinity = splat(INFINITY);
    vec lowest = infinity, highest_lower = -infinity, lowest_upper = infinity, lightest = infinity;
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i), upper = upper_at(b, i), w = vector_or(b->weight, i, 1);
        vmask exact = equal(lower, upper);
        vmask bounded_below = exact | less(vector_or(b->entry, i, -INFINITY), lower);
        vmask bounded_above = exact | less(upper, vector_or(b->right_truncation, i, INFINITY));
        lowest = vmin(lowest, choose(less(-infinity, lower), lower, upper));
        highest_lower = vmax(highest_lower, choose(bounded_below, lower, -infinity));
        lowest_upper = vmin(lowest_upper, choose(bounded_above, upper, infinity));
        lightest = vmin(lightest, choose(less(splat(0), w), w, infinity));
    }
    fw_extremes *e = &sums->extremes;
    e->lowest = fmin(e->lowest, min_of(lowest));
    e->highest_lower = fmax(e->highest_lower, max_of(highest_lower));
    e->lowest_upper = fmin(e->lowest_upper, min_of(lowest_upper));
    e->lightest = fmin(e->lightest, min_of(lightest));
}
