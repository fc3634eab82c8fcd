/*
 * A grid search over the shape, for when Newton's method fails or may have missed a higher maximum.
 *
 * At a given shape the Weibull's H(x) is an exponential variable, whose variance within a row's interval is
 * at most that within its window. So the likelihood is concave in exp(-intercept), whatever the censoring and
 * truncation, and a scan of the shape alone meets every maximum and every limit. For the other families, see
 * symmetric_intercept.h.
 */
#pragma once

#include "mle/objective.h"

/* Beyond this, the log-likelihood is good to fewer than ten digits. */
#define FW_MOST_CANCELLATION 1e5

/* The size of the Weibull's log hazards that cancel between a row and its window, where that ends at
 * `right_truncation`. */
double fw_cancellation(const fw_point *at, double right_truncation);

/* As fw_maximise_from. `iterate` gives the location, and with `is_maximum` a maximum that is already known.
 */
fw_outcome fw_scan_shapes(const fw_objective *objective, fw_pass pass, double tolerance, bool is_maximum,
                          fw_iterate *iterate);
