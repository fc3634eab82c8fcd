/*
 * The fit of one shape, with a scale for each group, to each of many sets of groups.
 *
 * Newton's method runs in the shape and the groups' intercepts, in which the log-likelihood without
 * truncation is concave. No two intercepts meet in the Hessian, so each is eliminated by itself.
 */
#pragma once

#include "fit/each_group.h"

typedef struct {
    double shape, loglik, var_log_shape;
} fw_common_shape;

typedef struct {
    double scale;
    double var_log_scale; /* if the shape were known */
    double slope;         /* of the best log scale in the log shape */
} fw_group_scale;

/*
 * Each run of `size` groups is a set, and `separate` has the groups' own fits. A set with no maximum gets
 * NaN. Returns FW_OK or what cut the work short.
 */
fw_outcome fw_fit_common_shapes(const fw_groups *groups, fw_family family, size_t size, fw_table separate,
                                const fw_team *team, fw_common_shape *shapes, fw_group_scale *scales);
