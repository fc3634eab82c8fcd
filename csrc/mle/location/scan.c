#include "mle/location/scan.h"

#include <float.h>

#include "mle/kinks.h"

#define SCAN_FACTOR 0.55
#define FINEST_SCANNED_GAP 1e-12 /* nearer than this, the scan goes by powers of ten */
#define SMOOTH_SHAPE 2           /* from here up, the profile has two derivatives at a kink */
#define SCAN_TOLERANCE 1e-6
#define KINK_TOLERANCE (2 * FW_NEWTON_TOLERANCE) /* about as fine, but still a rough point */
#define MOST_REFINEMENTS 14
#define SLIGHT_CURVATURE 1e-4 /* of the terms that cancel in it */
#define SURE_NOISE 100        /* a difference of this many rounding errors is real */
#define NEAREST_TO_KINK 1e-10 /* of the gap there */
#define WIDEST_GAP 1e300      /* a hundred times this is still a double */

/* The rounding error of a profile log-likelihood. The shape multiplies that of x - location. */
static double loglik_noise(const fw_profile_point *p) {
    double rounded = p->iterate.at.shape * p->iterate.likelihood.magnitude + fabs(fw_profile_loglik(p));
    return fw_slope_noise(p) + 8 * DBL_EPSILON * rounded;
}

static bool may_kink(const fw_profile_point *p) {
    return p->outcome ? p->outcome == FW_SHAPE_TO_ZERO : p->iterate.at.shape < SMOOTH_SHAPE;
}

/*
 * A ridge, or the edge of a flat stretch, also has slope 0 and a slightly negative curvature. So where the
 * curvature is slight, require the log-likelihood to fall on both sides, at the distance where a true
 * parabola would have fallen by SURE_NOISE times its rounding error.
 */
static bool falls_on_both_sides(fw_location_search *s, const fw_profile_point *maximum) {
    double slight = SLIGHT_CURVATURE * fmax(maximum->iterate.likelihood.magnitude, maximum->stiffness);
    if (-maximum->curvature > slight) return true;
    double reach = fmin(sqrt(2 * SURE_NOISE * loglik_noise(maximum) / -maximum->curvature), 1);
    for (int side = -1; side <= 1; side += 2) {
        fw_profile_point p =
            fw_profile_at(s, s->ceiling - maximum->gap * exp(side * reach), maximum, SCAN_TOLERANCE);
        if (fw_profile_loglik(&p) > fw_profile_loglik(maximum) - loglik_noise(maximum)) return false;
    }
    return true;
}

static void consider_maximum(fw_profile_point maximum, fw_profile_scan *scan) {
    bool is_maximum = fw_has_estimate(maximum.outcome);
    bool is_best =
        is_maximum && (!scan->maxima || fw_profile_loglik(&maximum) > fw_profile_loglik(&scan->maximum));
    if (is_best || !scan->maxima) scan->maximum = maximum;
    scan->maxima += is_maximum;
    scan->smooth_maxima += maximum.outcome == FW_OK;
}

static fw_profile_point seek_maximum(fw_location_search *s, const fw_profile_point *start, double far,
                                     double near, fw_profile_scan *scan) {
    fw_profile_point maximum = fw_polish_maximum(s, *start, far, near);
    if (!maximum.outcome && !falls_on_both_sides(s, &maximum)) maximum.outcome = FW_FLAT;
    /* So near a kink, the curvature changes too much from one double to the next. */
    double location = maximum.iterate.at.location;
    if (!maximum.outcome && may_kink(&maximum) && fw_has_kink_within(s, location, location))
        maximum.outcome = FW_AT_KINK;
    consider_maximum(maximum, scan);
    return maximum;
}

/* Whether a local maximum may lie between two points whose slopes do not bracket one. */
static bool may_hide_maximum(const fw_profile_point *far, const fw_profile_point *near) {
    /* Where the shape and scale have no maximum at one end, it may lie just short of where they cease to. */
    if (near->outcome && far->outcome) return near->outcome != far->outcome;
    if (near->outcome) return far->slope < -fw_slope_noise(far);
    if (far->outcome) return near->slope > fw_slope_noise(near);
    if (fmax(fabs(far->slope), fabs(near->slope)) < fw_slope_noise(far)) return false;
    if (far->slope * near->slope <= 0) return false;
    /*
     * A cubic whose end slopes share a sign has a turning point if it changes by much less than they imply.
     */
    double least_change = fabs(far->slope + near->slope) * log(far->gap / near->gap) / 4;
    /*
     * A maximum and a minimum may both lie inside: then |slope| falls from the far end and rises to the near
     * one, or the change in the log-likelihood is too small for the slopes.
     */
    return (far->slope * far->curvature > 0 && near->slope * near->curvature < 0) ||
           copysign(1, far->slope) * (fw_profile_loglik(near) - fw_profile_loglik(far)) + least_change >
               SURE_NOISE * loglik_noise(far);
}

static bool alone_lacks_maximum(const fw_profile_point *end, const fw_profile_point *middle,
                                const fw_profile_point *other_end) {
    return end->outcome && !middle->outcome && !other_end->outcome;
}

