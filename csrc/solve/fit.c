#include "solve/fit.h"

#include "solve/climb.h"
#include "solve/location.h"
#include "solve/profile.h"

double fw_floor_for(const fw_model *model) {
    return model->location_rule == FW_LOCATION_FIXED ? model->location : model->least_location;
}

static fw_outcome maximise_likelihood(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    if (model->location_rule != FW_LOCATION_FIXED) return fw_fit_location(source, model, estimate);
    if (!fw_holds_offset(model) && !fw_has(&source->sample, FW_CUTOFF)) {
        double log_scale;
        fw_outcome outcome = fw_maximise_profile(source, model, FW_FULL_PRECISION, estimate, &log_scale);
        if (outcome != FW_UNSUITED) return outcome;
    }
    return fw_maximise(source, model, FW_CLIMB_TOLERANCE, estimate);
}

void fw_fit(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    *estimate = (fw_estimate){0};
    fw_outcome outcome = maximise_likelihood(source, model, estimate);
    if (fw_has_estimate(outcome) &&
        !(isnormal(estimate->scale) && isnormal(estimate->shape) && isfinite(estimate->loglik)))
        outcome = FW_OUT_OF_RANGE;
    estimate->outcome = outcome;
    if (fw_has_estimate(outcome)) return;
    estimate->shape = estimate->scale = estimate->location = estimate->loglik = NAN;
    estimate->covariance = (fw_covariance){NAN, NAN, NAN, NAN, NAN, NAN};
}
