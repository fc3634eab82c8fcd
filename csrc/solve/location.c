#include "solve/location.h"

#include <float.h>

#include "solve/location_scan.h"

#define MOST_CORRECTIONS 200
#define MOST_HARPER_CORRECTIONS 10000
#define WIDEST_CORRECTION 100 /* in spreads; out here each round moves the gap by about the same amount */
#define NEUTRAL_GROWTH 1e-9   /* a lone value makes every gap a fixed point, and then none is an estimate */
#define REMOTE_BOUND 1e12     /* in spreads */
#define HARPER_TOLERANCE 1e-6
#define HARPER_LEAST_GAP 1e-7

/* From this size on, a pilot's scan stands in for the whole sample's, if it shows one clear peak. */
#define LARGE_SAMPLE 20000
#define PILOT_ROWS 2048

/* Adds the location's own uncertainty: a move of log gap by one standard error shifts all three estimates. */
static void add_location_variance(const fw_model *model, const fw_profile_point *p, fw_estimate *estimate) {
    const fw_point *at = &p->position.at;
    double shape = p->tangent[FW_LOG_SHAPE], location = -p->gap / estimate->scale;
    double scale = p->gap / at->reference + (p->tangent[FW_OFFSET] - at->offset * shape) / at->shape;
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
    if (outcome != FW_OK) {
        p.outcome = FW_OK;
        p = fw_profile_at(s, p.position.at.location, &p, FW_CLIMB_TOLERANCE);
        if (p.outcome) return p.outcome;
    }
    fw_describe(&s->terrain, &p.position, estimate);
    fw_covariance *c = &estimate->covariance;
    if (outcome != FW_OK) {
        c->shape_location = c->scale_location = c->location = NAN;
        return outcome;
    }
    add_location_variance(s->terrain.model, &p, estimate);
    return isnormal(c->location) ? FW_OK : FW_OUT_OF_RANGE;
}

/* scale factor / n^(1 / shape), where Harper's factor is Gamma(1 + 1 / shape). */
static double expected_gap(const fw_location_search *s, const fw_profile_point *p, bool harper) {
    const fw_point *at = &p->position.at;
    double log_gap = (at->offset - log(fw_total_weight(&s->terrain.tally))) / at->shape;
    return (harper ? tgamma(1 + 1 / at->shape) : 1) * fw_times_exp(at->reference, log_gap);
}

/* How much one round widens the gap, as a share of it. NaN where the shape and scale have no maximum. */
static double growth_at(const fw_location_search *s, const fw_profile_point *p, bool harper) {
    return p->outcome ? NAN : expected_gap(s, p, harper) / p->gap - 1;
}

/* Sets the gap to the expected gap until it settles; or gives the last point, with FW_NOT_CONVERGED. */
static fw_profile_point correct_bias(fw_location_search *s, double gap, double widest, bool harper) {
    double tolerance = harper ? HARPER_TOLERANCE : 1e-11, growth = 0, move = 0;
    fw_profile_point p = {.outcome = FW_EMPTY};
    for (int i = 0; i < (harper ? MOST_HARPER_CORRECTIONS : MOST_CORRECTIONS) && gap < widest; i++) {
        double location = s->ceiling - gap;
        if (!(location < s->ceiling && gap > DBL_MIN))
            return (fw_profile_point){.outcome = FW_LOCATION_COLLAPSED};
        p = fw_profile_at(s, location, &p, i ? fw_clamp(fabs(growth) / 10, 1e-7, 1e-3) : 1e-3);
        if (p.outcome || (i && fabs(growth) <= tolerance)) return p;

        /* The gap keeps digits that the location cannot, so small moves add up until they turn back. */
        growth = growth_at(s, &p, harper);
        if (!i && !harper && fabs(growth) <= NEUTRAL_GROWTH) break;
        if (growth * move < 0 && fabs(move) <= 2 * DBL_EPSILON * fabs(location)) return p;
        move = growth * gap;
        /* Gamma can throw the gap out of reach. */
        gap = fmin(gap * (1 + growth), fmax(2 * gap, WIDEST_CORRECTION * s->spread));
    }
    p.outcome = FW_NOT_CONVERGED;
    return p;
}

