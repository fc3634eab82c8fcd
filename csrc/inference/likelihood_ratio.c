#include "inference/likelihood_ratio.h"

#include "fit/condensing_error.h"
#include "fit/fit.h"
#include "mle/maximise.h"
#include "numeric/root.h"

#define END_TOLERANCE 1e-9 /* for the error of condensing, in the fit at the end */
#define MOST_LOG_ODDS 700

typedef struct {
    const fw_source *source;
    const fw_model *model;
    const fw_ratio_search *search;
    fw_outcome failure;
    fw_estimate latest;
} ratio_job;

static fw_model held_at(const ratio_job *job, double t) {
    const fw_ratio_search *s = job->search;
    fw_model model = *job->model;
    switch (s->held) {
        case FW_HOLD_SHAPE: model.shape = exp(t); break;
        case FW_HOLD_SCALE: model.scale = exp(t); break;
        case FW_HOLD_LOCATION:
            model.location_rule = FW_LOCATION_FIXED;
            model.location = s->origin - exp(t);
            break;
        case FW_HOLD_QUANTILE:
            model.fixed_time = s->origin + exp(t);
            model.fixed_log_hazard = s->log_hazard;
            break;
        case FW_HOLD_HAZARD:
            model.fixed_time = s->origin;
            model.fixed_log_hazard = t;
            break;
    }
    return model;
}

/* Where the likelihood rises toward a limit, it is the limit's value that counts. */
static fw_outcome maximise_to_limit(const fw_source *source, const fw_model *model, double *loglik) {
    fw_objective objective;
    fw_outcome outcome = fw_survey(source, model, &objective);
    if (outcome) return outcome;
    fw_iterate p = {.at = fw_cautious_start(&objective, model->location)};
    outcome = fw_maximise_from(&objective, FW_LIKELIHOOD, FW_NEWTON_TOLERANCE, &p);
    *loglik = p.likelihood.value;
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}

/* Infinite where the location has no maximum: such a value cannot be ruled out. */
static fw_outcome best_loglik(const fw_source *given, const fw_model *model, fw_estimate *estimate,
                              double *loglik) {
    fw_source source = *given;
    source.sample.floor = fw_floor_for(model);
    fw_fit(&source, model, estimate);
    *loglik = estimate->loglik;
    if (fw_was_cut_short(estimate->outcome)) return estimate->outcome;
    if (fw_has_estimate(estimate->outcome) && estimate->outcome != FW_BIAS_CORRECTED) return FW_OK;
    if (model->location_rule == FW_LOCATION_FIXED) return maximise_to_limit(&source, model, loglik);
    *loglik = estimate->outcome == FW_OUT_OF_RANGE ? -INFINITY : INFINITY;
    return FW_OK;
}

/* The root of the deviance is nearly linear in t. */
static double excess_root_deviance(void *context, double t) {
    ratio_job *job = context;
    fw_model model = held_at(job, t);
    double loglik;
    if ((job->failure = best_loglik(job->source, &model, &job->latest, &loglik))) return NAN;
    return sqrt(fw_max(2 * (job->search->loglik - loglik), 0)) - job->search->critical_value;
}

fw_outcome fw_ratio_end(const fw_source *source, const fw_model *model, const fw_ratio_search *s,
                        double *end) {
    ratio_job job = {source, model, s, .latest.outcome = FW_EMPTY};
    fw_root_search search = {s->start, -s->critical_value, s->step, s->limit, 1e-7 * fabs(s->step)};
    *end = fw_find_root((fw_function){excess_root_deviance, &job}, search);
    if (job.failure || source->binning.width == 0) return job.failure;
    bool is_bounded = fw_has_estimate(job.latest.outcome) &&
                      fw_condensing_error(source, model->family, &job.latest) <= END_TOLERANCE;
    return is_bounded ? FW_OK : FW_UNSUITED;
}

typedef struct {
    double count, total, critical_value;
} share_job;

/* t is the change in the log odds. */
static double excess_for_share(void *context, double t) {
    const share_job *job = context;
    double loss = job->total * log1p(job->count / job->total * expm1(t)) - job->count * t;
    return sqrt(fw_max(2 * loss, 0)) - job->critical_value;
}

double fw_share_end(double count, double total, double critical_value) {
    double others = total - count;
    if (count > others)
        return 1 - fw_share_end(others, total, -critical_value); /* or the loss would cancel */
    if (count == 0) return critical_value > 0 ? -expm1(-critical_value * critical_value / (2 * total)) : 0;
    double step = critical_value * sqrt(1 / count + 1 / others), limit = copysign(MOST_LOG_ODDS, step);
    share_job job = {count, total, fabs(critical_value)};
    fw_root_search search = {0, -job.critical_value, step, limit, 1e-10 * fw_min(fabs(step), 1)};
    double t = step == 0 ? 0 : fw_find_root((fw_function){excess_for_share, &job}, search);
    return count / (count + others * exp(-t));
}
