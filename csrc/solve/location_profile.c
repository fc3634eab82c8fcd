#include "solve/location_profile.h"

#include <float.h>

enum { G = FW_LOG_SHAPE, O = FW_OFFSET, R = FW_LOG_REFERENCE };

/* In spreads. At the farthest the shape is past 10,000, and the model is its extreme-value limit. */
#define FARTHEST_GAP 1e4
#define FARTHEST_BOUND 1e8
#define NEAREST_GAP 1e-12

#define SCAN_FACTOR 0.55
#define SCAN_TOLERANCE 1e-6
#define MOST_REFINEMENTS 14
#define PEAK_TOLERANCE 1e-6 /* on the last step but one, so the peak is good to its square */
#define FLATNESS 1e-10

static double least_gap(double ceiling) { return fmax(8 * DBL_EPSILON * fabs(ceiling), DBL_MIN); }

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model, fw_location_search *s) {
    *s = (fw_location_search){0};
    fw_outcome outcome = fw_survey(source, model, &s->terrain);
    if (outcome) return outcome;
    const fw_extremes *extremes = &s->terrain.extremes;
    s->ceiling = fmin(extremes->lowest_upper, model->anchor);
    s->spread = fmax(extremes->highest_lower, extremes->lowest_upper) - fmin(extremes->lowest, s->ceiling);
    if (!(s->spread > 0)) s->spread = model->scale;
    if (!(s->spread > 0)) return FW_COMMON_POINT;

    /* A fixed shape or scale can call for a gap of its own size. */
    double widest = fmax(s->spread * fmax(FARTHEST_GAP, 100 * model->shape), 100 * model->scale);
    bool bounded = s->ceiling - model->least_location < FARTHEST_BOUND * s->spread;
    s->farthest = bounded ? model->least_location : s->ceiling - fmin(widest, DBL_MAX / 4);
    s->nearest =
        fmin(model->most_location, s->ceiling - fmax(NEAREST_GAP * s->spread, least_gap(s->ceiling)));
    if (s->farthest > s->nearest) s->farthest = fmax(model->least_location, s->nearest - widest);
    return isfinite(s->terrain.pivot - s->farthest) ? FW_OK : FW_OUT_OF_RANGE;
}

/* Eliminates shape and scale from the derivatives, then changes coordinate from log reference to log gap. */
static void differentiate_profile(fw_profile_point *p) {
    const fw_likelihood *l = &p->position.likelihood;
    double coupling[2] = {l->hessian[G][R], l->hessian[O][R]};
    fw_solve_information(l, coupling, p->tangent);
    double curvature = l->hessian[R][R] + coupling[G] * p->tangent[G] + coupling[O] * p->tangent[O];
    double rate = p->gap / p->position.at.reference;
    p->slope = rate * l->gradient[R];
    p->curvature = rate * rate * curvature + (1 - rate) * p->slope;
    p->tangent[G] *= rate;
    p->tangent[O] *= rate;
}

fw_profile_point fw_profile_at(fw_location_search *s, double location, const fw_profile_point *near,
                               double tolerance) {
    fw_profile_point p = {.outcome = s->cut_short, .gap = s->ceiling - location};
    if (s->cut_short) return p;
    p.outcome = FW_NOT_CONVERGED;
    if (near && near->outcome == FW_OK) {
        const fw_point *from = &near->position.at;
        double move = log(p.gap / near->gap);
        p.position.at =
            fw_point_for(&s->terrain, location, from->shape * exp(fmin(move * near->tangent[G], 2)),
                         from->offset + fw_clamp(move * near->tangent[O], -2, 2));
        if (fabs(move) < 3)
            p.outcome = fw_climb(&s->terrain, FW_LIKELIHOOD_WITH_LOCATION, tolerance, &p.position);
    }
    if (p.outcome == FW_NOT_CONVERGED || p.outcome == FW_OUT_OF_RANGE) {
        p.position.at = fw_cautious_start(&s->terrain, location);
        p.outcome = fw_climb(&s->terrain, FW_LIKELIHOOD_WITH_LOCATION, tolerance, &p.position);
    }
    if (fw_was_cut_short(p.outcome)) s->cut_short = p.outcome;
    if (p.outcome == FW_OK) differentiate_profile(&p);
    s->iterations += p.position.iterations;
    return p;
}

static double between(const fw_location_search *s, double far, double near) {
    return s->ceiling - sqrt(s->ceiling - far) * sqrt(s->ceiling - near);
}

static double noise(const fw_profile_point *p) {
    return FLATNESS * p->position.likelihood.magnitude * p->gap / p->position.at.reference;
}

