/* The two things that a regression asks of a family. */
#pragma once

#include "kernel/regression/family/panel.h"
#include "kernel/regression/family/weibull.h"

/*
 * For exact and right-censored rows with one shape. `residual` comes as v - m and leaves as m - v. Writes
 * each row's weighted gradient and information in m, and returns the log-likelihood but for log(shape /
 * time).
 */
INLINE double weigh_right_censored(fw_family family, const fw_panel *panel, double shape, lookahead ahead,
                                   double *residual, double *slope, double *curvature) {
    if (family == FW_LOGNORMAL)
        return weigh_right_censored_symmetric(FW_LOGNORMAL, panel, shape, ahead, residual, slope, curvature);
    if (family == FW_LOGLOGISTIC)
        return weigh_right_censored_symmetric(FW_LOGLOGISTIC, panel, shape, ahead, residual, slope,
                                              curvature);
    return weigh_right_censored_weibull(panel, shape, ahead, residual, slope, curvature);
}

/* For any rows. Fills all of `to`, and returns the panel's log-likelihood. */
static double differentiate_family(fw_family family, const fw_panel *panel, const row_parameters *at,
                                   row_derivatives *to) {
    if (family != FW_WEIBULL) return differentiate_symmetric(family, panel, at, to);
    return differentiate_weibull(panel, at, to);
}
