/*
 * The ends of every group's likelihood-ratio interval for any smooth quantity, at a known location, by the
 * iteration of Venzon and Moolgavkar (1988).
 *
 * The coordinates are the shape over its estimate, the intercept at the fitted scale, and the change in the
 * log odds of a zero. Without truncation the log-likelihood is concave in them, so each end of a linear
 * quantity is the only solution. A bent one can have another, which a start on that side finds.
 */
#pragma once

#include "fit/each_group.h"
#include "mle/estimate.h"

typedef struct {
    double shape, scale, zero_fraction;
} fw_parameters;

typedef struct {
    /* Gives the quantity at thousands of points, on the calling thread. False stops the work. */
    bool (*evaluate)(void *context, size_t count, const fw_parameters *at, double *values);
    void *context;
    bool has_zero_mass;    /* whether the zeros that were set apart have a share of the probability */
    double critical_value; /* the square root of the deviance at an end */
    int side;              /* start toward the least shape (-1), the greatest (1), or at the estimate (0) */
} fw_group_quantity;

/*
 * Sets the parameters at each group's lower end, and then at each one's upper end. They are NaN where the
 * iteration does not reach the end, as when there is none, and where the rows no longer give the group's
 * log-likelihood in `fits`. Returns FW_OK or what cut the work short.
 */
fw_outcome fw_group_ends(const fw_groups *groups, const fw_model *model, fw_table fits,
                         const fw_group_quantity *quantity, const fw_team *team, fw_parameters *ends);