fw_profile_point fw_polish_peak(fw_location_search *s, fw_profile_point p, double far, double near) {
    bool settled = false, has_far = false, has_near = false;
    for (int i = 0; p.outcome == FW_OK && i < 200; i++) {
        double location = p.position.at.location, step = -p.slope / p.curvature;
        bool concave = p.curvature < -noise(&p);
        bool arrived = concave && fabs(step) <= fmax(PEAK_TOLERANCE, least_gap(location) / p.gap);
        if (arrived && settled) {
            /* On a ridge, all the curvature there is comes from measuring it a step away from the crest. */
            if (-p.curvature < noise(&p) * 10 * p.position.last_step / FLATNESS) p.outcome = FW_FLAT;
            return p;
        }
        settled = arrived;

        if (p.slope > 0)
            near = location, has_near = true;
        else
            far = location, has_far = true;
        double next = location - p.gap * expm1(concave ? fw_clamp(step, -1, 1) : copysign(1, p.slope));
        if (!arrived && !(next > far && next < near)) next = between(s, far, near);
        if (!arrived && near - far <= fmax(1e-13 * p.gap, least_gap(location))) {
            bool has_corner = has_far && has_near && fabs(p.slope) > 1e4 * noise(&p);
            p.outcome = has_corner ? FW_AT_CORNER : FW_FLAT;
            return p;
        }
        p = fw_profile_at(s, next, &p, arrived ? FW_CLIMB_TOLERANCE : fw_clamp(0.1 * fabs(step), 1e-7, 1e-3));
    }
    if (p.outcome == FW_OK) p.outcome = FW_NOT_CONVERGED;
    return p;
}

static void consider_peak(fw_profile_point peak, fw_profile_scan *scan) {
    bool is_peak = fw_has_estimate(peak.outcome);
    bool is_best =
        is_peak && (!scan->peaks || peak.position.likelihood.value > scan->peak.position.likelihood.value);
    if (is_best || !scan->peaks) scan->peak = peak;
    scan->peaks += is_peak;
}

static void examine_stretch(fw_location_search *s, const fw_profile_point *far, const fw_profile_point *near,
                            int refinements, fw_profile_scan *scan) {
    if (far->outcome || near->outcome) return;
    double from = far->position.at.location, to = near->position.at.location;
    if (far->slope < 0 && near->slope >= 0) {
        consider_peak(fw_polish_peak(s, *far, from, to), scan);
        return;
    }
    /* A shallow peak and its saddle can hide between two points; then the slope turns back from 0 there. */
    bool slope_dips =
        far->slope * near->slope > 0 && far->slope * far->curvature > 0 && near->slope * near->curvature < 0;
    if (!slope_dips || refinements == 0) return;
    fw_profile_point middle = fw_profile_at(s, between(s, from, to), far, SCAN_TOLERANCE);
    examine_stretch(s, far, &middle, refinements - 1, scan);
    examine_stretch(s, &middle, near, refinements - 1, scan);
}

/* With a shape below 1, every exact and right-censored row gains from a higher location, which lowers the
 * shape. */
static bool only_rises_from(const fw_location_search *s, const fw_profile_point *p) {
    const fw_sample *sample = &s->terrain.source->sample;
    return p->outcome == FW_OK && p->position.at.shape < 1 && !fw_holds_offset(s->terrain.model) &&
           !fw_has(sample, FW_ENTRY) && !fw_has(sample, FW_CUTOFF) &&
           s->terrain.tally.left + s->terrain.tally.interval == 0;
}

fw_profile_scan fw_scan_profile(fw_location_search *s) {
    fw_profile_point p = fw_profile_at(s, s->farthest, NULL, SCAN_TOLERANCE);
    fw_profile_scan scan = {.peak.outcome = FW_EMPTY, .far_end = p, .near_end = p};
    bool has_relief = false;
    for (double location = s->farthest, gap = p.gap; location < s->nearest && !s->cut_short;) {
        gap *= SCAN_FACTOR;
        location = only_rises_from(s, &p) ? s->nearest : fmin(s->ceiling - gap, s->nearest);
        fw_profile_point next = fw_profile_at(s, location, &p, SCAN_TOLERANCE);
        examine_stretch(s, &p, &next, MOST_REFINEMENTS, &scan);
        has_relief |= p.outcome == FW_OK && fabs(p.slope) > noise(&p);
        p = next;
        if (scan.far_end.outcome) scan.far_end = p;
        if (p.outcome == FW_OK || scan.near_end.outcome) scan.near_end = p;
    }
    if (!has_relief && !scan.far_end.outcome && s->farthest < s->nearest && !scan.peaks)
        scan.far_end.outcome = scan.near_end.outcome = FW_FLAT;
    return scan;
}
