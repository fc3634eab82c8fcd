/*
 * The signed root of the likelihood ratio, r = +-sqrt(2 (sup l - sup l under a hypothesis)), in simulated
 * samples.
 *
 * The location is known, and each hypothesis is true of the population. Where a sample's likelihood has no
 * maximum, Newton's steps follow it toward its limit until it is flat, and that value counts.
 */
#pragma once

#include "inference/simulation.h"

/*
 * The hypothesis that some quantity has its true value, as the curve on which it does: the intercept at
 * evenly spaced log shapes. r is positive where the sample prefers a greater intercept, which is a greater
 * scale.
 */
typedef struct {
    const double *intercept;
    size_t count; /* at least 4; or 0 to hold the shape, with r positive where a greater one is preferred */
    double first_log_shape, step;
} fw_hypothesis;

typedef struct {
    double reference; /* of the intercepts; Newton's steps are best with it among the failures */
    double tolerance; /* on the last step */
    const fw_hypothesis *hypotheses;
    size_t count;
    double *roots;     /* `count` for each sample; NaN where the likelihood is beyond doubles */
    bool *has_maximum; /* one for each sample */
} fw_root_job;

/* With one free parameter, any hypothesis is that it has its true value. */
fw_outcome fw_simulate_signed_roots(const fw_simulation *simulation, fw_root_job *job);
