#include "solve/climb.h"

#include <float.h>

enum { G = FW_LOG_SHAPE, O = FW_OFFSET, R = FW_LOG_REFERENCE };

#define MOST_ITERATIONS 200
#define MOST_HALVINGS 40
#define LONGEST_STEP 2.0
#define PILOT_ROWS 131072
#define PILOT_TOLERANCE 0.03

/* Curvature below this share of the terms that make it up is not told from a ridge that rises for ever. */
#define FLATNESS 1e-9

fw_outcome fw_survey(const fw_source *source, const fw_model *model, fw_terrain *terrain) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &sums);
    *terrain = (fw_terrain){source, model, sums.tally, sums.extremes, model->anchor};
    if (outcome) return outcome;

    double lowest_upper = sums.extremes.lowest_upper, highest_lower = sums.extremes.highest_lower;
    bool bounded_below = highest_lower > source->sample.floor;
    if (isnan(model->anchor)) terrain->pivot = bounded_below ? highest_lower : lowest_upper;
    if (!fw_holds_offset(model)) {
        if (lowest_upper == INFINITY) return FW_ALL_RIGHT_CENSORED;
        if (!bounded_below) return FW_ALL_LEFT_CENSORED;
        if (isnan(model->shape) && highest_lower <= lowest_upper) return FW_COMMON_POINT;
    }
    if (model->location_rule != FW_LOCATION_FIXED) {
        if (lowest_upper == INFINITY) return FW_ALL_RIGHT_CENSORED;
        if (isnan(model->anchor)) terrain->pivot = fmax(highest_lower, lowest_upper);
    }
    if (terrain->pivot == INFINITY) terrain->pivot = model->location + model->scale;
    return FW_OK;
}

fw_point fw_point_for(const fw_terrain *terrain, double location, double shape, double offset) {
    const fw_model *model = terrain->model;
    fw_point at = {location, terrain->pivot - location, isnan(model->shape) ? shape : model->shape, offset};
    if (!isnan(model->scale)) at.offset = at.shape * fw_log_ratio(model->scale, at.reference);
    if (!isnan(model->anchor)) at.offset = -model->anchor_log_hazard;
    return at;
}

/* The largest log hazard that any row must survive. */
static double top_z(const fw_terrain *terrain, const fw_point *at) {
    double top = terrain->extremes.highest_lower - at->location;
    return top > 0 ? at->shape * fw_log_ratio(top, at->reference) - at->offset : -INFINITY;
}

fw_point fw_cautious_start(const fw_terrain *terrain, double location) {
    /* The log hazards of n failures span about log n, and the highest hazard is about log n. */
    const fw_extremes *extremes = &terrain->extremes;
    double total = fw_total_weight(&terrain->tally),
           failures = fmax(total - terrain->tally.right, extremes->lightest);
    double log_count = 1 + fmin(log(failures / extremes->lightest), 15);
    double span = fw_log_ratio(extremes->highest_lower - location, extremes->lowest_upper - location);
    double shape = span > 0 && span < INFINITY ? log_count / span : 1;
    double share = failures / total;
    fw_point at = fw_point_for(terrain, location, shape, -log(share * (1 + share * log_count / 2)));
    while (isnan(terrain->model->shape) && top_z(terrain, &at) > 5 && at.shape > 1e-6)
        at = fw_point_for(terrain, location, at.shape / 2, at.offset);
    return at;
}

fw_point fw_start_from(const fw_terrain *terrain, double location, const fw_estimate *pilot) {
    double offset = pilot->shape * fw_log_ratio(pilot->scale, terrain->pivot - pilot->location);
    fw_point at = fw_point_for(terrain, location, pilot->shape, offset);
    /* Newton lowers a log hazard that is too large by only 1 a step, so an outlier would cost many. */
    bool suits = isfinite(offset) && top_z(terrain, &at) < 6 + log((double)terrain->source->sample.rows + 1);
    return suits ? at : fw_cautious_start(terrain, location);
}

/* With the scale fixed, offset = shape (log scale - log reference) moves with both other coordinates. */
static void follow_fixed_scale(fw_likelihood *l, const fw_point *at) {
    double in_g = at->offset, in_r = -at->shape, slope = l->gradient[O];
    double (*h)[FW_COORDINATES] = l->hessian;
    l->gradient[G] += in_g * slope;
    l->gradient[R] += in_r * slope;
    h[G][G] += in_g * (2 * h[G][O] + in_g * h[O][O] + slope);
    h[G][R] += in_g * h[O][R] + in_r * (h[G][O] + in_g * h[O][O] + slope);
    h[R][R] += in_r * (2 * h[O][R] + in_r * h[O][O]);
}

