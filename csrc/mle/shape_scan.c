#include "mle/shape_scan.h"

#include <float.h>

#include "mle/kinks.h"
#include "mle/newton.h"
#include "mle/symmetric_intercept.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT };

/* Steps in log shape: short while the log hazards of the data span from 1 / DETAIL to DETAIL. */
#define SHORT_STEP 0.5
#define LONG_STEP 2.0
#define DETAIL 1e3
#define SHORTEST_STEP 0.05
#define MOST_SHAPES 200

#define LEAST_SHAPE 1e-11        /* over the span of the logs: the likelihood is at its limit */
#define LARGEST_SHAPE 1e18       /* past 1 / epsilon, neighbouring doubles have unrelated hazards */
#define LARGEST_HAZARD_SPAN 1e6  /* shape times the span of the logs */
#define SUM_ROUNDING 1e-13       /* relative */
#define INTERCEPT_TOLERANCE 2e-4 /* the last step is on the quadratic model, so the error is its cube */
#define RANKING_TOLERANCE 1e-4   /* fine enough to tell which maximum is highest */
#define CLEAR_SLOPE 1e3          /* in rounding errors */

/* A truncated lognormal nears its limit as the square of the shape, with an intercept that grows as 1 /
 * shape. */
#define LEAST_TRUNCATED_NORMAL_SHAPE 1e-5

/*
 * Differences of log-likelihood, for each unit of weight: one that is noise, and a fall that ends the scan.
 */
#define NEGLIGIBLE 1e-9
#define FINAL_FALL 10.0

/* A longer step could go from where the slope rounds to 0 to the far side of a maximum. */
#define INTERCEPT_STEP 8.0

typedef struct {
    fw_point at;
    double value, slope; /* with the best intercept; the slope is in log shape */
} grid_point;

typedef struct {
    const fw_objective *objective;
    double weight, lowest_right_truncation;
    grid_point points[MOST_SHAPES];
    int count, passes;
    grid_point highest; /* of the points that are not maxima */
} shape_scan;

double fw_cancellation(const fw_point *at, double right_truncation) {
    if (right_truncation == INFINITY || at->family != FW_WEIBULL) return 0;
    if (right_truncation <= at->location) return INFINITY;
    return fmax(at->shape * fw_log_ratio(at->reference, right_truncation - at->location),
                fabs(at->intercept));
}

/* The rounding error of a point's log-likelihood. */
static double margin(const shape_scan *s, const grid_point *p) {
    double cancelled = fw_cancellation(&p->at, s->lowest_right_truncation);
    return s->weight * (NEGLIGIBLE + 16 * DBL_EPSILON * cancelled) +
           SUM_ROUNDING * fmin(fabs(p->value), DBL_MAX);
}

static bool is_below(const shape_scan *s, const grid_point *p, const grid_point *other) {
    return p->value + margin(s, p) < other->value - margin(s, other);
}

static void note_if_highest(shape_scan *s, const grid_point *p) {
    if (p->value - margin(s, p) > s->highest.value - margin(s, &s->highest)) s->highest = *p;
}

/*
 * Maximises over the intercept. With t = -intercept, each step goes to the maximum of a t - b exp(t), which
 * is exact for right-censored rows; bisection guards it. FW_SCALE_TO_ZERO if the likelihood rises without
 * end.
 */
