/*
 * The sandwich covariance V (sum of u u') V, with no small-sample factor. A weight is so many equal rows, so
 * each of them is its own u; in a cluster, u is the sum of the rows' gradients.
 */
#pragma once

#include "regression/regress.h"

/* Replaces V, which like the coefficients is in the source's basis. */
fw_outcome fw_make_robust(fw_design_source *source, const double *coefficients,
                          const fw_regression_options *options, double *covariance);

/* Adds each row's gradient to its cluster's row of `scores`. The rows must be known to be sound. */
fw_outcome fw_add_cluster_scores(const fw_design_source *source, const double *coefficients,
                                 const int64_t *cluster, double *scores);
