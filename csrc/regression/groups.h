/* Many samples that share their columns, one after another, and a regression for each. */
#pragma once

#include <stdint.h>

#include "regression/regress.h"

typedef struct {
    fw_design whole; /* of columns alone */
    size_t count;
    const int64_t *bounds; /* each group's first row, and then the end of the last */
} fw_design_groups;

/* Takes one group, on any thread, as a source that is not yet open. Returns false if memory ran out. */
typedef bool fw_group_work(fw_design_source source, size_t group, void *job);

/* Returns FW_OK or what cut the work short. */
fw_outcome fw_for_each_design(const fw_design_groups *groups, const fw_team *team, fw_group_work *work,
                              void *job);

/* All are reals, so that an array of these is a matrix. */
typedef struct {
    double outcome, loglik, iterations, exact, right, left, interval, zeros, missing, shape_ratio;
} fw_group_statistics;

/* Each array has one vector, matrix or record for each group. */
typedef struct {
    fw_regression_options options; /* with no clusters */
    double *coefficients, *covariance;
    fw_group_statistics *statistics;
} fw_regressions;

/* Each group gets the bits that fw_regress would give it alone. */
fw_outcome fw_regress_groups(const fw_design_groups *groups, const fw_team *team, fw_regressions *found);