static fw_outcome fit_weibull_intercept(shape_scan *s, grid_point *best) {
    double low = -INFINITY, high = INFINITY, reach = INTERCEPT_STEP;
    fw_iterate p = {.at = best->at};
    best->value = -INFINITY;
    for (int i = 0; i < 100 && reach < LARGEST_SHAPE; i++) {
        fw_outcome outcome = fw_evaluate(s->objective, FW_LIKELIHOOD, &p);
        s->passes++;
        if (fw_was_cut_short(outcome)) return outcome;
        const fw_likelihood *l = &p.likelihood;
        double t = -p.at.intercept, curvature = -l->hessian[O][O];
        double slope = outcome ? -INFINITY : 4 * DBL_EPSILON * l->magnitude - l->gradient[O];
        if (!outcome) *best = (grid_point){p.at, l->value, l->gradient[G]};
        if (fw_holds_intercept(s->objective->model)) return FW_OK;

        *(slope < 0 ? &high : &low) = t;
        double step =
            curvature > 0 && slope > -curvature ? log1p(slope / curvature) : copysign(INFINITY, slope);
        if (fabs(step) < INTERCEPT_TOLERANCE && curvature > NEGLIGIBLE * s->weight) {
            best->value += slope * step / 2;
            best->slope -= l->hessian[G][O] * step;
            return FW_OK;
        }
        /* By concavity, no intercept gains more than this. */
        double gain = slope < 0 ? -slope : slope * expm1(high - t);
        if (gain < 0.1 * NEGLIGIBLE * s->weight &&
            (slope >= 0 || t - low <= INTERCEPT_STEP || reach == INTERCEPT_STEP))
            return FW_OK;

        bool is_far = slope < 0 ? -slope > 100 * s->weight : high == INFINITY;
        if (!is_far) reach = INTERCEPT_STEP;
        double next =
            t + (is_far && fabs(slope) < NEGLIGIBLE * s->weight ? reach : fw_clamp(step, -reach, reach));
        if (is_far && fabs(next - t) > 0.9 * reach) reach *= 2;
        if (!(next > low && next < high) || (i % 4 == 3 && high - low < INFINITY)) next = (low + high) / 2;
        if (!(next > low && next < high)) break;
        p.at.intercept = -next;
    }
    return high == INFINITY ? FW_SCALE_TO_ZERO : FW_OK;
}

static fw_outcome fit_intercept(shape_scan *s, grid_point *best) {
    if (best->at.family == FW_WEIBULL) return fit_weibull_intercept(s, best);
    fw_iterate p = {.at = best->at};
    fw_outcome outcome = fw_fit_symmetric_intercept(s->objective, 0.1 * NEGLIGIBLE * s->weight, &p);
    s->passes += p.iterations;
    *best = (grid_point){p.at, outcome ? -INFINITY : p.likelihood.value, p.likelihood.gradient[G]};
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}

static bool is_truncated_normal(const fw_objective *objective) {
    return objective->model->family == FW_LOGNORMAL && fw_is_truncated(&objective->source->sample) &&
           !fw_holds_intercept(objective->model);
}

/* The distance in logs between two distances from the location; NaN where it sets no scale for the shape. */
static double log_span(double a, double b) {
    double span = fabs(fw_log_ratio(a, b));
    return span > 0 && span < INFINITY ? span : NAN;
}

/*
 * With the log hazard fixed at -h, the shapes that put the data's hazard near 1 span only a share 1 / h, so
 * the step must shrink there. `gain` is shape times the distance in logs from the fixed time to the data.
 */
static double short_step(const fw_model *model, double gain) {
    double held = isnan(model->fixed_time) ? 0 : fabs(model->fixed_log_hazard);
    bool is_near = gain > held / 2 && gain < 2 * held;
    return is_near ? fw_clamp(2 / held, SHORTEST_STEP, SHORT_STEP) : SHORT_STEP;
}

