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

static fastweibull_status status_of(fw_outcome outcome) {
    switch (outcome) {
        case FW_OK: return FASTWEIBULL_CONVERGED;
        case FW_BIAS_CORRECTED: return FASTWEIBULL_BIAS_CORRECTED;
        case FW_EMPTY: return FASTWEIBULL_EMPTY;
        case FW_NOT_CONVERGED: return FASTWEIBULL_NOT_CONVERGED;
        case FW_NO_MEMORY: return FASTWEIBULL_NO_MEMORY;
        default: return fw_has_estimate(outcome) ? FASTWEIBULL_AT_BOUND : FASTWEIBULL_NO_MAXIMUM;
    }
}

fw_verdict fw_verdict_on(const fw_sample *sample, const fw_estimate *estimate) {
    const fw_fault *fault = &estimate->tally.fault;
    switch (estimate->outcome) {
        case FW_BAD_DATA:
            return (fw_verdict){.status = FASTWEIBULL_BAD_DATA,
                                .message = describe_fault(fault->kind),
                                .field = fw_field_name(sample, fault->role),
                                .row = fault->row};
        case FW_UNSUITED:
            return fw_bad_argument("location_rule", "Harper's procedure is not for censored data.");
        default:
            return (fw_verdict){.status = status_of(estimate->outcome),
                                .message = fw_describe_outcome(estimate->outcome)};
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
