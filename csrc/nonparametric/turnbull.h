/*
 * Turnbull's (1976) estimate: the shares p of some classes that maximise
 *     sum of w log p(row's range) - sum of w log p(row's truncation window).
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "runtime/outcome.h"
#include "runtime/threads.h"

/* Each range covers the classes from `first` up to, but not including, `end`. None is empty. */
typedef struct {
    size_t count;
    const int64_t *first, *end;
    const double *weight;
} fw_ranges;

/*
 * Writes the shares, which hold up to a factor for each run of classes that the windows join.
 * It stops when an EM step would raise no share by more than the relative `tolerance`.
 * With FW_NOT_CONVERGED they are those of the last iteration.
 */
fw_outcome fw_turnbull(size_t classes, fw_ranges rows, fw_ranges windows, double tolerance,
                       const fw_team *team, double *shares);
