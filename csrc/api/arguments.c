#include "api/arguments.h"

#include <stdint.h>
#include <string.h>

#include "fit/fit.h"
#include "runtime/dispatch.h"

#define LEAST_DATA_SIZE FW_SIZE_THROUGH(fastweibull_data, right_truncation_is_scalar)
#define LEAST_OPTIONS_SIZE FW_SIZE_THROUGH(fastweibull_options, threads)
#define MOST_STRUCT_SIZE 4096 /* anything more is a size that was never set */

fw_verdict fw_copy_struct(const char *name, const void *given, size_t least, void *copy, size_t known) {
    size_t size = *(const size_t *)given;
    if (size < least || size > MOST_STRUCT_SIZE)
        return fw_bad_argument(name, "Set the size field to the size of the struct.");
    for (size_t i = known; i < size; i++)
        if (((const char *)given)[i])
            return fw_bad_argument(name, "A field is set that needs a later release of the library.");
    memcpy(copy, given, size < known ? size : known);
    return FW_ACCEPTED;
}

static bool is_free_or_fixed(double parameter) { return isfinite(parameter) && parameter >= 0; }

static fw_verdict check_options(const fastweibull_options *o) {
    if (!is_free_or_fixed(o->shape))
        return fw_bad_argument("shape", "The shape must be finite and above 0, or 0 to estimate it.");
    if (!is_free_or_fixed(o->scale))
        return fw_bad_argument("scale", "The scale must be finite and above 0, or 0 to estimate it.");
    if (o->location_rule < FASTWEIBULL_LOCATION_FIXED || o->location_rule > FASTWEIBULL_LOCATION_HARPER)
        return fw_bad_argument("location_rule", "The rule must be one of the FASTWEIBULL_LOCATION_ values.");
    if (!isfinite(o->location)) return fw_bad_argument("location", "The location must be finite.");
    if (o->location != 0 && o->location_rule != FASTWEIBULL_LOCATION_FIXED)
        return fw_bad_argument("location", "A location cannot be both given and estimated.");
    if (o->location_bounds && o->location_rule != FASTWEIBULL_LOCATION_FIT)
        return fw_bad_argument("location_bounds", "Bounds apply only with FASTWEIBULL_LOCATION_FIT.");
    if (o->location_bounds && !(o->location_bounds[0] < o->location_bounds[1]))
        return fw_bad_argument("location_bounds", "The low bound must be below the high one.");
    if (o->location_rule == FASTWEIBULL_LOCATION_HARPER && (o->shape > 0 || o->scale > 0))
        return fw_bad_argument("location_rule", "Harper's procedure estimates all three parameters.");
    if (o->family > FASTWEIBULL_EXPONENTIAL)
        return fw_bad_argument(
            "family", "The family must be FASTWEIBULL_WEIBULL, _LOGNORMAL, _LOGLOGISTIC or _EXPONENTIAL.");
    if (o->family != FASTWEIBULL_WEIBULL && o->location_rule != FASTWEIBULL_LOCATION_FIXED)
        return fw_bad_argument("location_rule", "Only the Weibull's location can be estimated.");
    if (o->family == FASTWEIBULL_EXPONENTIAL && o->shape != 0 && o->shape != 1)
        return fw_bad_argument("shape",
                               "The exponential's shape is 1. For another, use FASTWEIBULL_WEIBULL.");
    if (o->threads < 0) return fw_bad_argument("threads", "The number of threads cannot be negative.");
    return FW_ACCEPTED;
}

static fw_verdict check_columns(const fastweibull_data *d) {
    bool bounded = d->lower || d->upper;
    if (d->censored && d->event)
        return fw_bad_argument("event",
                               "Give censored or event, not both: one is the opposite of the other.");
    if (bounded && d->x) return fw_bad_argument("x", "Give x, or lower and upper, but not both.");
    if (bounded && !(d->lower && d->upper))
        return fw_bad_argument("upper", "Give both lower and upper. Use 0 and INFINITY for open ends.");
    if (bounded && (d->censored || d->event))
        return fw_bad_argument("upper",
                               "With bounds, mark right censoring by an infinite upper, not by flags.");
    if (!bounded && !d->x && d->rows > 0)
        return fw_bad_argument("x", "There are no data. Give x, or lower and upper.");
    if (d->rows > PTRDIFF_MAX / sizeof(double))
        return fw_bad_argument("rows", "No array can have so many rows. Check for a negative count.");
    return FW_ACCEPTED;
}

