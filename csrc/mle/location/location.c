#include "mle/location/location.h"

#include "condense/condense.h"
#include "mle/location/bias.h"
#include "mle/location/scan.h"

#define REMOTE_BOUND 1e12 /* in spreads */
#define HARPER_LEAST_GAP 1e-7
#define LARGEST_RESOLVED_SHAPE 1e8 /* it multiplies the rounding of x - location */

/* From this size on, a pilot's scan stands in for the whole sample's, if it shows one clear maximum. */
#define LARGE_SAMPLE 20000
#define PILOT_ROWS 2048
#define END_TOLERANCE 1e-4 /* at a bound, only the sign of the slope matters at first */

/* Adds the location's own uncertainty: a move of log gap by one standard error shifts all three estimates. */
static void add_location_variance(const fw_model *model, const fw_profile_point *p, fw_estimate *estimate) {
    const fw_point *at = &p->iterate.at;
    double shape = p->tangent[FW_LOG_SHAPE], location = -p->gap / estimate->scale;
    double scale = p->gap / at->reference + (p->tangent[FW_INTERCEPT] - at->intercept * shape) / at->shape;
    if (!isnan(model->scale)) scale = 0;
    double variance = -1 / p->curvature;
    fw_covariance *c = &estimate->covariance;
    c->shape += variance * shape * shape;
    c->shape_scale += variance * shape * scale;
    c->scale += variance * scale * scale;
    c->shape_location = variance * shape * location;
    c->scale_location = variance * scale * location;
    c->location = variance * location * location;
}

static fw_outcome report(fw_location_search *s, fw_profile_point p, fw_outcome outcome,
                         fw_estimate *estimate) {
    if (!fw_has_estimate(p.outcome)) return p.outcome;
    if (outcome == FW_OK && p.iterate.at.shape > LARGEST_RESOLVED_SHAPE) return FW_OUT_OF_RANGE;
    if (outcome != FW_OK) {
        p.outcome = FW_OK;
        p = fw_profile_at(s, p.iterate.at.location, &p, FW_NEWTON_TOLERANCE);
        if (p.outcome) return p.outcome;
    }
    fw_describe(&s->objective, &p.iterate, estimate);
    fw_covariance *c = &estimate->covariance;
    if (outcome != FW_OK) {
        c->shape_location = c->scale_location = c->location = NAN;
        return outcome;
    }
    add_location_variance(s->objective.model, &p, estimate);
    return isnormal(c->location) ? FW_OK : FW_OUT_OF_RANGE;
}

/* The likelihood only rises toward the first failure, where it has no maximum. */
static fw_outcome report_corrected(fw_location_search *s, fw_estimate *estimate) {
    const fw_model *model = s->objective.model;
    fw_profile_point p = fw_corrected_location(s);
    if (p.outcome) return p.outcome;
    double allowed = fw_clamp(p.iterate.at.location, model->least_location, model->most_location);
    if (allowed == p.iterate.at.location) return report(s, p, FW_BIAS_CORRECTED, estimate);
    return report(s, fw_profile_at(s, allowed, &p, FW_NEWTON_TOLERANCE), FW_CORRECTED_TO_BOUND, estimate);
}

static bool has_failure(const fw_location_search *s) { return s->objective.extremes.lowest_upper < INFINITY; }

/* The higher of the ends that are at a bound and that the profile rises toward; null if neither is. */
static const fw_profile_point *best_bound(const fw_profile_scan *scan, double least, double most) {
    const fw_profile_point *far = &scan->far_end, *near = &scan->near_end;
    if (far->outcome || far->iterate.at.location != least || !scan->rises_far) far = NULL;
    if (near->outcome || near->iterate.at.location != most || !scan->rises_near) near = NULL;
    return !far || (near && fw_profile_loglik(near) > fw_profile_loglik(far)) ? near : far;
}

/* The likelihood rises all the way out to the end of the search. */
static fw_outcome report_falling(fw_location_search *s, fw_estimate *estimate) {
    /* A bound beyond that end will do, unless rounding a scale of that size would blur the data. */
    double least = s->objective.model->least_location;
    if (!(s->ceiling - least <= fmax(REMOTE_BOUND * s->spread, 5 * fabs(s->ceiling))))
        return FW_LOCATION_TO_MINUS_INFINITY;
    return report(s, fw_profile_at(s, least, NULL, FW_NEWTON_TOLERANCE), FW_AT_BOUND, estimate);
}

static fw_outcome choose_location(fw_location_search *s, const fw_profile_scan *scan, fw_estimate *estimate) {
    const fw_model *model = s->objective.model;
    const fw_profile_point *far = &scan->far_end, *maximum = &scan->maximum;
    const fw_profile_point *bound = best_bound(scan, model->least_location, model->most_location);

    /* Where kinks are the only maxima, they must beat the extreme-value limit. */
    const fw_profile_point *rival = bound ? bound : scan->rises_far && !scan->smooth_maxima ? far : NULL;
    if (scan->maxima && !(rival && fw_profile_loglik(rival) > fw_profile_loglik(maximum)))
        return report(s, *maximum, maximum->outcome, estimate);
    if (bound) return report(s, *bound, FW_AT_BOUND, estimate);
    if (scan->rises_far) return report_falling(s, estimate);
    if (maximum->outcome != FW_EMPTY) return maximum->outcome;
    if (scan->rises_near && has_failure(s)) return report_corrected(s, estimate);
    return scan->limit ? scan->limit : FW_FLAT;
}