/*
 * Bisects until a maximum is bracketed. Where both halves may hide one, they split the remaining depth, so
 * that rounding noise cannot make the work exponential. A half that holds the edge of the region with no
 * maximum in shape and scale keeps the full depth.
 */
static void examine_interval(fw_location_search *s, const fw_profile_point *far, const fw_profile_point *near,
                             int refinements, fw_profile_scan *scan) {
    double from = far->iterate.at.location, to = near->iterate.at.location;
    if (!far->outcome && !near->outcome && far->slope < 0 && near->slope >= 0) {
        if (fmax(-far->slope, near->slope) <= fw_slope_noise(far)) return;
        fw_profile_point maximum = seek_maximum(s, far, from, to, scan);
        /* If the near end is higher than this maximum and falling, a second maximum lies between them. */
        if (!maximum.outcome &&
            fw_profile_loglik(near) > fw_profile_loglik(&maximum) + SURE_NOISE * loglik_noise(near))
            seek_maximum(s, near, maximum.iterate.at.location, to, scan);
        return;
    }
    if (refinements <= 0 || !may_hide_maximum(far, near)) return;
    fw_profile_point middle =
        fw_profile_at(s, fw_midway(s, from, to), far->outcome ? near : far, SCAN_TOLERANCE);
    refinements--;
    int share =
        may_hide_maximum(far, &middle) && may_hide_maximum(&middle, near) ? refinements / 2 : refinements;
    examine_interval(s, far, &middle, alone_lacks_maximum(far, &middle, near) ? refinements : share, scan);
    examine_interval(s, &middle, near, alone_lacks_maximum(near, &middle, far) ? refinements : share, scan);
}

/* Below shape 1, every exact and right-censored row gains from a higher location, which lowers the shape. */
static bool only_rises_from(const fw_location_search *s, const fw_profile_point *p) {
    const fw_sample *sample = &s->objective.source->sample;
    return p->outcome == FW_OK && p->iterate.at.shape < 1 && !fw_holds_intercept(s->objective.model) &&
           !fw_has(sample, FW_ENTRY) && !fw_has(sample, FW_RIGHT_TRUNCATION) &&
           s->objective.tally.left + s->objective.tally.interval == 0;
}

typedef struct {
    fw_location_search *search;
    fw_profile_scan scan; /* its near end is the latest point */
    fw_kinks kinks;       /* a count of -1: not yet looked for */
    double limit_loglik;
    bool knows_far_trend;
} scan_state;

static void record_point(scan_state *state, fw_profile_point p) {
    /*
     * The first point with a known trend sets `rises_far`. At a huge shape, a slope below its rounding error
     * is unknown; at any other shape it means that the profile is flat.
     */
    bool is_sloping = !p.outcome && fabs(p.slope) > fw_slope_noise(&p);
    if (is_sloping || p.outcome || p.iterate.at.shape < FW_HUGE_SHAPE) {
        if (!state->knows_far_trend) state->scan.rises_far = is_sloping && p.slope > 0;
        state->knows_far_trend = true;
    }
    /*
     * The last such point sets `rises_near`. At a tiny gap, a slope below its rounding error is unknown too;
     * and with no maximum in shape and scale there is no slope, so compare log-likelihoods.
     */
    if (is_sloping || p.gap > FW_TINY_GAP * state->search->spread)
        state->scan.rises_near = is_sloping && p.slope < 0;
    else if (p.outcome)
        state->scan.rises_near &= fw_profile_loglik(&p) > fw_profile_loglik(&state->scan.near_end);
    if (p.outcome && (!state->scan.limit || fw_profile_loglik(&p) > state->limit_loglik))
        state->scan.limit = p.outcome, state->limit_loglik = fw_profile_loglik(&p);
    state->scan.near_end = p;
}

static void step_to(scan_state *state, fw_profile_point next) {
    examine_interval(state->search, &state->scan.near_end, &next, MOST_REFINEMENTS, &state->scan);
    record_point(state, next);
}

/*
 * As the location rises to an entry time or a lower bound, the cumulative hazard there vanishes as
 * distance^shape. With a shape near 1 or less, that can make a maximum at the kink, or at any distance
 * before it, so approach the kink geometrically.
 */
static void cross_kink(scan_state *state, double kink) {
    fw_location_search *s = state->search;
    const fw_profile_point *p = &state->scan.near_end;
    double least = fmax(NEAREST_TO_KINK * (s->ceiling - kink), fw_least_gap(kink));
    fw_profile_point at_kink = fw_profile_at(s, kink, p, KINK_TOLERANCE);
    bool lacks_maximum = p->outcome && at_kink.outcome;
    for (double distance = kink - p->iterate.at.location;
         !lacks_maximum && distance > least && !s->cut_short;) {
        distance = fmax(distance / 8, least);
        step_to(state,
                fw_profile_at(s, kink - distance, p, distance > least ? SCAN_TOLERANCE : KINK_TOLERANCE));
    }
    /*
     * The kink is a maximum if the profile falls after it and rose to it. Either the last slope or the log-
     * likelihoods may show the rise.
     */
    bool rose =
        p->slope < 0 || fw_profile_loglik(&at_kink) > fw_profile_loglik(p) + 10 * loglik_noise(&at_kink);
    if (!at_kink.outcome && at_kink.slope > fw_slope_noise(&at_kink) && rose &&
        p->outcome != FW_OUT_OF_RANGE) {
        fw_profile_point maximum = at_kink;
        maximum.outcome = FW_AT_KINK;
        consider_maximum(maximum, &state->scan);
    }
    record_point(state, at_kink);
}

