#include "mle/profile.h"

#include <float.h>

#include "mle/expansion.h"
#include "nonparametric/kaplan_meier.h"

/* 2,048 rows give the shape to about 2%, well inside the reach of one pass's series. */
#define PILOT_ROWS 2048
#define PILOT_SETTINGS ((fw_newton_settings){.tolerance = 1e-2, .most_iterations = 30})

#define SERIES_TOLERANCE 4e-14
#define LEAST_CURVATURE 1e-7 /* below this, rounding moves the maximum by more than 1e-9 */

typedef struct {
    const fw_source *source;
    bool is_pilot;
    fw_expansion expansion;
    double log_reference;
    double shape;
    fw_tilt tilt;
    double low, high; /* the maximum lies between these shapes */
    int iterations;
} profile_search;

static double mean_exact_z(const profile_search *s) {
    return s->shape * (s->expansion.sums.series.exact_log / s->expansion.sums.tally.exact);
}

/* The slope in log shape, and minus the curvature there at the maximum, for each failure. */
static double slope(const profile_search *s) { return 1 + mean_exact_z(s) - s->tilt.mean; }
static double curvature(const profile_search *s) { return 1 + s->tilt.variance; }

static double best_intercept(const profile_search *s) {
    return fw_log_ratio(s->tilt.total, s->expansion.sums.tally.exact);
}

static double best_scale(const profile_search *s) {
    return fw_times_exp(s->expansion.at.reference, best_intercept(s) / s->shape);
}

static fw_outcome expand(profile_search *s, double location, double reference, bool far_reaching) {
    fw_point at = {.location = location, .reference = reference, .shape = s->shape};
    fw_outcome outcome = fw_expand(s->source, at, far_reaching, &s->expansion);
    if (outcome) return outcome;
    s->log_reference = log(s->expansion.at.reference);
    s->tilt = fw_tilt_at(&s->expansion, s->shape);
    return FW_OK;
}

/* The series converges fastest about the tilted mean, which is never far below the highest row. */
static double centre_for(const profile_search *s, double shape) {
    const fw_expansion *e = &s->expansion;
    double below_top = (e->highest_z - e->sums.series.moment[1] / e->sums.series.moment[0]) / e->at.shape;
    double top = e->sums.extremes.highest_lower - e->at.location;
    double centre = fw_times_exp(top, -fw_clamp(below_top, 0, 30 / shape));
    return centre > 0 ? centre : top;
}

/* Makes a pass only if the series is too rough: its error need only be small beside a long step. */
static fw_outcome move_to(profile_search *s, double shape, double allowance) {
    s->shape = shape;
    s->tilt = fw_tilt_at(&s->expansion, shape);
    double allowed = fw_max(SERIES_TOLERANCE * fw_min(curvature(s), 1), allowance * fabs(slope(s)));
    if (s->tilt.error <= allowed && s->tilt.error < 0.01) return FW_OK;
    return expand(s, s->expansion.at.location, centre_for(s, shape), false);
}

static fw_outcome check_maximum_exists(profile_search *s) {
    const fw_series *series = &s->expansion.sums.series;
    const fw_expansion *e = &s->expansion;
    double mean_exact_log = series->exact_log / e->sums.tally.exact;
    double highest_log = fw_log_ratio(e->sums.extremes.highest_lower - e->at.location, e->at.reference);
    if (mean_exact_log >= highest_log) return FW_SHAPE_TO_INFINITY;
    if (series->from_birth == 0 && mean_exact_log <= series->exposure_log / series->exposure)
        return FW_SHAPE_TO_ZERO;
    /* The tilted mean is below the highest row, so the slope is positive up to here. */
    s->low = fw_has(&s->source->sample, FW_ENTRY) ? 0 : (1 - 1e-9) / (highest_log - mean_exact_log);
    s->high = INFINITY;
    return FW_OK;
}

/*
 * Newton's step, as a factor r on the shape. Only the tilted mean is linearised, and 1 / g is kept whole:
 * 1 / r = c + v (r - 1). That root is positive, and lands near the maximum from the wildest start.
 */
static double newton_factor(const profile_search *s) {
    double v = s->tilt.variance;
    if (v < -1e-9) return fw_clamp(1 + slope(s) / fw_max(curvature(s), DBL_EPSILON), 0.25, 4);
    v = fw_max(v, 0);
    double b = s->tilt.mean - mean_exact_z(s) - v;
    double root = fabs(b) < 1e150 ? sqrt(b * b + 4 * v) : fabs(b);
    return b > 0 ? 2 / (b + root) : (root - b) / (2 * v);
}