static fw_outcome lay_grid(shape_scan *s, double location) {
    const fw_objective *objective = s->objective;
    double high = objective->extremes.highest_lower - location,
           low = objective->extremes.lowest_upper - location;
    double span = isnan(log_span(high, low)) ? 1 : log_span(high, low);
    double held =
        isnan(objective->model->scale) ? objective->model->fixed_time - location : objective->model->scale;
    double finest = fmin(span, fmin(log_span(held, high), log_span(held, low)));
    bool has_ridge = is_truncated_normal(objective);
    double least = (has_ridge ? LEAST_TRUNCATED_NORMAL_SHAPE : LEAST_SHAPE) / fmax(span, 1);
    double most = fmax(LARGEST_SHAPE, LARGEST_HAZARD_SPAN / span);

    fw_point at = fw_point_for(objective, location, least,
                               objective->model->family == FW_WEIBULL ? log(least * span) : 0);
    for (s->count = 0; s->count < MOST_SHAPES;) {
        grid_point *p = &s->points[s->count++];
        p->at = at;
        fw_outcome outcome = fit_intercept(s, p);
        note_if_highest(s, p);
        if (outcome) return outcome;
        bool has_fallen = !fw_holds_intercept(objective->model) && p->slope < 0 &&
                          p->value < s->highest.value - FINAL_FALL * s->weight;
        if (!isnan(objective->model->shape) || has_fallen || at.shape > most ||
            margin(s, p) > 0.01 * (s->weight + fabs(p->value)))
            break;
        /* The grid begins where the ridge comes within reach. */
        if (has_ridge && s->count == 1 && fabs(p->at.intercept) >= fw_farthest_intercept(&p->at))
            s->count = 0;
        bool is_detailed = at.shape * fmax(span, 1) > 1 / DETAIL && at.shape * finest < DETAIL;
        double step = is_detailed ? short_step(objective->model, at.shape * log_span(held, high)) : LONG_STEP;
        at = fw_point_for(objective, location, at.shape * exp(step), p->at.intercept);
    }
    return FW_OK;
}

/* A maximum lies between a point and a lower neighbour toward which its slope rises. */
static bool is_beside_maximum(const shape_scan *s, int i) {
    const grid_point *p = &s->points[i];
    if (s->count == 1) return true;
    int next = i + (p->slope > 0 ? 1 : -1);
    if (next < 0 || next == s->count || !(s->points[next].value <= p->value)) return false;
    return fabs(p->slope) > margin(s, p) || is_below(s, &s->points[next], p);
}

/*
 * Two maxima can lie within one step where the profile is nearly flat, so also start from the next point
 * out.
 */
static bool is_near_flat_maximum(const shape_scan *s, int i) {
    const grid_point *p = &s->points[i];
    int next = i + (p->slope > 0 ? 1 : -1);
    double mean_weight = s->weight / (double)s->objective->source->sample.rows;
    return next >= 0 && next < s->count && is_beside_maximum(s, next) &&
           p->value > s->points[next].value - mean_weight;
}

/* Whether the likelihood never falls from its highest, on the way to the least (-1) or greatest (1) shape. */
static bool is_open(const shape_scan *s, int side) {
    for (const grid_point *p = s->points; p < s->points + s->count; p++)
        if (side * (p->at.shape - s->highest.at.shape) >= 0 && is_below(s, p, &s->highest)) return false;
    return isnan(s->objective->model->shape);
}

/* For the symmetric families, where neither end of the shapes is as high as the top. */
static fw_outcome limit_in_scale(const shape_scan *s) {
    const grid_point *top = &s->highest;
    fw_iterate far = {.at = top->at};
    far.at.intercept = copysign(fw_farthest_intercept(&top->at), top->at.intercept);
    fw_outcome outcome = fw_evaluate(s->objective, FW_LIKELIHOOD, &far);
    if (outcome) return outcome;
    if (!is_below(s, &(grid_point){far.at, far.likelihood.value, 0}, top))
        return far.at.intercept > 0 ? FW_SCALE_TO_INFINITY : FW_SCALE_TO_ZERO;
    return isnormal(fw_times_exp(top->at.reference, top->at.intercept / top->at.shape)) ? FW_FLAT
                                                                                        : FW_OUT_OF_RANGE;
}

