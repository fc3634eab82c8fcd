/* Weibull regression by maximum likelihood: log scale = offset + X b, and log shape = Z c. */
#pragma once

#include "regression/source.h"

/* What is wrong with the columns, when the rows are sound. A test holds records.py to this list. */
typedef enum {
    FW_NO_FLAW,
    FW_CONSTANT_COLUMN,      /* these three come with FW_BAD_DATA */
    FW_ALIASED_COLUMN,       /* a combination of earlier ones */
    FW_TOO_MANY_COLUMNS,     /* for the number of failures */
    FW_RUNAWAY,              /* the likelihood keeps rising as some coefficients go to infinity */
    FW_UNBOUNDED_LEVEL,      /* the same, as a level has no failures, or only left-censored rows */
    FW_NEARLY_ALIASED_COLUMN /* too nearly for a factor's codes, though perhaps not for its columns */
} fw_flaw;

typedef struct {
    double shape; /* NaN: estimate it. Otherwise Z must be the intercept alone */
    bool is_robust;
    const int64_t *cluster; /* optional, with is_robust: a number below `clusters` for each row */
    size_t clusters;
} fw_regression_options;

/* The caller provides the arrays, which have the design's size: b, and then c. */
typedef struct {
    double *coefficients, *covariance;
    double *involved; /* with a flaw: 0 for a column that has no part in it, and otherwise its direction, 1 or
                         -1 */
    fw_outcome outcome;
    fw_flaw flaw;
    size_t column; /* the one that is constant or aliased */
    int iterations;
    double loglik;
    double shape_ratio; /* of the greatest among the rows to the least */
    fw_design_tally tally;
} fw_regression;

/* Takes a source that is not yet open. */
void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result);
