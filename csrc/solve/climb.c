#include "solve/climb.h"

#include "solve/ascent.h"
#include "solve/corners.h"
#include "solve/shape_scan.h"

enum { G = FW_LOG_SHAPE, O = FW_OFFSET };

#define PILOT_ROWS 131072
#define PILOT_TOLERANCE 0.03

/* Rival summits and limits are met with only where the rows fix the log shape more loosely than this. */
#define SURE_ERROR 0.2

/*
 * Without truncation the likelihood is concave in shape and offset, and with a held shape it has one summit
 * in any case. Truncation bends it into a curved ridge, which a held scale may cross twice.
 */
static bool may_have_rival(const fw_terrain *terrain, const fw_position *summit) {
    const fw_sample *sample = &terrain->source->sample;
    if (!fw_is_truncated(sample) || !isnan(terrain->model->shape)) return false;
    if (fw_holds_offset(terrain->model)) return true;
    if (!fw_has(sample, FW_CUTOFF) && terrain->tally.left + terrain->tally.interval == 0) return false;
    double variance[2], mean_weight = fw_total_weight(&terrain->tally) / (double)sample->rows;
    fw_solve_information(&summit->likelihood, (double[2]){[G] = 1}, variance);
    return variance[G] * mean_weight > SURE_ERROR * SURE_ERROR;
}

static bool is_lost_in_rounding(const fw_terrain *terrain, const fw_point *at) {
    const fw_sample *sample = &terrain->source->sample;
    /* The lowest value is a bound on the lowest cutoff that saves a sweep. */
    return fw_has(sample, FW_CUTOFF) &&
           fw_cancellation(at, terrain->extremes.lowest) > FW_MOST_CANCELLATION &&
           fw_cancellation(at, fw_lowest_cutoff(sample)) > FW_MOST_CANCELLATION;
}

fw_outcome fw_climb(const fw_terrain *terrain, fw_pass pass, double tolerance, fw_position *p) {
    fw_outcome outcome = fw_ascend(terrain, pass, tolerance, p);
    if (fw_was_cut_short(outcome)) return outcome;
    if (outcome || may_have_rival(terrain, p))
        outcome = fw_scan_shapes(terrain, pass, tolerance, !outcome, p);
    return !outcome && is_lost_in_rounding(terrain, &p->at) ? FW_OUT_OF_RANGE : outcome;
}

void fw_describe(const fw_terrain *terrain, const fw_position *summit, fw_estimate *estimate) {
    const fw_model *model = terrain->model;
    const fw_point *at = &summit->at;
    double log_scale = at->offset / at->shape; /* less log reference */
    estimate->shape = at->shape;
    estimate->scale = isnan(model->scale) ? fw_times_exp(at->reference, log_scale) : model->scale;
    estimate->location = at->location;
    estimate->loglik = summit->likelihood.value;
    estimate->iterations = summit->iterations;

    /* The gradients of log shape and log scale in the free coordinates. */
    double of_shape[2] = {isnan(model->shape) ? 1 : 0, 0}, of_scale[2] = {0, 0}, solved[2];
    if (isnan(model->scale)) {
        of_scale[G] = -log_scale * of_shape[G];
        of_scale[O] = fw_holds_offset(model) ? 0 : 1 / at->shape;
    }
    estimate->covariance = (fw_covariance){0};
    fw_solve_information(&summit->likelihood, of_shape, solved);
    estimate->covariance.shape = fabs(solved[G] * of_shape[G]);
    fw_solve_information(&summit->likelihood, of_scale, solved);
    estimate->covariance.shape_scale = solved[G] * of_shape[G];
    estimate->covariance.scale = fabs(solved[G] * of_scale[G] + solved[O] * of_scale[O]);
}

fw_outcome fw_maximise(const fw_source *source, const fw_model *model, double tolerance,
                       fw_estimate *estimate) {
    fw_terrain terrain;
    fw_outcome outcome = fw_survey(source, model, &terrain);
    estimate->tally = terrain.tally;
    if (outcome) return outcome;

    fw_source pilot;
    fw_estimate rough;
    outcome = fw_take_pilot(source, PILOT_ROWS, &pilot) ? fw_maximise(&pilot, model, PILOT_TOLERANCE, &rough)
                                                        : FW_EMPTY;
    if (fw_was_cut_short(outcome)) return outcome;
    fw_position p = {
        .at = outcome ? fw_cautious_start(&terrain, model->location)
                      : fw_start_from(&terrain, model->location, &rough),
    };
    outcome = fw_climb(&terrain, FW_LIKELIHOOD, tolerance, &p);
    estimate->iterations = p.iterations;
    if (!outcome) fw_describe(&terrain, &p, estimate);
    return outcome;
}
