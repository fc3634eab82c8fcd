/*
 * Maximum likelihood for exact and right-censored rows, with weights and left truncation.
 *
 * With d failures and the scale at its best, the log-likelihood is d log g - d log A(g) + g sum(u) and a
 * constant. A(g) / g is the Laplace transform of the number at risk, so this is concave in g, truncated
 * or not: a stationary point is the maximum, and the slopes at 0 and infinity tell if there is one.
 */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

typedef struct {
    double start;     /* a shape to start from; 0: find one */
    double tolerance; /* on the relative changes of the shape and of -shape log(scale) */
    int most_iterations;
} fw_newton_settings;

#define FW_FULL_PRECISION ((fw_newton_settings){.tolerance = 1e-8, .most_iterations = 200})

/*
 * Heeds the model's shape and fixed location. FW_UNSUITED if it meets an interval. With FW_NOT_CONVERGED,
 * the estimate is the last iterate. `log_scale` holds even where the scale is beyond double precision.
 */
fw_outcome fw_maximise_profile(const fw_source *source, const fw_model *model, fw_newton_settings settings,
                               fw_estimate *estimate, double *log_scale);
