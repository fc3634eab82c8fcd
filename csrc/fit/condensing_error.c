/*
 * With d = x - location, z = log H and F the slope of a term in z, its scores are z F, -shape F and
 * -shape F scale / d. With D = shape d/dz, the operator d^4 (d/dx)^4 is D (D - 1) (D - 2) (D - 3).
 */
#include "fit/condensing_error.h"

#include <float.h>

#include "condense/rows.h"
#include "runtime/dispatch.h"

#define GAUSS_CONSTANT (1. / 1536)
#define WIDEST_BIN 0.125 /* in log hazard, so that the derivative at a node stands for its bin's */
#define SURE_FAILURE 50  /* beyond this hazard, log(1 - exp(-H)) and its derivatives are 0 */
#define CHUNK 256

enum { SHAPE, SCALE, LOCATION, LOGLIK, MEASURES };

/* That operator's results on a term, on its F, on z F less z times that on F, and d times on F / d. */
typedef struct {
    double value, slope, tilted, pulled;
} fourth;

static fourth differentiate(const double f[5], double g) {
    return (fourth){
        .value = g * (-6 * f[0] + g * (11 * f[1] + g * (-6 * f[2] + g * f[3]))),
        .slope = g * (-6 * f[1] + g * (11 * f[2] + g * (-6 * f[3] + g * f[4]))),
        .tilted = g * (-6 * f[0] + g * (22 * f[1] + g * (-18 * f[2] + g * 4 * f[3]))),
        .pulled = 24 * f[0] + g * (-50 * f[1] + g * (35 * f[2] + g * (-10 * f[3] + g * f[4]))),
    };
}

/* For log(1 - exp(-H)): F = H / (exp(H) - 1), and F' = F k with k = 1 - F - H, by Leibniz's rule. */
static fourth of_failure_by(double hazard, double g) {
    if (hazard > SURE_FAILURE) return (fourth){0};
    double f[5] = {hazard > 0 ? hazard / expm1(hazard) : 1}, k[4] = {1 - f[0] - hazard};
    f[1] = f[0] * k[0], k[1] = -f[1] - hazard;
    f[2] = f[1] * k[0] + f[0] * k[1], k[2] = -f[2] - hazard;
    f[3] = f[2] * k[0] + 2 * f[1] * k[1] + f[0] * k[2], k[3] = -f[3] - hazard;
    f[4] = f[3] * k[0] + 3 * (f[2] * k[1] + f[1] * k[2]) + f[0] * k[3];
    return differentiate(f, g);
}

typedef struct {
    const fw_estimate *estimate;
    fw_binning binning;
    double covariance[LOGLIK][LOGLIK];
    fourth of_hazard, of_log_hazard;
    double bound[MEASURES];
    double rounding;       /* of the nodes to doubles, which changes their bins' variances */
    double widest;         /* of the bins, relative to their distance from the location */
    double weight, hazard; /* sums over the terms so far */
} error_sums;

typedef struct {
    size_t count;
    double x[CHUNK], weight[CHUNK], exact[CHUNK];
} terms;

static void add_terms(const terms *t, bool are_failures_by, error_sums *sums) {
    error_sums s = *sums;
    const double g = s.estimate->shape, scale = s.estimate->scale, location = s.estimate->location;
    const bool with_location = s.covariance[LOCATION][LOCATION] > 0;
    double z[CHUNK], hazard[CHUNK];
    if (!t->count) return;
    for (size_t i = 0; i < t->count; i++) z[i] = t->x[i] - location;
    fw_active_kernel()->log_ratio(z, t->count, scale);
    for (size_t i = 0; i < t->count; i++) hazard[i] = z[i] *= g;
    fw_active_kernel()->exp(hazard, t->count);

    for (size_t i = 0; i < t->count; i++) {
        double distance = t->x[i] - location, h = hazard[i], e = t->exact[i];
        double width = s.binning.width * (fw_power_of_two_below(t->x[i] - s.binning.origin) / distance);
        double w = t->weight[i] * (width * width) * (width * width);
        fourth d = are_failures_by
                       ? of_failure_by(h, g)
                       : (fourth){e * s.of_log_hazard.value - h * s.of_hazard.value, -h * s.of_hazard.slope,
                                  e * s.of_log_hazard.tilted - h * s.of_hazard.tilted,
                                  e * s.of_log_hazard.pulled - h * s.of_hazard.pulled};
        double in_shape = z[i] * d.slope + d.tilted, in_scale = -g * d.slope;
        double in_location = with_location ? -g * d.pulled * (scale / distance) : 0;
        for (int k = SHAPE; k < LOGLIK; k++)
            s.bound[k] += w * fabs(s.covariance[k][SHAPE] * in_shape + s.covariance[k][SCALE] * in_scale +
                                   s.covariance[k][LOCATION] * in_location);
        s.bound[LOGLIK] += w * fabs(d.value);
        if (location != 0) s.rounding += t->weight[i] * width * fabs(t->x[i] / distance);
        s.widest = fw_max(s.widest, width);
        s.weight += t->weight[i];
        s.hazard += are_failures_by ? 0 : t->weight[i] * h;
    }
    *sums = s;
}

