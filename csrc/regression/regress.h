/* Regression by maximum likelihood: log scale = offset + X b, and log shape = Z c. */
#pragma once

#include "regression/covariance.h"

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
    bool has_sampling_weights; /* with is_robust and no clusters: a row's score is its weight times its
                                  gradient */
    double ridge;              /* see ridge.h. If it is not 0, Z must be the intercept alone */

    /* Optional, for a remote source with clusters: opens the scores, and merges those of every part of the
     * data. */
    bool (*remote_scores)(void *context, const fw_basis *basis, const double *coefficients,
                          fw_cluster_scores *scores);
} fw_regression_options;

/* The caller provides the arrays, which have the design's size and the caller's order. */
typedef struct {
    double *coefficients;
    double *covariance; /* optional */
    double *involved; /* with a flaw: 0 for a column that has no part in it, and otherwise its direction, 1 or
                         -1 */
    fw_factored_covariance *pieces; /* optional. Call fw_free_covariance on it, whatever the outcome */
    fw_outcome outcome;
    fw_flaw flaw;
    size_t column; /* the one that is constant or aliased; or the first of a factor with an unbounded level */
    size_t level, levels; /* the first such level, and how many are open on the same side */
    int iterations;
    double loglik;       /* without any penalty */
    double effective_df; /* the number of free coefficients, less what a ridge takes away */
    double shape_ratio;  /* of the greatest among the rows to the least */
    fw_design_tally tally;
} fw_regression;

/* Takes a source that is not yet open. */
void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result);