/* One end may lack a maximum. The outcome is FW_LOCATION_COLLAPSED if the growth jumps, or never turns. */
static fw_profile_point bisect_fixed_point(fw_location_search *s, fw_profile_point wide,
                                           fw_profile_point narrow) {
    for (int i = 0; i < 44 && !(wide.outcome && narrow.outcome); i++) {
        double gap = sqrt(wide.gap) * sqrt(narrow.gap);
        fw_profile_point p = fw_profile_at(s, s->ceiling - gap, wide.outcome ? &narrow : &wide, 1e-7);
        *((p.outcome ? !wide.outcome : growth_at(s, &p, false) > 0) ? &narrow : &wide) = p;
    }
    double grain = DBL_EPSILON * fabs(s->ceiling) / wide.gap;
    if (!(growth_at(s, &narrow, false) - growth_at(s, &wide, false) < 1e-6 + 1000 * grain))
        wide.outcome = FW_LOCATION_COLLAPSED;
    return wide;
}

/* For when the rounds drift or crawl: the widest gap with shrinking gaps above and growing ones below. */
static fw_profile_point seek_fixed_point(fw_location_search *s, double widest) {
    fw_profile_point wide = {.outcome = FW_EMPTY}, p = wide;
    for (double gap = widest;
         s->ceiling - gap < s->ceiling && gap > FW_NEAREST_GAP * s->spread && !s->cut_short; gap *= 0.7) {
        p = fw_profile_at(s, s->ceiling - gap, &p, 1e-6);
        double growth = growth_at(s, &p, false);
        if (fabs(growth) <= NEUTRAL_GROWTH) continue;
        if (wide.gap > 0 && !(growth_at(s, &wide, false) > 0) && !(growth < 0)) {
            fw_profile_point fixed = bisect_fixed_point(s, wide, p);
            if (!fixed.outcome) return fixed;
        }
        wide = p;
    }
    return (fw_profile_point){.outcome = FW_LOCATION_COLLAPSED};
}

/* The likelihood only rises toward the first failure, where it has no maximum. */
static fw_outcome report_corrected(fw_location_search *s, fw_estimate *estimate) {
    const fw_model *model = s->terrain.model;
    double widest =
        fmin(WIDEST_CORRECTION * fmax(s->spread * fmax(model->shape, 1), model->scale), DBL_MAX / 4);
    fw_profile_point p = correct_bias(s, s->spread, widest, false);
    if (p.outcome) p = seek_fixed_point(s, widest);
    if (p.outcome) return FW_LOCATION_COLLAPSED;
    double allowed = fw_clamp(p.position.at.location, model->least_location, model->most_location);
    if (allowed == p.position.at.location) return report(s, p, FW_BIAS_CORRECTED, estimate);
    return report(s, fw_profile_at(s, allowed, &p, FW_CLIMB_TOLERANCE), FW_AT_BOUND, estimate);
}

static bool has_failure(const fw_location_search *s) { return s->terrain.extremes.lowest_upper < INFINITY; }

/* The higher of the ends that are at a bound and that the profile rises toward; null if neither is. */
static const fw_profile_point *best_bound(const fw_profile_scan *scan, double least, double most) {
    const fw_profile_point *far = &scan->far_end, *near = &scan->near_end;
    if (far->outcome || far->position.at.location != least || !scan->rises_far) far = NULL;
    if (near->outcome || near->position.at.location != most || !scan->rises_near) near = NULL;
    return !far || (near && fw_height(near) > fw_height(far)) ? near : far;
}

/* The likelihood rises all the way out to the end of the search. */
static fw_outcome report_falling(fw_location_search *s, fw_estimate *estimate) {
    /* A bound beyond that end will do, unless rounding a scale of that size would blur the data. */
    double least = s->terrain.model->least_location;
    if (!(s->ceiling - least <= fmax(REMOTE_BOUND * s->spread, 5 * fabs(s->ceiling))))
        return FW_LOCATION_TO_MINUS_INFINITY;
    return report(s, fw_profile_at(s, least, NULL, FW_CLIMB_TOLERANCE), FW_AT_BOUND, estimate);
}

static fw_outcome choose_location(fw_location_search *s, const fw_profile_scan *scan, fw_estimate *estimate) {
    const fw_model *model = s->terrain.model;
    const fw_profile_point *far = &scan->far_end, *peak = &scan->peak;
    const fw_profile_point *bound = best_bound(scan, model->least_location, model->most_location);

    /* Where corners are the only peaks, they must beat the extreme-value limit. */
    const fw_profile_point *rival = bound ? bound : scan->rises_far && !scan->smooth_peaks ? far : NULL;
    if (scan->peaks && !(rival && fw_height(rival) > fw_height(peak)))
        return report(s, *peak, peak->outcome, estimate);
    if (bound) return report(s, *bound, FW_AT_BOUND, estimate);
    if (scan->rises_far) return report_falling(s, estimate);
    if (peak->outcome != FW_EMPTY) return peak->outcome;
    if (scan->rises_near && has_failure(s)) return report_corrected(s, estimate);
    return scan->obstacle ? scan->obstacle : FW_FLAT;
}

