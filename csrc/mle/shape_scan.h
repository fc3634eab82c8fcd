/*
 * The thorough search, for when one ascent fails or cannot be trusted to have found the highest summit.
 *
 * At a given shape H(x) is an exponential variable, whose variance within a row's interval is at most that
 * within its window. So the likelihood is concave in exp(-offset), whatever the censoring and truncation,
 * and a scan of the shape alone meets every summit and every limit.
 */
#pragma once

#include "mle/objective.h"

/* Beyond this, the log-likelihood is good to fewer than ten digits. */
#define FW_MOST_CANCELLATION 1e5

/* The size of the log hazards that cancel between a row and its window, where that ends at `cutoff`. */
double fw_cancellation(const fw_point *at, double cutoff);

/* As fw_climb. `position` gives the location, and with `is_summit` a summit that is already known. */
fw_outcome fw_scan_shapes(const fw_terrain *terrain, fw_pass pass, double tolerance, bool is_summit,
                          fw_position *position);
