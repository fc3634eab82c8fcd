/* The log-likelihood of every group, each at a point of its own. */
#pragma once

#include "fit/each_group.h"

/* Each is as fw_sum_group gives it. Returns FW_OK or what cut the work short. */
fw_outcome fw_group_likelihoods(const fw_groups *groups, const fw_point *points, const fw_team *team,
                                fw_likelihood *found);
