/*
 * The best intercept at one shape, for the lognormal and the loglogistic.
 *
 * The lognormal's log-likelihood is concave in it, since a row's variance is at most its window's. Truncation
 * gives the loglogistic's a plateau at an infinite intercept, where the distribution is a power law.
 */
#pragma once

#include "mle/objective.h"

/* The size of an intercept that stands for an infinite one. */
double fw_farthest_intercept(const fw_point *at);

/*
 * Moves the iterate to within `least_gain` of the highest value, which may be at the farthest intercept.
 * Counts its passes as iterations. FW_OUT_OF_RANGE if the likelihood is not finite at the start.
 */
fw_outcome fw_fit_symmetric_intercept(const fw_objective *objective, double least_gain, fw_iterate *iterate);
