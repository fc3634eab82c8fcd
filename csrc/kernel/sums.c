#include "kernel/sums.h"

#include <math.h>

void fw_clear_sums(fw_sums *sums) {
    *sums = (fw_sums){.extremes = {.lowest = INFINITY,
                                   .highest_lower = -INFINITY,
                                   .lowest_upper = INFINITY,
                                   .lightest = INFINITY,
                                   .next_below = -INFINITY,
                                   .next_above = INFINITY}};
}

void fw_merge_sums(fw_sums *into, const fw_sums *later) {
    fw_merge_tally(&into->tally, &later->tally);
    fw_extremes *a = &into->extremes;
    const fw_extremes *b = &later->extremes;
    a->lowest = fmin(a->lowest, b->lowest);
    a->highest_lower = fmax(a->highest_lower, b->highest_lower);
    a->lowest_upper = fmin(a->lowest_upper, b->lowest_upper);
    a->lightest = fmin(a->lightest, b->lightest);
    a->next_below = fmax(a->next_below, b->next_below);
    a->next_above = fmin(a->next_above, b->next_above);
    for (size_t i = 0; i < sizeof into->terms / sizeof(double); i++) into->terms[i] += later->terms[i];
}