/* Returns false where the pilot's maximum does not lead to a maximum of the whole sample. */
static bool follow_pilot(fw_location_search *s, const fw_source *pilot, fw_profile_scan *scan) {
    const fw_model *model = s->objective.model;
    fw_location_search small;
    if (fw_prepare_location_search(pilot, model, &small)) return false;
    fw_profile_scan rough = fw_scan_profile(&small);
    if (rough.maxima != 1 || rough.maximum.outcome || rough.maximum.iterate.at.shape <= 1) return false;

    /* The whole sample's first failure is lower than the pilot's, and may be below the pilot's location. */
    fw_estimate guess;
    fw_describe(&small.objective, &rough.maximum.iterate, &guess);
    double location =
        fw_clamp(fmin(guess.location, s->ceiling - rough.maximum.gap / 16), s->farthest, s->nearest);
    fw_profile_point start = {.gap = s->ceiling - location,
                              .iterate.at = fw_start_from(&s->objective, location, &guess)};
    scan->maximum = fw_polish_maximum(s, fw_profile_at(s, location, &start, 0.03), s->farthest, s->nearest);
    if (scan->maximum.outcome) return false;

    scan->maxima = scan->smooth_maxima = 1;
    scan->far_end = scan->near_end = (fw_profile_point){.outcome = FW_EMPTY};
    if (s->farthest == model->least_location)
        scan->far_end = fw_profile_at(s, s->farthest, &scan->maximum, END_TOLERANCE);
    if (s->nearest == model->most_location)
        scan->near_end = fw_profile_at(s, s->nearest, &scan->maximum, END_TOLERANCE);
    scan->rises_far = scan->far_end.slope > 0;
    scan->rises_near = scan->near_end.slope < 0;
    return true;
}

/* Thinning would lose the heavy rows of a condensed sample, so its pilot is the same rows in wider bins. */
static bool scan_by_pilot(fw_location_search *s, fw_profile_scan *scan) {
    const fw_source *source = s->objective.source;
    if (source->binning.width > 0 && source->sample.rows > PILOT_ROWS) {
        fw_condensed coarse;
        fw_outcome outcome = fw_coarsen(source, &coarse);
        if (outcome == FW_INTERRUPTED) s->cut_short = outcome;
        bool found = !outcome && follow_pilot(s, &coarse.source, scan);
        fw_release_condensed(&coarse);
        return found;
    }
    fw_source pilot;
    return source->sample.rows >= LARGE_SAMPLE && fw_take_pilot(source, PILOT_ROWS, &pilot) &&
           follow_pilot(s, &pilot, scan);
}

static fw_outcome fit_by_profile(fw_location_search *s, fw_estimate *estimate) {
    fw_profile_scan scan;
    if (!scan_by_pilot(s, &scan)) scan = fw_scan_profile(s);
    return choose_location(s, &scan, estimate);
}

static fw_outcome fit_by_harper(fw_location_search *s, fw_estimate *estimate) {
    if (fw_total_weight(&s->objective.tally) != s->objective.tally.exact) return FW_UNSUITED;
    fw_profile_point p = fw_harper_location(s);
    bool is_unsettled = p.outcome == FW_LOCATION_UNSETTLED;
    if (!is_unsettled && (p.outcome || p.iterate.at.shape <= 1))
        return report(s, p, FW_BIAS_CORRECTED, estimate);

    /* The procedure's least gap is in the data's units; keep it if doubles resolve it. */
    s->farthest = s->ceiling - 2 * p.gap;
    s->nearest = fmin(s->ceiling - fmin(HARPER_LEAST_GAP, p.gap / 1000), s->nearest);
    fw_profile_scan scan = fw_scan_profile(s);
    if (scan.maxima) return report(s, scan.maximum, scan.maximum.outcome, estimate);
    if (is_unsettled) return FW_LOCATION_UNSETTLED;
    /* Toward the first failure the likelihood has no bound, so that end is no estimate. */
    if (fw_profile_loglik(&scan.near_end) >= fw_profile_loglik(&scan.far_end))
        return report(s, p, FW_BIAS_CORRECTED, estimate);
    return report(s, scan.far_end, FW_AT_BOUND, estimate);
}

fw_outcome fw_fit_location(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_location_search s;
    fw_outcome outcome = fw_prepare_location_search(source, model, &s);
    estimate->tally = s.objective.tally;
    if (outcome) return outcome;
    outcome = model->location_rule == FW_LOCATION_HARPER ? fit_by_harper(&s, estimate)
                                                         : fit_by_profile(&s, estimate);
    estimate->iterations = s.iterations;
    estimate->ceiling = s.ceiling;
    if (s.cut_short) return s.cut_short;
    return fw_has_estimate(outcome) || has_failure(&s) ? outcome : FW_ALL_RIGHT_CENSORED;
}
