#include "fit/fit.h"

#include "estimators/moments.h"
#include "estimators/rank_regression.h"
#include "estimators/shape_bias.h"
#include "fit/condensed_fit.h"
#include "mle/location/location.h"
#include "mle/maximise.h"
#include "mle/profile.h"

double fw_floor_for(const fw_model *model) {
    return model->location_rule == FW_LOCATION_FIXED ? model->location : model->least_location;
}

bool fw_suits_profile(const fw_sample *sample, const fw_model *model) {
    return model->family == FW_WEIBULL && !fw_holds_intercept(model) && !fw_has(sample, FW_RIGHT_TRUNCATION);
}

static fw_outcome run_solver(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                             void *unused) {
    (void)unused;
    if (model->location_rule != FW_LOCATION_FIXED) return fw_fit_location(source, model, estimate);
    if (fw_suits_profile(&source->sample, model)) {
        double log_scale;
        fw_outcome outcome = fw_maximise_profile(source, model, FW_FULL_PRECISION, estimate, &log_scale);
        if (outcome != FW_UNSUITED) return outcome;
    }
    return fw_maximise(source, model, FW_NEWTON_TOLERANCE, estimate);
}

static fw_outcome maximise_likelihood(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                                      fw_condensed *kept) {
    return fw_solve_condensed(source, model, (fw_solver){run_solver, NULL}, estimate, kept);
}

/* The scale is fitted again: with heavy censoring, the old one would not match the number of failures. */
static fw_outcome correct_shape(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    double factor;
    fw_outcome outcome = fw_shape_inflation(source, estimate, &factor);
    if (outcome) return outcome;
    fw_model held = *model;
    held.shape = estimate->shape / factor;
    fw_estimate corrected = {0};
    if ((outcome = maximise_likelihood(source, &held, &corrected, NULL))) return outcome;
    estimate->shape = corrected.shape;
    estimate->scale = corrected.scale;
    estimate->loglik = corrected.loglik;
    /* Errors in the log scale go as 1 / shape. */
    estimate->covariance.shape_scale *= factor;
    estimate->covariance.scale *= factor * factor;
    return FW_BIAS_CORRECTED;
}

/* The other estimators have no Wald errors, but their likelihood is worth comparing. */
static fw_outcome add_loglik(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    if (!(isnormal(estimate->scale) && isnormal(estimate->shape))) return FW_OUT_OF_RANGE;
    bool fits_location = model->location_rule != FW_LOCATION_FIXED;
    if (!fits_location) estimate->location = model->location;
    fw_sums sums;
    fw_outcome outcome =
        fw_sum(source, FW_LIKELIHOOD,
               &(fw_point){estimate->location, estimate->scale, estimate->shape, 0, FW_WEIBULL}, &sums);
    estimate->loglik = sums.likelihood.value > -1e300 ? sums.likelihood.value : -INFINITY;
    double of_shape = isnan(model->shape) ? NAN : 0, of_scale = isnan(model->scale) ? NAN : 0;
    estimate->covariance = (fw_covariance){.shape = of_shape, .shape_scale = NAN, .scale = of_scale};
    if (fits_location) estimate->covariance = (fw_covariance){NAN, NAN, NAN, NAN, NAN, NAN};
    return outcome;
}

static fw_outcome estimate_by_method(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                                     fw_condensed *kept) {
    bool is_plain =
        model->method == FW_MLE && !model->corrects_bias && model->location_rule == FW_LOCATION_FIXED;
    if (model->family != FW_WEIBULL && !is_plain) return FW_UNSUITED;
    if (model->method != FW_MLE) {
        bool by_ranks = model->method == FW_RRY || model->method == FW_RRX;
        fw_outcome outcome = (by_ranks ? fw_regress_on_ranks : fw_match_moments)(source, model, estimate);
        if (!fw_has_estimate(outcome)) return outcome;
        fw_outcome problem = add_loglik(source, model, estimate);
        return problem ? problem : outcome;
    }
    fw_outcome outcome = maximise_likelihood(source, model, estimate, kept);
    if (outcome == FW_OK && model->corrects_bias && isnormal(estimate->scale))
        outcome = correct_shape(source, model, estimate);
    bool in_range = isnormal(estimate->scale) && isnormal(estimate->shape) && isfinite(estimate->loglik);
    return fw_has_estimate(outcome) && !in_range ? FW_OUT_OF_RANGE : outcome;
}

fw_outcome fw_loglik_at(const fw_source *source, fw_family family, double shape, double scale,
                        double location, fw_tally *tally, double *loglik) {
    const fw_sample *sample = &source->sample;
    bool suits_series = family == FW_WEIBULL && !fw_has(sample, FW_UPPER) && !fw_is_truncated(sample) &&
                        sample->floor == location;
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, suits_series ? FW_SERIES : FW_LIKELIHOOD,
                                &(fw_point){location, scale, shape, 0, family}, &sums);
    *tally = sums.tally;
    *loglik = outcome         ? NAN
              : !suits_series ? sums.likelihood.value
                              : tally->exact * fw_log_ratio(shape, scale) +
                                    (shape - 1) * sums.series.exact_log - sums.series.moment[0];
    return outcome;
}

void fw_fit_and_keep(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                     fw_condensed *kept) {
    if (kept) kept->memory = NULL;
    *estimate = (fw_estimate){0};
    estimate->outcome = estimate_by_method(source, model, estimate, kept);
    if (fw_has_estimate(estimate->outcome)) return;
    estimate->shape = estimate->scale = estimate->location = estimate->loglik = NAN;
    estimate->covariance = (fw_covariance){NAN, NAN, NAN, NAN, NAN, NAN};
}

void fw_fit(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_fit_and_keep(source, model, estimate, NULL);
}
