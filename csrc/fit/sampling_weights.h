/*
 * With sampling weights the likelihood is only an estimating equation. The covariance is then the sandwich
 * V (sum of w^2 s s') V, where V is the inverse information and s is a row's score.
 */
#pragma once

#include "fit/each_group.h"

/* Rewrites the covariances in the groups' table. A parameter that had no error still has none. */
fw_outcome fw_allow_for_sampling(const fw_groups *groups, fw_family family, const fw_team *team,
                                 fw_table table);
