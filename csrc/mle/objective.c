#include "mle/objective.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT, R = FW_LOG_REFERENCE };

/* Whether a distribution that closes in on one point does as well as any can. */
static bool share_a_point(const fw_sample *sample, const fw_sums *sums) {
    double lowest_upper = sums->extremes.lowest_upper, highest_lower = sums->extremes.highest_lower;
    if (highest_lower != lowest_upper) return highest_lower < lowest_upper;
    /* Intervals that only touch must share the probability, and windows can let each have more than that. */
    return sums->tally.exact > 0 || !fw_is_truncated(sample);
}

fw_outcome fw_survey(const fw_source *source, const fw_model *model, fw_objective *objective) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &sums);
    *objective = (fw_objective){source, model, sums.tally, sums.extremes, model->fixed_time};
    if (outcome) return outcome;

    double lowest_upper = sums.extremes.lowest_upper, highest_lower = sums.extremes.highest_lower;
    bool bounded_below = highest_lower > source->sample.floor;
    if (isnan(model->fixed_time)) objective->pivot = bounded_below ? highest_lower : lowest_upper;
    if (!fw_holds_intercept(model)) {
        if (lowest_upper == INFINITY) return FW_ALL_RIGHT_CENSORED;
        if (!bounded_below) return FW_ALL_LEFT_CENSORED;
        if (isnan(model->shape) && share_a_point(&source->sample, &sums)) return FW_COMMON_POINT;
    }
    /* The location can carry a held scale to the common point. */
    if (model->location_rule != FW_LOCATION_FIXED && isnan(model->shape) &&
        share_a_point(&source->sample, &sums) && highest_lower - model->scale <= model->most_location &&
        lowest_upper - model->scale >= model->least_location)
        return lowest_upper == INFINITY ? FW_ALL_RIGHT_CENSORED : FW_COMMON_POINT;
    /* In a long upper tail, the highest value may be far from the rest. */
    if (objective->pivot == INFINITY ||
        (model->family != FW_WEIBULL && model->location + model->scale > model->location))
        objective->pivot = model->location + model->scale;
    return FW_OK;
}

fw_point fw_point_for(const fw_objective *objective, double location, double shape, double intercept) {
    const fw_model *model = objective->model;
    fw_point at = {location, objective->pivot - location, isnan(model->shape) ? shape : model->shape,
                   intercept, model->family};
    if (!isnan(model->scale)) at.intercept = at.shape * fw_log_ratio(model->scale, at.reference);
    if (!isnan(model->fixed_time)) at.intercept = -model->fixed_log_hazard;
    return at;
}

/* The largest log hazard that any row must survive. */
static double top_z(const fw_objective *objective, const fw_point *at) {
    double top = objective->extremes.highest_lower - at->location;
    return top > 0 ? at->shape * fw_log_ratio(top, at->reference) - at->intercept : -INFINITY;
}

fw_point fw_cautious_start(const fw_objective *objective, double location) {
    /* The log hazards of n failures span about log n, and the highest hazard is about log n. */
    const fw_extremes *extremes = &objective->extremes;
    double total = fw_total_weight(&objective->tally),
           failures = fmax(total - objective->tally.right, extremes->lightest);
    double log_count = 1 + fmin(log(failures / extremes->lightest), 15);
    double span = fw_log_ratio(extremes->highest_lower - location, extremes->lowest_upper - location);
    double shape = span > 0 && span < INFINITY ? log_count / span : 1;
    double share = failures / total;
    fw_point at = fw_point_for(objective, location, shape, -log(share * (1 + share * log_count / 2)));
    while (isnan(objective->model->shape) && top_z(objective, &at) > 5 && at.shape > 1e-6)
        at = fw_point_for(objective, location, at.shape / 2, at.intercept);
    return at;
}

fw_point fw_start_from(const fw_objective *objective, double location, const fw_estimate *pilot) {
    double intercept = pilot->shape * fw_log_ratio(pilot->scale, objective->pivot - pilot->location);
    fw_point at = fw_point_for(objective, location, pilot->shape, intercept);
    /* Newton lowers a log hazard that is too large by only 1 a step, so an outlier would cost many. */
    bool suits =
        isfinite(intercept) && top_z(objective, &at) < 6 + log((double)objective->source->sample.rows + 1);
    return suits ? at : fw_cautious_start(objective, location);
}

/* With the scale fixed, intercept = shape (log scale - log reference) moves with both other coordinates. */
static void follow_fixed_scale(fw_likelihood *l, const fw_point *at) {
    double in_g = at->intercept, in_r = -at->shape, slope = l->gradient[O];
    double (*h)[FW_COORDINATES] = l->hessian;
    l->gradient[G] += in_g * slope;
    l->gradient[R] += in_r * slope;
    h[G][G] += in_g * (2 * h[G][O] + in_g * h[O][O] + slope);
    h[G][R] += in_g * h[O][R] + in_r * (h[G][O] + in_g * h[O][O] + slope);
    h[R][R] += in_r * (2 * h[O][R] + in_r * h[O][O]);
}

/* Gives a fixed coordinate slope 0 and no coupling, so that one 2 by 2 solve serves every model. */
static void hold(fw_likelihood *l, int coordinate) {
    l->gradient[coordinate] = l->hessian[G][O] = l->hessian[coordinate][R] = 0;
    l->hessian[coordinate][coordinate] = -l->magnitude;
}

/*
 * A fixed cumulative hazard can make every hazard large, but the derivatives that remain add only terms H z,
 * with z = shape u. The Cauchy-Schwarz inequality bounds those by the sums of H and of H z^2.
 */
static double magnitude_at_fixed_hazard(const fw_objective *objective, const fw_likelihood *l) {
    return 4 * fw_total_weight(&objective->tally) + sqrt(l->magnitude) * sqrt(fabs(l->hessian[G][G]));
}

fw_outcome fw_evaluate(const fw_objective *objective, fw_pass pass, fw_iterate *p) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(objective->source, pass, &p->at, &sums);
    if (outcome) return outcome;
    fw_likelihood *l = &p->likelihood;
    *l = sums.likelihood;
    l->magnitude += objective->extremes.lightest;
    if (!isnan(objective->model->fixed_time))
        l->magnitude = fmin(l->magnitude, magnitude_at_fixed_hazard(objective, l));
    if (!isnan(objective->model->scale)) follow_fixed_scale(l, &p->at);
    if (fw_holds_intercept(objective->model)) hold(l, O);
    if (!isnan(objective->model->shape)) hold(l, G);
    bool finite = fabs(l->value) < 1e300 && isfinite(l->hessian[G][G] + l->hessian[G][O] + l->hessian[O][O]);
    return finite ? FW_OK : FW_OUT_OF_RANGE;
}

void fw_solve_information(const fw_likelihood *l, const double b[2], double x[2]) {
    double ratio = l->hessian[G][O] / l->hessian[O][O];
    x[G] = -(b[G] - ratio * b[O]) / (l->hessian[G][G] - ratio * l->hessian[G][O]);
    x[O] = -b[O] / l->hessian[O][O] - ratio * x[G];
}