static double next_shape(profile_search *s, double previous) {
    if (slope(s) > 0)
        s->low = fw_max(s->low, s->shape);
    else
        s->high = fw_min(s->high, s->shape);
    double shape = s->shape * newton_factor(s);
    if (fabs(shape / s->shape - 1) < 1e-6) return shape;
    /* An outlier bends the slope into an S, across which Newton would swing to and fro. */
    double back = (shape - s->shape) / (previous - s->shape);
    bool swings = back > 0.5 && isfinite(back) && s->low > 0 && s->high < 16 * s->low;
    if (shape >= s->low && shape < s->high && !swings) return shape;
    if (s->high == INFINITY) return 2 * s->low;
    return s->low > 0 ? sqrt(s->low) * sqrt(s->high) : s->high / 4;
}

static double log_rate(const profile_search *s) { return -best_intercept(s) - s->shape * s->log_reference; }

static fw_outcome iterate(profile_search *s, fw_newton_settings settings) {
    double previous = s->shape;
    while (s->iterations < settings.most_iterations) {
        double shape = next_shape(s, previous), change = fabs(shape / s->shape - 1);
        double rounding =
            8 * DBL_EPSILON * (1 + fabs(s->tilt.mean)) / fw_clamp(curvature(s), LEAST_CURVATURE, 1);
        bool may_stop = change <= fw_max(settings.tolerance, rounding);
        double rate_before = may_stop ? log_rate(s) : 0;
        previous = s->shape;
        s->iterations++;

        /* A short step must leave an error no larger than its own square. */
        fw_outcome outcome = move_to(s, shape, fw_min(change, 0.01));
        if (outcome) return outcome;
        if (!may_stop) continue;
        double rate = log_rate(s);
        if (change <= rounding || fabs(rate - rate_before) <= settings.tolerance * fabs(rate)) return FW_OK;
    }
    return FW_NOT_CONVERGED;
}

static fw_outcome search(profile_search *s, const fw_model *model, fw_newton_settings settings);

static fw_outcome start(profile_search *s, const fw_model *model, double given) {
    fw_source pilot;
    if (fw_take_pilot(s->source, PILOT_ROWS, &pilot)) {
        profile_search small = {.source = &pilot, .is_pilot = true};
        fw_outcome outcome = search(&small, model, PILOT_SETTINGS);
        if (outcome == FW_UNSUITED || fw_was_cut_short(outcome)) return outcome;
        if (outcome == FW_OK) {
            s->shape = given > 0 ? given : small.shape;
            return expand(s, model->location, centre_for(&small, s->shape), false);
        }
    }
    fw_point guess = fw_kaplan_meier_start(&s->source->sample, model->location);
    s->shape = given > 0 ? given : guess.shape;
    return expand(s, model->location, guess.reference, isnan(model->shape) && !s->is_pilot);
}

static fw_outcome search(profile_search *s, const fw_model *model, fw_newton_settings settings) {
    bool shape_is_free = isnan(model->shape);
    fw_outcome outcome = start(s, model, shape_is_free ? settings.start : model->shape);
    if (outcome || !shape_is_free) return outcome;
    if ((outcome = check_maximum_exists(s))) return outcome;
    outcome = iterate(s, settings);
    bool has_iterate = outcome == FW_OK || outcome == FW_NOT_CONVERGED;
    if (!has_iterate || curvature(s) >= LEAST_CURVATURE) return outcome;
    return isnormal(best_scale(s)) ? FW_FLAT : FW_OUT_OF_RANGE;
}

fw_outcome fw_maximise_profile(const fw_source *source, const fw_model *model, fw_newton_settings settings,
                               fw_estimate *estimate, double *log_scale) {
    profile_search s = {.source = source};
    fw_outcome outcome = search(&s, model, settings);
    estimate->tally = s.expansion.sums.tally;
    estimate->iterations = s.iterations;
    if (outcome != FW_OK && outcome != FW_NOT_CONVERGED) return outcome;

    double d = estimate->tally.exact, g = s.shape, intercept = best_intercept(&s);
    *log_scale = s.log_reference + intercept / g;
    estimate->shape = g;
    estimate->scale = best_scale(&s);
    estimate->location = model->location;
    estimate->loglik =
        d * (log(g) - intercept - s.log_reference - 1) + (g - 1) * s.expansion.sums.series.exact_log;

    double shape_variance = isnan(model->shape) ? 1 / (d * curvature(&s)) : 0;
    double lever = (s.tilt.mean - intercept) / g; /* how log scale follows log shape along the profile */
    estimate->covariance = (fw_covariance){
        .shape = shape_variance,
        .shape_scale = lever * shape_variance,
        .scale = 1 / (d * g * g) + lever * lever * shape_variance,
    };
    return outcome;
}
