/*
 * Harrell's concordance. A failure is paired with each row that was at risk then and did not fail then, so
 * one censored at the same time counts as the longer lived. A pair weighs the product of its rows' weights.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "runtime/outcome.h"

/* Fewer than 2^32 rows, with no NaN. */
typedef struct {
    size_t count;
    const double *time, *predicted;
    const double *weight; /* negative: right-censored */
    const double *entry;  /* optional: a row is at risk only after this */
} fw_predicted_lives;

/* By whether the longer life had the greater prediction, the lesser, or the same. */
typedef struct {
    double concordant, discordant, tied;
} fw_pairs;

/* Returns FW_OK or FW_NO_MEMORY. */
fw_outcome fw_count_pairs(const fw_predicted_lives *lives, fw_pairs *pairs);