static fw_outcome highest_limit(const shape_scan *s) {
    const grid_point *top = &s->highest;
    if (top->value == -INFINITY) return FW_OUT_OF_RANGE;
    bool toward_zero = is_open(s, -1), toward_infinity = is_open(s, 1);
    if (toward_zero && toward_infinity) return FW_FLAT;
    /* The scan ends where rounding swamps it, which may be before the fall. */
    if (toward_infinity && fw_can_concentrate(&s->objective->source->sample)) return FW_SHAPE_TO_INFINITY;
    if (toward_zero && is_truncated_normal(s->objective)) return FW_SHAPE_TO_ZERO;
    /* If the slope at the least shape is still clearly negative, the maximum is at a smaller shape. */
    if (toward_zero)
        return s->points[0].slope < -CLEAR_SLOPE * margin(s, top) ? FW_OUT_OF_RANGE : FW_SHAPE_TO_ZERO;
    if (fw_cancellation(&top->at, s->lowest_right_truncation) > FW_MOST_CANCELLATION) return FW_OUT_OF_RANGE;
    if (fw_holds_intercept(s->objective->model))
        return fabs(top->at.intercept / top->at.shape) > FW_LOG_RANGE ? FW_OUT_OF_RANGE : FW_FLAT;
    if (top->at.family != FW_WEIBULL) return limit_in_scale(s);

    /* Far enough that every hazard vanishes, out to any right_truncation. */
    fw_iterate far = {.at = top->at};
    far.at.intercept += 100 + fmin(FW_LOG_RANGE * far.at.shape, FW_MOST_CANCELLATION);
    fw_outcome outcome = fw_evaluate(s->objective, FW_LIKELIHOOD, &far);
    if (outcome) return outcome;
    return is_below(s, &(grid_point){far.at, far.likelihood.value, 0}, top) ? FW_FLAT : FW_SCALE_TO_INFINITY;
}

/*
 * Where every hazard is near 0, the likelihood is flat in the intercept and Newton's method stops. Search
 * the intercept alone, and start again if that gains.
 */
static fw_outcome maximise_with_restart(shape_scan *s, fw_pass pass, double tolerance, fw_iterate *p) {
    fw_outcome ending = fw_maximise_locally(s->objective, pass, tolerance, p);
    if (ending != FW_FLAT) return ending;
    grid_point stopped = {p->at, p->likelihood.value, 0}, better = stopped;
    fw_outcome outcome = fit_intercept(s, &better);
    if (fw_was_cut_short(outcome)) return outcome;
    if (outcome || !is_below(s, &stopped, &better)) return ending;
    p->at = better.at;
    return fw_maximise_locally(s->objective, pass, tolerance, p);
}

fw_outcome fw_scan_shapes(const fw_objective *objective, fw_pass pass, double tolerance, bool is_maximum,
                          fw_iterate *best) {
    shape_scan s = {
        .objective = objective,
        .weight = fw_total_weight(&objective->tally),
        .lowest_right_truncation = fw_lowest_right_truncation(&objective->source->sample),
        .passes = best->iterations,
        .highest = {best->at, -INFINITY, 0},
    };
    fw_outcome outcome = lay_grid(&s, best->at.location);
    for (int i = 0; !outcome && i < s.count; i++) {
        if (s.points[i].value == -INFINITY || !(is_beside_maximum(&s, i) || is_near_flat_maximum(&s, i)))
            continue;
        fw_iterate p = {.at = s.points[i].at};
        fw_outcome ending = maximise_with_restart(&s, pass, fmin(tolerance, RANKING_TOLERANCE), &p);
        s.passes += p.iterations;
        if (fw_was_cut_short(ending)) return ending;
        if (!ending && (!is_maximum || p.likelihood.value > best->likelihood.value))
            *best = p, is_maximum = true;
        if (ending && ending != FW_OUT_OF_RANGE)
            note_if_highest(&s, &(grid_point){p.at, p.likelihood.value, 0});
    }
    best->iterations = s.passes;
    if (!outcome && is_maximum &&
        !is_below(&s, &(grid_point){best->at, best->likelihood.value, 0}, &s.highest))
        return FW_OK;
    best->at = s.highest.at;
    best->likelihood.value = s.highest.value;
    return outcome ? outcome : highest_limit(&s);
}