/* Makes the coordinate a dummy that is already at its maximum, so that one 2 by 2 solve serves every model.
 */
static void hold(fw_likelihood *l, int coordinate) {
    l->gradient[coordinate] = l->hessian[G][O] = l->hessian[coordinate][R] = 0;
    l->hessian[coordinate][coordinate] = -l->magnitude;
}

static fw_outcome evaluate(const fw_terrain *terrain, fw_pass pass, fw_position *p) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(terrain->source, pass, &p->at, &sums);
    if (outcome) return outcome;
    fw_likelihood *l = &p->likelihood;
    *l = sums.likelihood;
    l->magnitude += terrain->extremes.lightest;
    if (!isnan(terrain->model->scale)) follow_fixed_scale(l, &p->at);
    if (fw_holds_offset(terrain->model)) hold(l, O);
    if (!isnan(terrain->model->shape)) hold(l, G);
    bool finite = fabs(l->value) < 1e300 && isfinite(l->hessian[G][G] + l->hessian[G][O] + l->hessian[O][O]);
    return finite ? FW_OK : FW_OUT_OF_RANGE;
}

void fw_solve_information(const fw_likelihood *l, const double b[2], double x[2]) {
    double ratio = l->hessian[G][O] / l->hessian[O][O];
    x[G] = -(b[G] - ratio * b[O]) / (l->hessian[G][G] - ratio * l->hessian[G][O]);
    x[O] = -b[O] / l->hessian[O][O] - ratio * x[G];
}

typedef struct {
    double step[2], length;
    double rounding; /* a step this short is noise */
    bool concave, stranded;
} proposal;

/* Newton's step along each axis of the Hessian, turned uphill where it is convex, and kept short. */
static proposal propose(const fw_likelihood *l) {
    double a = -l->hessian[G][G], b = -l->hessian[G][O], c = -l->hessian[O][O];
    double tangent = b == 0 ? 0 : copysign(1, a - c) * 2 * b / (fabs(a - c) + hypot(a - c, 2 * b));
    double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
    double curvature[2] = {a + tangent * b, c - tangent * b}, axis[2][2] = {{cosine, sine}, {-sine, cosine}};

    double flat = FLATNESS * l->magnitude;
    proposal p = {.concave = true, .stranded = true};
    for (int i = 0; i < 2; i++) {
        double slope = axis[i][G] * l->gradient[G] + axis[i][O] * l->gradient[O];
        double bend = fmax(fabs(curvature[i]), 1e-3 * flat);
        double length = fw_clamp(slope / bend, -LONGEST_STEP, LONGEST_STEP);
        p.step[G] += length * axis[i][G];
        p.step[O] += length * axis[i][O];
        p.length = fmax(p.length, fabs(length));
        p.rounding = fmax(p.rounding, 16 * DBL_EPSILON * l->magnitude / bend);
        p.concave &= curvature[i] > flat;
        p.stranded &= curvature[i] > flat ? fabs(length) < 1e-4 : fabs(slope) < flat;
    }
    p.stranded &= !p.concave;
    return p;
}

static fw_point advance(const fw_terrain *terrain, const fw_point *from, const double step[2],
                        double fraction) {
    return fw_point_for(terrain, from->location, from->shape * exp(fraction * step[G]),
                        from->offset + fraction * step[O]);
}

static fw_outcome search_line(const fw_terrain *terrain, fw_pass pass, const double step[2], fw_position *p) {
    const fw_likelihood *l = &p->likelihood;
    double rounding = 64 * DBL_EPSILON * (fabs(l->value) + l->magnitude * (50 + fabs(p->at.offset)));
    double fraction = 1;
    for (int i = 0; i < MOST_HALVINGS; i++, fraction /= 2) {
        fw_position trial = {.at = advance(terrain, &p->at, step, fraction), .iterations = p->iterations};
        fw_outcome outcome = evaluate(terrain, pass, &trial);
        if (outcome == FW_OK && trial.likelihood.value >= l->value - rounding) {
            *p = trial;
            return FW_OK;
        }
        if (outcome != FW_OK && outcome != FW_OUT_OF_RANGE) return outcome;
    }
    return FW_NOT_CONVERGED;
}

