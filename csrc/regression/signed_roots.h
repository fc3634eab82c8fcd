/*
 * The signed root of the likelihood ratio in samples that were drawn from a fitted regression, for the
 * hypothesis that a quantity has its true value.
 *
 * A quantity is given by its gradient at the truth, and is held by the fw_constraint that is tangent to it
 * there. That is exact for a coefficient, the shape, a hazard ratio, and with one shape a quantile or a
 * probability.
 */
#pragma once

#include "regression/groups.h"

typedef struct {
    size_t count;
    const double *gradients; /* for each quantity, a row of the design's size, for the columns as given */
    double *roots;           /* for each sample, a row of `count`; NaN where a refit failed */
    bool *has_maximum;       /* for each sample. One that has none has roots at its likelihood's supremum */
} fw_design_roots;

/*
 * The truth is the maximum for `observed`, which is not yet open and lends its team. `shape` is NaN unless it
 * is held. Returns FW_OK or what cut the work short.
 */
fw_outcome fw_find_design_roots(fw_design_source observed, double shape, const fw_design_groups *samples,
                                const fw_design_roots *found);
