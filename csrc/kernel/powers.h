/* The pass for ordinary moments. */
#pragma once

#include "kernel/block.h"

static void add_powers(const block *b, const fw_point *at, fw_powers *powers) {
    vec first = {0}, second = {0}, third = {0}, exact_above = {0}, censored_above = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(b->lower, i), w = vector_or(b->weight, i, 1), exact = vector_or(b->exact, i, 1);
        vec d = (x - at->location) / at->reference, above = keep(less(splat(at->location), x), w);
        first += w * d;
        second += w * d * d;
        third += w * d * d * d;
        exact_above += above * exact;
        censored_above += above * (1 - exact);
    }
    powers->first += sum_of(first);
    powers->second += sum_of(second);
    powers->third += sum_of(third);
    powers->exact_above += sum_of(exact_above);
    powers->censored_above += sum_of(censored_above);
}
