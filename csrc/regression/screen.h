/* One regression for each of many candidate columns, beside covariates that they share. */
#pragma once

#include "regression/regress.h"

typedef struct {
    fw_column first;
    ptrdiff_t step; /* bytes from one candidate to the next */
    size_t count;
    bool is_robust; /* whether they get sandwich errors */
} fw_candidates;

/* The statistic is twice the gain in log-likelihood. */
typedef struct {
    double coefficient, standard_error, statistic, shape;
} fw_screened;

/*
 * The design must have one shape and no truncation. A candidate that needs more care, such as one with a
 * NaN, one nearly aliased, or one with no maximum, is left as NaN for fw_regress to fit or explain.
 */
fw_outcome fw_screen(fw_design_source source, double shape, const fw_candidates *candidates,
                     fw_screened *found);
