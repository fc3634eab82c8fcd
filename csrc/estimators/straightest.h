/* The location that makes the points straightest on Weibull paper: the one with the highest correlation. */
#pragma once

#include "mle/estimate.h"
#include "runtime/threads.h"

/*
 * `time` is sorted, and `y` is the log cumulative hazard at each time. Sets the location, within the model's
 * bounds, if the outcome is FW_OK or FW_AT_BOUND.
 */
fw_outcome fw_straightest_location(const double *time, const double *y, size_t count, const fw_model *model,
                                   const fw_team *team, double *location);
