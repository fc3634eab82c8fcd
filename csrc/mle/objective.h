/* The log-likelihood of any rows as a function of log shape and intercept, and where to start on it. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* A sample that has been checked and surveyed, with the model to fit to it. */
typedef struct {
    const fw_source *source;
    const fw_model *model;
    fw_tally tally;
    fw_extremes extremes;
    double pivot; /* location + the first reference */
} fw_objective;

typedef struct {
    fw_point at;
    fw_likelihood likelihood; /* a fixed coordinate has slope 0 and no coupling */
    double last_step;         /* taken since the Hessian was measured */
    int iterations;
} fw_iterate;

static inline bool fw_is_truncated(const fw_sample *sample) {
    return fw_has(sample, FW_ENTRY) || fw_has(sample, FW_RIGHT_TRUNCATION);
}

/* Fails where the extremes alone show that there is no maximum. */
fw_outcome fw_survey(const fw_source *source, const fw_model *model, fw_objective *objective);

/* The point with this location, shape and, unless the model holds it, intercept. */
fw_point fw_point_for(const fw_objective *objective, double location, double shape, double intercept);

/* A start that suits any data: no hazard is large, so Newton's steps are well scaled. */
fw_point fw_cautious_start(const fw_objective *objective, double location);

/* The point for a pilot's estimate, or the cautious start where that does not suit the whole sample. */
fw_point fw_start_from(const fw_objective *objective, double location, const fw_estimate *pilot);

/* Makes a pass at iterate->at. FW_OUT_OF_RANGE if a sum overflows. */
fw_outcome fw_evaluate(const fw_objective *objective, fw_pass pass, fw_iterate *iterate);

/* Solves (-Hessian) x = b in log shape and intercept. */
void fw_solve_information(const fw_likelihood *likelihood, const double b[2], double x[2]);
