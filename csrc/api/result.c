#include "api/result.h"

#include "api/arguments.h"

static const char *describe_fault(fw_fault_kind kind) {
    switch (kind) {
        case FW_MISSING: return "The value is NaN.";
        case FW_INFINITE: return "The value must be finite.";
        case FW_NEGATIVE: return "The value cannot be negative.";
        case FW_NOT_ABOVE_FLOOR: return "The value must be above the location, or above its low bound.";
        case FW_NOT_A_FLAG: return "Flags must be 0 or 1.";
        case FW_BOUNDS_REVERSED: return "The lower bound is above the upper bound.";
        case FW_WINDOW_EMPTY: return "The left truncation point must be below the right one.";
        case FW_BEFORE_ENTRY: return "A row below its truncation point could not have been observed.";
        case FW_AFTER_RIGHT_TRUNCATION:
            return "A row above its truncation point could not have been observed.";
        default: return "The row is not valid.";
    }
}

static const char *why_no_maximum(fw_outcome outcome) {
    switch (outcome) {
        case FW_ALL_RIGHT_CENSORED: return "Every row is right-censored. At least one failure is needed.";
        case FW_ALL_LEFT_CENSORED: return "Every row is left-censored, so the scale goes to 0.";
        case FW_COMMON_POINT: return "All the rows share a common point, which leaves the spread unknown.";
        case FW_SHAPE_TO_ZERO: return "The likelihood keeps rising as the shape goes to 0.";
        case FW_SHAPE_TO_INFINITY: return "The likelihood keeps rising as the shape goes to infinity.";
        case FW_SCALE_TO_ZERO: return "The likelihood keeps rising as the scale goes to 0.";
        case FW_SCALE_TO_INFINITY: return "The likelihood keeps rising as the scale goes to infinity.";
        case FW_LOCATION_TO_MINUS_INFINITY: return "The likelihood keeps rising as the location falls.";
        case FW_LOCATION_COLLAPSED: return "The location collapses onto the smallest value.";
        case FW_LOCATION_UNSETTLED: return "These data cannot tell the location. Fit two parameters.";
        case FW_FLAT: return "The likelihood is flat along a ridge. Fix one of the parameters.";
        case FW_OUT_OF_RANGE: return "The estimate lies beyond the range of double precision.";
        default: return "The likelihood has no maximum.";
    }
}

static fw_verdict say(fastweibull_status status, const char *message) {
    return (fw_verdict){.status = status, .message = message};
}

fw_verdict fw_verdict_on(const fw_sample *sample, const fw_estimate *estimate) {
    const fw_fault *fault = &estimate->tally.fault;
    switch (estimate->outcome) {
        case FW_OK: return say(FASTWEIBULL_CONVERGED, "The fit converged.");
        case FW_BIAS_CORRECTED:
            return say(FASTWEIBULL_BIAS_CORRECTED,
                       "The location is the first failure less its expected bias.");
        case FW_AT_BOUND:
        case FW_CORRECTED_TO_BOUND: return say(FASTWEIBULL_AT_BOUND, "The location is at one of its bounds.");
        case FW_AT_KINK:
            return say(FASTWEIBULL_AT_BOUND,
                       "The location is at a censoring bound, an entry time or a value.");
        case FW_BAD_DATA:
            return (fw_verdict){.status = FASTWEIBULL_BAD_DATA,
                                .message = describe_fault(fault->kind),
                                .field = fw_field_name(sample, fault->role),
                                .row = fault->row};
        case FW_UNSUITED:
            return fw_bad_argument("location_rule", "Harper's procedure is not for censored data.");
        case FW_EMPTY: return say(FASTWEIBULL_EMPTY, "Every row has weight 0.");
        case FW_NOT_CONVERGED: return say(FASTWEIBULL_NOT_CONVERGED, "The search did not reach a maximum.");
        case FW_NO_MEMORY: return say(FASTWEIBULL_NO_MEMORY, "Memory could not be allocated.");
        default: return say(FASTWEIBULL_NO_MAXIMUM, why_no_maximum(estimate->outcome));
    }
}

static const fw_estimate no_estimate = {
    .shape = NAN,
    .scale = NAN,
    .location = NAN,
    .loglik = NAN,
    .tally.exact = NAN,
};

fastweibull_result fw_result_from(fw_verdict verdict, const fw_estimate *estimate) {
    const fw_estimate *e = verdict.status < 0 ? &no_estimate : estimate;
    const fw_covariance *c = &e->covariance;
    fastweibull_result result = {
        .shape = e->shape,
        .scale = e->scale,
        .location = e->location,
        .se_shape = e->shape * sqrt(c->shape),
        .se_scale = e->scale * sqrt(c->scale),
        .se_location = e->scale * sqrt(c->location),
        .loglik = e->loglik,
        .n = fw_total_weight(&e->tally),
        .n_events = e->tally.exact + e->tally.left + e->tally.interval,
        .iterations = (size_t)e->iterations,
        .message = verdict.message,
        .bad_field = verdict.field ? verdict.field : "",
        .bad_row = verdict.status == FASTWEIBULL_BAD_DATA ? verdict.row : FASTWEIBULL_NO_ROW,
    };

    /* The core's covariance is of log shape, log scale and location / scale. */
    const double unit[3] = {e->shape, e->scale, e->scale};
    const double relative[3][3] = {
        {c->shape}, {c->shape_scale, c->scale}, {c->shape_location, c->scale_location, c->location}};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j <= i; j++)
            result.covariance[i][j] = result.covariance[j][i] = relative[i][j] * unit[i] * unit[j];
    return result;
}