static void cross_kinks_before(scan_state *state, const fw_profile_point *next) {
    fw_location_search *s = state->search;
    const fw_profile_point *p = &state->scan.near_end;
    if (!may_kink(p) && !may_kink(next)) return;
    const fw_sample *sample = &s->objective.source->sample;
    int most = sample->rows > FW_MOST_SCANNED_ROWS ? FW_MOST_KINKS / 8 : FW_MOST_KINKS;
    if (state->kinks.count < 0) fw_find_kinks(sample, s->farthest, s->nearest, most, &state->kinks);
    for (const double *c = state->kinks.at; c < state->kinks.at + state->kinks.count; c++)
        if (*c > p->iterate.at.location && *c <= next->iterate.at.location) cross_kink(state, *c);
}

/* With a fixed scale or shape the best gap can be of any size, so widen the range while the profile rises. */
static fw_profile_point find_far_end(fw_location_search *s) {
    fw_profile_point end = fw_profile_at(s, s->farthest, NULL, SCAN_TOLERANCE), p = end;
    const fw_model *model = s->objective.model;
    if ((isnan(model->scale) && isnan(model->shape)) || model->location_rule != FW_LOCATION_FIT) return end;
    while (!p.outcome && p.slope > fw_slope_noise(&p) && p.iterate.at.location > model->least_location &&
           p.gap < WIDEST_GAP)
        p = fw_profile_at(s, fmax(s->ceiling - 100 * p.gap, model->least_location), NULL, SCAN_TOLERANCE);
    if (p.outcome || (p.slope > -fw_slope_noise(&p) && p.iterate.at.location > model->least_location))
        return end;
    s->farthest = p.iterate.at.location;
    return p;
}

/*
 * With a fixed scale, the profile has a maximum about as wide as the data where the gap equals the scale. A
 * geometric step could miss it, so the scan lands there and leaves by doubling steps.
 */
static double next_gap(const fw_location_search *s, double gap) {
    double next = gap * (gap > FINEST_SCANNED_GAP * s->spread ? SCAN_FACTOR : 0.1);
    double scale = s->objective.model->scale;
    if (isnan(scale)) return next;
    double least_step = fmax(s->spread / 2, FINEST_SCANNED_GAP * scale);
    return fmax(next, gap > scale ? scale : gap - fmax(scale - gap, least_step));
}

/*
 * Report FW_FLAT where a flat stretch of the profile is as high as any limit in shape or scale; or, with a
 * fixed scale, where it is higher than every maximum. The location is then not identified.
 */
static void report_flat_stretch(scan_state *state) {
    fw_profile_scan *scan = &state->scan;
    const fw_location_search *s = state->search;
    double weight = fw_total_weight(&s->objective.tally),
           margin = SURE_NOISE * FW_FLATNESS * (weight + fabs(s->flat_loglik));
    if (scan->limit && isfinite(state->limit_loglik) && state->limit_loglik < s->flat_loglik + margin)
        scan->limit = FW_FLAT;
    double rival =
        fmax(fw_profile_loglik(&scan->far_end), scan->maxima ? fw_profile_loglik(&scan->maximum) : -INFINITY);
    if (!isnan(s->objective.model->scale) && !scan->rises_far && rival < s->flat_loglik - margin)
        scan->maxima = scan->smooth_maxima = 0, scan->maximum.outcome = FW_FLAT;
}

fw_profile_scan fw_scan_profile(fw_location_search *s) {
    const fw_objective *objective = &s->objective;
    bool has_kinks = fw_has(&objective->source->sample, FW_ENTRY) || objective->extremes.lowest < s->ceiling;
    scan_state state = {s, .scan.maximum.outcome = FW_EMPTY, .kinks.count = has_kinks ? -1 : 0};
    const fw_profile_point *p = &state.scan.near_end;
    record_point(&state, state.scan.far_end = find_far_end(s));
    for (double location = s->farthest, gap = p->gap; location < s->nearest && !s->cut_short;) {
        gap = next_gap(s, gap);
        location = only_rises_from(s, p) ? s->nearest : fmin(s->ceiling - gap, s->nearest);
        fw_profile_point next = fw_profile_at(s, location, p, SCAN_TOLERANCE);
        if (!only_rises_from(s, p)) cross_kinks_before(&state, &next);
        step_to(&state, next);
    }
    report_flat_stretch(&state);
    return state.scan;
}