/* What is not above the origin was not binned. */
static void note_term(terms *t, double x, double weight, double exact, bool are_failures_by, error_sums *s) {
    if (!(x > s->binning.origin && x < INFINITY)) return;
    t->x[t->count] = x, t->weight[t->count] = weight, t->exact[t->count] = exact;
    if (++t->count < CHUNK) return;
    add_terms(t, are_failures_by, s);
    t->count = 0;
}

static const double *cells_of(const fw_sample *sample, fw_role role) {
    return (const double *)sample->column[role].data;
}

/* The terms of the rows' own values, or of their truncation points. */
static void add_column(const fw_sample *sample, fw_role role, error_sums *s) {
    const fw_separable separable = fw_separable_rows(sample);
    const double *lower = cells_of(sample, FW_LOWER), *upper = cells_of(sample, FW_UPPER),
                 *flag = cells_of(sample, FW_FLAG), *weight = cells_of(sample, FW_WEIGHT),
                 *x = cells_of(sample, role);
    terms hazards, failures;
    hazards.count = failures.count = 0;
    for (size_t i = 0; i < sample->rows; i++) {
        fw_row_kind kind = upper ? fw_kind_of(&(fw_row){.lower = lower[i], .upper = upper[i]})
                           : flag && flag[i] == 0 ? FW_RIGHT_CENSORED_ROW
                                                  : FW_EXACT_ROW;
        if (kind == FW_ROW_KINDS || !separable.takes[kind]) continue;
        if (role == FW_RIGHT_TRUNCATION || kind == FW_LEFT_CENSORED_ROW)
            note_term(&failures, role == FW_LOWER ? upper[i] : x[i], weight[i], 0, true, s);
        else
            note_term(&hazards, x[i], weight[i], role == FW_LOWER && kind == FW_EXACT_ROW, false, s);
    }
    add_terms(&hazards, false, s);
    add_terms(&failures, true, s);
}

static error_sums start_sums(fw_binning binning, const fw_estimate *estimate) {
    fw_covariance c = estimate->covariance;
    if (isnan(c.location)) c.shape_location = c.scale_location = c.location = 0; /* as if it were held */
    double g = estimate->shape;
    error_sums s = {
        .estimate = estimate,
        .binning = binning,
        .covariance = {{c.shape, c.shape_scale, c.shape_location},
                       {c.shape_scale, c.scale, c.scale_location},
                       {c.shape_location, c.scale_location, c.location}},
        .of_hazard = differentiate((double[5]){1, 1, 1, 1, 1}, g),
        .of_log_hazard = differentiate((double[5]){1}, g),
    };
    /* The log hazard is z - log d, and a constant. */
    s.of_log_hazard.value += 6;
    s.of_log_hazard.pulled -= 24 / g;
    return s;
}

fw_condensing_errors fw_condensing_errors_at(const fw_source *source, const fw_estimate *estimate) {
    const fw_condensing_errors none = {0, 0}, unknown = {INFINITY, 0};
    const fw_sample *sample = &source->sample;
    if (source->binning.width == 0) return none;
    if (!(estimate->location <= source->binning.origin)) return unknown;
    error_sums s = start_sums(source->binning, estimate);
    add_column(sample, FW_LOWER, &s);
    double weight = s.weight, exit_hazard = s.hazard, g = estimate->shape;
    fw_role truncation = fw_separable_rows(sample).truncation;
    if (truncation != FW_COLUMNS) add_column(sample, truncation, &s);
    if (weight == 0) return none;
    if (g * s.widest > WIDEST_BIN) return unknown;

    /* Short exposures leave a small difference of large hazards, which magnifies the rounding of the moments.
     */
    double failures = fw_total_weight(&estimate->tally) - estimate->tally.right;
    double cancellation = fw_has(sample, FW_ENTRY) ? exit_hazard / failures : 0;
    double rounding = DBL_EPSILON * (cancellation + (g + 1) * (g + 1) * s.rounding / weight);
    s.bound[LOGLIK] /= weight;
    double worst = 0;
    for (int k = 0; k < MEASURES; k++) {
        if (isnan(s.bound[k] + rounding)) return unknown;
        worst = fw_max(worst, s.bound[k]);
    }
    return (fw_condensing_errors){GAUSS_CONSTANT * worst, rounding};
}