/* Returns false where the pilot's peak does not lead to a peak of the whole sample. */
static bool follow_pilot(fw_location_search *s, fw_profile_scan *scan) {
    const fw_model *model = s->terrain.model;
    fw_source pilot;
    fw_location_search small;
    if (s->terrain.source->sample.rows < LARGE_SAMPLE ||
        !fw_take_pilot(s->terrain.source, PILOT_ROWS, &pilot) ||
        fw_prepare_location_search(&pilot, model, &small))
        return false;
    fw_profile_scan rough = fw_scan_profile(&small);
    if (rough.peaks != 1 || rough.peak.outcome || rough.peak.position.at.shape <= 1) return false;

    /* The whole sample's first failure is lower than the pilot's, and may be below the pilot's location. */
    fw_estimate guess;
    fw_describe(&small.terrain, &rough.peak.position, &guess);
    double location =
        fw_clamp(fmin(guess.location, s->ceiling - rough.peak.gap / 16), s->farthest, s->nearest);
    fw_profile_point start = {.gap = s->ceiling - location,
                              .position.at = fw_start_from(&s->terrain, location, &guess)};
    scan->peak = fw_polish_peak(s, fw_profile_at(s, location, &start, 0.03), s->farthest, s->nearest);
    if (scan->peak.outcome) return false;

    scan->peaks = scan->smooth_peaks = 1;
    scan->far_end = scan->near_end = (fw_profile_point){.outcome = FW_EMPTY};
    if (s->farthest == model->least_location)
        scan->far_end = fw_profile_at(s, s->farthest, &scan->peak, 1e-4);
    if (s->nearest == model->most_location) scan->near_end = fw_profile_at(s, s->nearest, &scan->peak, 1e-4);
    scan->rises_far = scan->far_end.slope > 0;
    scan->rises_near = scan->near_end.slope < 0;
    return true;
}

static fw_outcome fit_by_profile(fw_location_search *s, fw_estimate *estimate) {
    fw_profile_scan scan;
    if (!follow_pilot(s, &scan)) scan = fw_scan_profile(s);
    return choose_location(s, &scan, estimate);
}

static fw_outcome fit_by_harper(fw_location_search *s, fw_estimate *estimate) {
    if (fw_total_weight(&s->terrain.tally) != s->terrain.tally.exact) return FW_UNSUITED;
    /* The procedure's gaps of 1 and 1e-7 are in the data's units; keep them if doubles resolve them. */
    double resolved = s->ceiling - s->nearest;
    fw_profile_point p =
        correct_bias(s, fw_clamp(1, resolved, WIDEST_CORRECTION * s->spread), DBL_MAX / 4, true);
    if (p.outcome == FW_NOT_CONVERGED) p.outcome = FW_OK; /* the procedure goes on from its last round */
    if (p.outcome || p.position.at.shape <= 1) return report(s, p, FW_BIAS_CORRECTED, estimate);

    s->farthest = s->ceiling - 2 * p.gap;
    s->nearest = s->ceiling - fmax(fmin(HARPER_LEAST_GAP, p.gap / 1000), resolved);
    fw_profile_scan scan = fw_scan_profile(s);
    if (scan.peaks) return report(s, scan.peak, scan.peak.outcome, estimate);
    return report(s, fw_height(&scan.far_end) > fw_height(&scan.near_end) ? scan.far_end : scan.near_end,
                  FW_AT_BOUND, estimate);
}

fw_outcome fw_fit_location(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_location_search s;
    fw_outcome outcome = fw_prepare_location_search(source, model, &s);
    estimate->tally = s.terrain.tally;
    if (outcome) return outcome;
    outcome = model->location_rule == FW_LOCATION_HARPER ? fit_by_harper(&s, estimate)
                                                         : fit_by_profile(&s, estimate);
    estimate->iterations = s.iterations;
    estimate->ceiling = s.ceiling;
    if (s.cut_short) return s.cut_short;
    return fw_has_estimate(outcome) || has_failure(&s) ? outcome : FW_ALL_RIGHT_CENSORED;
}