static fw_model model_from(const fastweibull_options *o) {
    fw_model model = fw_two_parameters(o->location);
    if (o->family == FASTWEIBULL_LOGNORMAL) model.family = FW_LOGNORMAL;
    if (o->family == FASTWEIBULL_LOGLOGISTIC) model.family = FW_LOGLOGISTIC;
    if (o->family == FASTWEIBULL_EXPONENTIAL) model.shape = 1;
    if (o->shape > 0) model.shape = o->shape;
    if (o->scale > 0) model.scale = o->scale;
    if (o->location_rule == FASTWEIBULL_LOCATION_FIT) model.location_rule = FW_LOCATION_FIT;
    if (o->location_rule == FASTWEIBULL_LOCATION_HARPER) model.location_rule = FW_LOCATION_HARPER;
    if (o->location_bounds) {
        model.least_location = o->location_bounds[0];
        model.most_location = o->location_bounds[1];
    }
    return model;
}

static fw_column doubles(const double *values) {
    return (fw_column){.data = (const char *)values, .stride = sizeof(double), .type = FW_F64};
}

static fw_column truncation(const double *points, bool is_scalar, double open_end) {
    fw_column column = doubles(points);
    if (!points || !is_scalar) return column;
    column.stride = 0;
    return fw_active_kernel()->cell(&column, 0) == open_end ? doubles(NULL) : column;
}

static fw_sample sample_from(const fastweibull_data *d, const fw_model *model) {
    const unsigned char *flags = d->event ? d->event : d->censored;
    return (fw_sample){
        .rows = d->rows,
        .column[FW_LOWER] = doubles(d->x ? d->x : d->lower),
        .column[FW_UPPER] = doubles(d->upper),
        .column[FW_FLAG] = {.data = (const char *)flags, .stride = 1, .type = FW_U8},
        .column[FW_WEIGHT] = doubles(d->weights),
        .column[FW_ENTRY] = truncation(d->left_truncation, d->left_truncation_is_scalar, -INFINITY),
        .column[FW_RIGHT_TRUNCATION] =
            truncation(d->right_truncation, d->right_truncation_is_scalar, INFINITY),
        .flag_means_exact = d->event != NULL,
        .floor = fw_floor_for(model),
    };
}

/* A lower bound of 0 means left-censored, which would misread classes that run through 0. */
static fw_verdict check_open_ends(const fw_sample *sample) {
    if (!fw_has(sample, FW_UPPER) || sample->floor >= 0) return FW_ACCEPTED;
    const fw_kernel *kernel = fw_active_kernel();
    size_t doubtful = FASTWEIBULL_NO_ROW;
    bool has_negative = false;
    for (size_t i = 0; i < sample->rows; i++) {
        double lower = kernel->cell(&sample->column[FW_LOWER], i);
        if (lower < 0 && isfinite(lower)) has_negative = true;
        if (lower != 0 || doubtful < i) continue;
        double upper = kernel->cell(&sample->column[FW_UPPER], i);
        if (upper > 0 && isfinite(upper)) doubtful = i;
    }
    if (!has_negative || doubtful == FASTWEIBULL_NO_ROW) return FW_ACCEPTED;
    return (fw_verdict){
        .status = FASTWEIBULL_BAD_DATA,
        .message =
            "A lower bound of 0 marks left censoring, but other bounds are negative. Write -INFINITY "
            "for an open end, or add a constant to every bound so that none is 0.",
        .field = "lower",
        .row = doubtful,
    };
}

fw_verdict fw_read_arguments(const fastweibull_data *data, const fastweibull_options *options,
                             fw_source *source, fw_model *model) {
    if (!data) return fw_bad_argument("data", "The data are a null pointer.");
    fastweibull_data d = {0};
    fastweibull_options o = {0};
    fw_verdict verdict = fw_copy_struct("data", data, LEAST_DATA_SIZE, &d, sizeof d);
    if (!verdict.status && options)
        verdict = fw_copy_struct("options", options, LEAST_OPTIONS_SIZE, &o, sizeof o);
    if (!verdict.status) verdict = check_options(&o);
    if (!verdict.status) verdict = check_columns(&d);
    if (verdict.status) return verdict;
    if (d.rows == 0) return (fw_verdict){.status = FASTWEIBULL_EMPTY, .message = "There are no rows."};

    *model = model_from(&o);
    *source = (fw_source){.sample = sample_from(&d, model), .team.threads = o.threads};
    bool truncated = fw_has(&source->sample, FW_ENTRY) || fw_has(&source->sample, FW_RIGHT_TRUNCATION);
    if (truncated && model->location_rule == FW_LOCATION_HARPER)
        return fw_bad_argument("location_rule", "Harper's procedure is not for truncated data.");
    return check_open_ends(&source->sample);
}

const char *fw_field_name(const fw_sample *sample, fw_role role) {
    switch (role) {
        case FW_UPPER: return "upper";
        case FW_FLAG: return sample->flag_means_exact ? "event" : "censored";
        case FW_WEIGHT: return "weights";
        case FW_ENTRY: return "left_truncation";
        case FW_RIGHT_TRUNCATION: return "right_truncation";
        default: return fw_has(sample, FW_UPPER) ? "lower" : "x";
    }
}
