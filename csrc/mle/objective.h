/* The likelihood of any rows as a surface over log shape and offset, and where on it to start. */
#pragma once

#include "runtime/source.h"
#include "mle/estimate.h"

/* A sample that has been checked and surveyed, with the model to fit to it. */
typedef struct {
    const fw_source *source;
    const fw_model *model;
    fw_tally tally;
    fw_extremes extremes;
    double pivot; /* location + reference */
} fw_terrain;

typedef struct {
    fw_point at;
    fw_likelihood likelihood; /* with a held coordinate, its derivatives are those of a dummy */
    double last_step;         /* taken since the Hessian was measured */
    int iterations;
} fw_position;

static inline bool fw_is_truncated(const fw_sample *sample) {
    return fw_has(sample, FW_ENTRY) || fw_has(sample, FW_CUTOFF);
}

/* Fails where the extremes alone show that there is no maximum. */
fw_outcome fw_survey(const fw_source *source, const fw_model *model, fw_terrain *terrain);

/* The point with this location, shape and, unless the model holds it, offset. */
fw_point fw_point_for(const fw_terrain *terrain, double location, double shape, double offset);

/* A start that suits any data: no hazard is large, so Newton's steps are well scaled. */
fw_point fw_cautious_start(const fw_terrain *terrain, double location);

/* The point for a pilot's estimate, or the cautious start where that does not suit the whole sample. */
fw_point fw_start_from(const fw_terrain *terrain, double location, const fw_estimate *pilot);

/* Makes a pass at position->at. FW_OUT_OF_RANGE if a sum overflows. */
fw_outcome fw_evaluate(const fw_terrain *terrain, fw_pass pass, fw_position *position);

/* Solves (-Hessian) x = b in log shape and offset. */
void fw_solve_information(const fw_likelihood *likelihood, const double b[2], double x[2]);