/* Names the limit toward which a climb that found no summit was heading. */
static fw_outcome name_limit(const fw_terrain *terrain, const fw_point *end, fw_outcome otherwise) {
    fw_point start = fw_cautious_start(terrain, end->location);
    double growth = log(end->shape / start.shape);
    double drift = fw_holds_offset(terrain->model) ? 0 : end->offset - start.offset;
    if (growth < -7) return FW_SHAPE_TO_ZERO;
    if (growth < 4 && drift > 7) return FW_SCALE_TO_INFINITY;
    if (growth > 1.5) return FW_SHAPE_TO_INFINITY;
    return drift < -7 ? FW_SCALE_TO_ZERO : otherwise;
}

/* Takes the last step on the quadratic model, without a pass. */
static void settle(const fw_terrain *terrain, const double step[2], fw_position *p) {
    fw_likelihood *l = &p->likelihood;
    p->at = advance(terrain, &p->at, step, 1);
    l->value += (l->gradient[G] * step[G] + l->gradient[O] * step[O]) / 2;
    l->gradient[R] += l->hessian[G][R] * step[G] + l->hessian[O][R] * step[O];
    l->gradient[G] = l->gradient[O] = 0;
}

fw_outcome fw_climb(const fw_terrain *terrain, fw_pass pass, double tolerance, fw_position *p) {
    fw_outcome outcome = evaluate(terrain, pass, p);
    for (int i = 0; !outcome && i < MOST_ITERATIONS; i++) {
        proposal next = propose(&p->likelihood);
        p->iterations++;
        if (next.stranded) return name_limit(terrain, &p->at, FW_FLAT);
        if (next.concave && next.length <= fmax(tolerance, next.rounding)) {
            settle(terrain, next.step, p);
            p->last_step = next.length;
            return FW_OK;
        }
        outcome = search_line(terrain, pass, next.step, p);
    }
    return outcome == FW_OK || outcome == FW_NOT_CONVERGED ? name_limit(terrain, &p->at, FW_NOT_CONVERGED)
                                                           : outcome;
}

void fw_describe(const fw_terrain *terrain, const fw_position *summit, fw_estimate *estimate) {
    const fw_model *model = terrain->model;
    const fw_point *at = &summit->at;
    double log_scale = at->offset / at->shape; /* less log reference */
    estimate->shape = at->shape;
    estimate->scale = isnan(model->scale) ? fw_times_exp(at->reference, log_scale) : model->scale;
    estimate->location = at->location;
    estimate->loglik = summit->likelihood.value;
    estimate->iterations = summit->iterations;

    /* The gradients of log shape and log scale in the free coordinates. */
    double of_shape[2] = {isnan(model->shape), 0}, of_scale[2] = {0, 0}, solved[2];
    if (isnan(model->scale)) {
        of_scale[G] = -log_scale * of_shape[G];
        of_scale[O] = fw_holds_offset(model) ? 0 : 1 / at->shape;
    }
    estimate->covariance = (fw_covariance){0};
    fw_solve_information(&summit->likelihood, of_shape, solved);
    estimate->covariance.shape = fabs(solved[G] * of_shape[G]);
    fw_solve_information(&summit->likelihood, of_scale, solved);
    estimate->covariance.shape_scale = solved[G] * of_shape[G];
    estimate->covariance.scale = fabs(solved[G] * of_scale[G] + solved[O] * of_scale[O]);
}

fw_outcome fw_maximise(const fw_source *source, const fw_model *model, double tolerance,
                       fw_estimate *estimate) {
    fw_terrain terrain;
    fw_outcome outcome = fw_survey(source, model, &terrain);
    estimate->tally = terrain.tally;
    if (outcome) return outcome;

    fw_source pilot;
    fw_estimate rough;
    outcome = fw_take_pilot(source, PILOT_ROWS, &pilot) ? fw_maximise(&pilot, model, PILOT_TOLERANCE, &rough)
                                                        : FW_EMPTY;
    if (fw_was_cut_short(outcome)) return outcome;
    fw_position p = {
        .at = outcome ? fw_cautious_start(&terrain, model->location)
                      : fw_start_from(&terrain, model->location, &rough),
    };
    outcome = fw_climb(&terrain, FW_LIKELIHOOD, tolerance, &p);
    estimate->iterations = p.iterations;
    if (!outcome) fw_describe(&terrain, &p, estimate);
    return outcome;
}
