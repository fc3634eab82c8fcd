/* The log-likelihood of every group, each at a point of its own. */
#pragma once

#include "data/groups.h"
#include "runtime/source.h"

/* The derivatives are in the order of fw_coordinate. */
typedef struct {
    double value, gradient[FW_COORDINATES];
    double shape_shape, shape_intercept, intercept_intercept; /* of the Hessian */
} fw_group_likelihood;

/*
 * A group with no rows that count gets zeros, and one with a bad row or no valid point gets NaN. Without
 * `with_location`, the derivative in the log reference is 0. Returns FW_OK or what cut the work short.
 */
fw_outcome fw_group_likelihoods(const fw_groups *groups, const fw_point *points, bool with_location,
                                const fw_team *team, fw_group_likelihood *found);
