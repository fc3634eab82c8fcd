#include "mle/maximise.h"

#include "mle/kinks.h"
#include "mle/newton.h"
#include "mle/shape_scan.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT };

#define PILOT_ROWS 131072
#define PILOT_TOLERANCE 0.03

/* Rival maxima and limits are met with only where the rows fix the log shape more loosely than this. */
#define SURE_ERROR 0.2

/*
 * Without truncation the likelihood is concave in shape and intercept, and with a held shape it has one
 * maximum in any case. Truncation bends it into a curved ridge, which a held scale may cross twice. The
 * loglogistic alone can have a rival at a held shape, or with nothing but entry times.
 */
static bool may_have_rival(const fw_objective *objective, const fw_iterate *maximum) {
    const fw_sample *sample = &objective->source->sample;
    if (!fw_is_truncated(sample)) return false;
    bool is_logistic = objective->model->family == FW_LOGLOGISTIC;
    if (!isnan(objective->model->shape)) return is_logistic && !fw_holds_intercept(objective->model);
    if (fw_holds_intercept(objective->model)) return true;
    if (!is_logistic && !fw_has(sample, FW_RIGHT_TRUNCATION) &&
        objective->tally.left + objective->tally.interval == 0)
        return false;
    double variance[2], mean_weight = fw_total_weight(&objective->tally) / (double)sample->rows;
    fw_solve_information(&maximum->likelihood, (double[2]){[G] = 1}, variance);
    return variance[G] * mean_weight > SURE_ERROR * SURE_ERROR;
}

static bool is_lost_in_rounding(const fw_objective *objective, const fw_point *at) {
    const fw_sample *sample = &objective->source->sample;
    /* The lowest value is a bound on the lowest right_truncation that saves a sweep. */
    return fw_has(sample, FW_RIGHT_TRUNCATION) &&
           fw_cancellation(at, objective->extremes.lowest) > FW_MOST_CANCELLATION &&
           fw_cancellation(at, fw_lowest_right_truncation(sample)) > FW_MOST_CANCELLATION;
}

fw_outcome fw_maximise_from(const fw_objective *objective, fw_pass pass, double tolerance, fw_iterate *p) {
    fw_outcome outcome = fw_maximise_locally(objective, pass, tolerance, p);
    if (fw_was_cut_short(outcome)) return outcome;
    if (outcome || may_have_rival(objective, p))
        outcome = fw_scan_shapes(objective, pass, tolerance, !outcome, p);
    return !outcome && is_lost_in_rounding(objective, &p->at) ? FW_OUT_OF_RANGE : outcome;
}

void fw_describe(const fw_objective *objective, const fw_iterate *maximum, fw_estimate *estimate) {
    const fw_model *model = objective->model;
    const fw_point *at = &maximum->at;
    double log_scale = at->intercept / at->shape; /* less log reference */
    estimate->shape = at->shape;
    estimate->scale = isnan(model->scale) ? fw_times_exp(at->reference, log_scale) : model->scale;
    estimate->location = at->location;
    estimate->loglik = maximum->likelihood.value;
    estimate->iterations = maximum->iterations;

    /* The gradients of log shape and log scale in the free coordinates. */
    double of_shape[2] = {isnan(model->shape) ? 1 : 0, 0}, of_scale[2] = {0, 0}, solved[2];
    if (isnan(model->scale)) {
        of_scale[G] = -log_scale * of_shape[G];
        of_scale[O] = fw_holds_intercept(model) ? 0 : 1 / at->shape;
    }
    estimate->covariance = (fw_covariance){0};
    fw_solve_information(&maximum->likelihood, of_shape, solved);
    estimate->covariance.shape = fabs(solved[G] * of_shape[G]);
    fw_solve_information(&maximum->likelihood, of_scale, solved);
    estimate->covariance.shape_scale = solved[G] * of_shape[G];
    estimate->covariance.scale = fabs(solved[G] * of_scale[G] + solved[O] * of_scale[O]);
}

fw_outcome fw_maximise(const fw_source *source, const fw_model *model, double tolerance,
                       fw_estimate *estimate) {
    fw_objective objective;
    fw_outcome outcome = fw_survey(source, model, &objective);
    estimate->tally = objective.tally;
    if (outcome) return outcome;

    fw_source pilot;
    fw_estimate rough;
    outcome = fw_take_pilot(source, PILOT_ROWS, &pilot) ? fw_maximise(&pilot, model, PILOT_TOLERANCE, &rough)
                                                        : FW_EMPTY;
    if (fw_was_cut_short(outcome)) return outcome;
    fw_iterate p = {
        .at = outcome ? fw_cautious_start(&objective, model->location)
                      : fw_start_from(&objective, model->location, &rough),
    };
    outcome = fw_maximise_from(&objective, FW_LIKELIHOOD, tolerance, &p);
    estimate->iterations = p.iterations;
    if (!outcome) fw_describe(&objective, &p, estimate);
    return outcome;
}
