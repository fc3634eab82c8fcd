#include "fastweibull.h"

#include <string.h>

#include "api/arguments.h"
#include "api/result.h"
#include "fit/fit.h"
#include "runtime/dispatch.h"
#include "runtime/float_environment.h"

#define LEAST_RESULT_SIZE FW_SIZE_THROUGH(fastweibull_result, bad_row)

fastweibull_status fastweibull_fit(const fastweibull_data *data, const fastweibull_options *options,
                                   fastweibull_result *result) {
    FW_HOLD_FLOAT_ENVIRONMENT;
    if (!result || result->size < LEAST_RESULT_SIZE) return FASTWEIBULL_BAD_ARGUMENT;
    fw_source source;
    fw_model model;
    fw_estimate estimate = {0};
    fw_verdict verdict = fw_read_arguments(data, options, &source, &model);
    if (!verdict.status) {
        fw_fit(&source, &model, &estimate);
        verdict = fw_verdict_on(&source.sample, &estimate);
    }

    /* Write only the fields that both sides know. */
    fastweibull_result whole = fw_result_from(verdict, &estimate);
    whole.size = result->size;
    memcpy(result, &whole, whole.size < sizeof whole ? whole.size : sizeof whole);
    return verdict.status;
}

const char *fastweibull_status_name(fastweibull_status status) {
    switch (status) {
        case FASTWEIBULL_CONVERGED: return "converged";
        case FASTWEIBULL_BIAS_CORRECTED: return "bias_corrected";
        case FASTWEIBULL_AT_BOUND: return "at_bound";
        case FASTWEIBULL_BAD_ARGUMENT: return "bad_argument";
        case FASTWEIBULL_BAD_DATA: return "bad_data";
        case FASTWEIBULL_EMPTY: return "empty";
        case FASTWEIBULL_NO_MAXIMUM: return "no_maximum";
        case FASTWEIBULL_NOT_CONVERGED: return "not_converged";
        case FASTWEIBULL_NO_MEMORY: return "no_memory";
        default: return "unknown";
    }
}

const char *fastweibull_kernel_name(void) { return fw_active_kernel()->name; }
