/* Maximum likelihood in the shape and scale for any rows, at a given location. */
#pragma once

#include "runtime/source.h"
#include "solve/estimate.h"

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

/* The last Newton step is taken unchecked, so the estimates are good to its square, and the Hessian to it. */
#define FW_CLIMB_TOLERANCE 2e-8

/* Fails where the extremes alone show that there is no maximum. */
fw_outcome fw_survey(const fw_source *source, const fw_model *model, fw_terrain *terrain);

/* The point with this location, shape and, unless the model holds it, offset. */
fw_point fw_point_for(const fw_terrain *terrain, double location, double shape, double offset);

/* A start that suits any data: no hazard is large, so Newton's steps are well scaled. */
fw_point fw_cautious_start(const fw_terrain *terrain, double location);

/* The point for a pilot's estimate, or the cautious start where that does not suit the whole sample. */
fw_point fw_start_from(const fw_terrain *terrain, double location, const fw_estimate *pilot);

/* Climbs from position->at. Succeeds only where the Hessian is negative definite beyond rounding. */
fw_outcome fw_climb(const fw_terrain *terrain, fw_pass pass, double tolerance, fw_position *position);

/* Solves (-Hessian) x = b in log shape and offset. */
void fw_solve_information(const fw_likelihood *likelihood, const double b[2], double x[2]);

/* Fills in the estimate at a summit, with the covariance that holds for a known location. */
void fw_describe(const fw_terrain *terrain, const fw_position *summit, fw_estimate *estimate);

/* The whole fit, at the model's fixed location. */
fw_outcome fw_maximise(const fw_source *source, const fw_model *model, double tolerance,
                       fw_estimate *estimate);
