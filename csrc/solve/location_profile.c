#include "solve/location_profile.h"

#include <float.h>

#include "solve/ascent.h"
#include "solve/corners.h"

enum { G = FW_LOG_SHAPE, O = FW_OFFSET, R = FW_LOG_REFERENCE };

/* In spreads. At the farthest the shape is past 10,000, and the model is its extreme-value limit. */
#define FARTHEST_GAP 1e4
#define FARTHEST_BOUND 1e8

#define SCAN_FACTOR 0.55
#define FINEST_SCANNED_GAP 1e-12 /* nearer than this, the scan goes by powers of ten */
#define SMOOTH_SHAPE 2           /* from here up, the profile has two derivatives at a corner */
#define SCAN_TOLERANCE 1e-6
#define CORNER_TOLERANCE (2 * FW_CLIMB_TOLERANCE) /* about as fine, but still rough to climb() */
#define MOST_SCANNED_ROWS 2000
#define HUGE_SHAPE 1e5
#define TINY_GAP 1e-4
#define MOST_REFINEMENTS 14
#define PEAK_TOLERANCE 1e-6 /* on the last step but one, so the peak is good to its square */
#define FLATNESS 1e-10
#define SLIGHT_CURVATURE 1e-4

static double least_gap(double ceiling) { return fmax(8 * DBL_EPSILON * fabs(ceiling), DBL_MIN); }

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model, fw_location_search *s) {
    *s = (fw_location_search){0};
    fw_outcome outcome = fw_survey(source, model, &s->terrain);
    if (outcome) return outcome;
    const fw_extremes *extremes = &s->terrain.extremes;
    s->ceiling = fmin(fmin(extremes->lowest_upper, fw_lowest_cutoff(&source->sample)), model->anchor);
    if (s->ceiling == INFINITY) return FW_ALL_RIGHT_CENSORED;
    double first_failure = extremes->lowest_upper < INFINITY ? extremes->lowest_upper : s->ceiling;
    s->spread = fmax(extremes->highest_lower, first_failure) - fmin(extremes->lowest, s->ceiling);
    if (isnan(model->anchor)) s->terrain.pivot = fmax(extremes->highest_lower, first_failure);
    /* Data with no spread must borrow a unit. */
    if (!(s->spread > 0)) s->spread = isnan(model->scale) ? fabs(s->ceiling) : model->scale;
    if (!(s->spread > 0)) s->spread = 1;

    /* A held shape, scale or time can call for a gap of its own size. */
    double held = fmax(model->scale, model->anchor - s->ceiling);
    double widest = fmax(s->spread * fmax(FARTHEST_GAP, 100 * model->shape), 100 * held);
    bool bounded = s->ceiling - model->least_location < fmax(FARTHEST_BOUND * s->spread, widest);
    s->farthest = bounded ? model->least_location : s->ceiling - fmin(widest, DBL_MAX / 4);
    double narrowest = fmax(FW_NEAREST_GAP * s->spread, DBL_MIN);
    bool capped = s->ceiling - model->most_location >= narrowest;
    s->nearest = capped ? model->most_location : s->ceiling - fmax(narrowest, least_gap(s->ceiling));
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

/* A scan of the shapes at every location would be slow for many rows, so there a rough point takes on trust
 * that its neighbour's summit is the one to follow, or that its neighbour's reason for having none holds. */
static fw_outcome climb(const fw_location_search *s, const fw_profile_point *near, double tolerance,
                        fw_position *position) {
    const fw_terrain *terrain = &s->terrain;
    if (near && tolerance > FW_CLIMB_TOLERANCE && terrain->source->sample.rows > MOST_SCANNED_ROWS) {
        fw_outcome outcome = fw_ascend(terrain, FW_LIKELIHOOD_WITH_LOCATION, tolerance, position);
        if (!outcome || fw_was_cut_short(outcome)) return outcome;
        if (near->outcome > FW_EMPTY) return near->outcome;
    }
    return fw_climb(terrain, FW_LIKELIHOOD_WITH_LOCATION, tolerance, position);
}

fw_profile_point fw_profile_at(fw_location_search *s, double location, const fw_profile_point *near,
                               double tolerance) {
    fw_profile_point p = {
        .outcome = s->cut_short, .position.at.location = location, .gap = s->ceiling - location};
    if (s->cut_short) return p;
    double move = near && near->outcome == FW_OK ? log(p.gap / near->gap) : INFINITY;
    if (fabs(move) < 3) {
        const fw_point *from = &near->position.at;
        p.position.at =
            fw_point_for(&s->terrain, location, from->shape * exp(fw_clamp(move * near->tangent[G], -2, 2)),
                         from->offset + fw_clamp(move * near->tangent[O], -2, 2));
    } else {
        p.position.at = fw_cautious_start(&s->terrain, location);
    }
    p.outcome = climb(s, near, tolerance, &p.position);
    if (fw_was_cut_short(p.outcome)) s->cut_short = p.outcome;
    if (p.outcome == FW_OK) differentiate_profile(&p);
    s->iterations += p.position.iterations;
    return p;
}

static double between(const fw_location_search *s, double far, double near) {
    return s->ceiling - sqrt(s->ceiling - far) * sqrt(s->ceiling - near);
}

/* A slope or curvature below this is no sign of anything. */
static double noise_at(const fw_profile_point *p) { return FLATNESS * p->position.likelihood.magnitude; }

/* The same for a difference of heights, in which the shape multiplies the rounding of the reference. */
static double height_noise_at(const fw_profile_point *p) {
    double rounded = p->position.at.shape * p->position.likelihood.magnitude + fabs(fw_height(p));
    return noise_at(p) + 8 * DBL_EPSILON * rounded;
}

static bool has_corner_within(const fw_location_search *s, double far, double near) {
    fw_corners corners;
    fw_find_corners(&s->terrain.source->sample, far - least_gap(far), near + least_gap(near), 1, &corners);
    return corners.count > 0;
}

fw_profile_point fw_polish_peak(fw_location_search *s, fw_profile_point p, double far, double near) {
    double settled_curvature = NAN;
    bool has_far = false, has_near = false;
    for (int i = 0; p.outcome == FW_OK && i < 200; i++) {
        double location = p.position.at.location, step = -p.slope / p.curvature, noise = noise_at(&p);
        bool concave = p.curvature < -noise;
        double grain = DBL_EPSILON * fabs(location) / p.gap;
        bool arrived = concave && fabs(step) <= fmax(PEAK_TOLERANCE, grain);
        /* Near a corner the profile varies on a finer scale than the gap, so the curvature must settle too.
         */
        if (arrived && fabs(p.curvature / settled_curvature - 1) < fmax(1e-4, 1000 * grain)) return p;
        settled_curvature = arrived ? p.curvature : NAN;

        if (p.slope > 0)
            near = location, has_near = true;
        else
            far = location, has_far = true;
        double next = location - p.gap * expm1(concave ? fw_clamp(step, -1, 1) : copysign(1, p.slope));
        /* With a large fixed shape the profile is an exponential wall, down which Newton only creeps. */
        bool creeps = i >= 12 && i % 2 && fabs(step) > 1e-3 / p.position.at.shape;
        if (arrived ? !(next >= far && next <= near) : creeps || !(next > far && next < near))
            next = between(s, far, near);
        if (!arrived && near - far <= fmax(1e-13, grain) * p.gap) {
            bool is_sharp = has_far && has_near && fabs(p.slope) > 1e4 * noise;
            p.outcome = is_sharp && has_corner_within(s, far, near) ? FW_AT_CORNER : FW_FLAT;
            return p;
        }
        p = fw_profile_at(s, next, &p, arrived ? FW_CLIMB_TOLERANCE : fw_clamp(0.1 * fabs(step), 1e-7, 1e-3));
    }
    if (p.outcome == FW_OK) p.outcome = FW_FLAT;
    return p;
}

/* A slight curvature may belong to a ridge, or to the edge of a plateau, so only the heights can vouch for
 * it. */
static bool falls_on_both_sides(fw_location_search *s, const fw_profile_point *peak) {
    double slight = SLIGHT_CURVATURE * peak->position.likelihood.magnitude;
    if (-peak->curvature > slight) return true;
    double reach = fmin(sqrt(200 * height_noise_at(peak) / -peak->curvature), 1);
    for (int side = -1; side <= 1; side += 2) {
        fw_profile_point p =
            fw_profile_at(s, s->ceiling - peak->gap * exp(side * reach), peak, SCAN_TOLERANCE);
        if (fw_height(&p) > fw_height(peak) - height_noise_at(peak)) return false;
    }
    return true;
}

static void consider_peak(fw_profile_point peak, fw_profile_scan *scan) {
    bool is_peak = fw_has_estimate(peak.outcome);
    bool is_best = is_peak && (!scan->peaks || fw_height(&peak) > fw_height(&scan->peak));
    if (is_best || !scan->peaks) scan->peak = peak;
    scan->peaks += is_peak;
    scan->smooth_peaks += peak.outcome == FW_OK;
}

/* Whether a peak may lie between two points, though the slope does not change sign as it would at one. */
static bool may_hide_peak(const fw_profile_point *far, const fw_profile_point *near) {
    /* It may lie just short of where the shape and scale cease to have a maximum. */
    if (near->outcome && far->outcome) return near->outcome != far->outcome;
    if (near->outcome) return far->slope < -noise_at(far);
    if (far->outcome) return near->slope > noise_at(near);
    if (fmax(fabs(far->slope), fabs(near->slope)) < noise_at(far)) return false;
    if (far->slope * near->slope <= 0) return false;
    /* A shallow peak has a saddle beside it. Then the slope turns back from 0, or belies the heights. */
    return (far->slope * far->curvature > 0 && near->slope * near->curvature < 0) ||
           copysign(1, far->slope) * (fw_height(near) - fw_height(far)) > 100 * height_noise_at(far);
}

static void examine_stretch(fw_location_search *s, const fw_profile_point *far, const fw_profile_point *near,
                            int refinements, fw_profile_scan *scan) {
    double from = far->position.at.location, to = near->position.at.location;
    if (!far->outcome && !near->outcome && far->slope < 0 && near->slope >= 0) {
        if (fmax(-far->slope, near->slope) <= noise_at(far)) return;
        fw_profile_point peak = fw_polish_peak(s, *far, from, to);
        if (!peak.outcome && !falls_on_both_sides(s, &peak)) peak.outcome = FW_FLAT;
        consider_peak(peak, scan);
        return;
    }
    if (refinements <= 0 || !may_hide_peak(far, near)) return;
    fw_profile_point middle =
        fw_profile_at(s, between(s, from, to), far->outcome ? near : far, SCAN_TOLERANCE);
    refinements--;
    /* Where both halves call for a closer look they share it, so that noise cannot make the work explode. */
    if (may_hide_peak(far, &middle) && may_hide_peak(&middle, near)) refinements /= 2;
    examine_stretch(s, far, &middle, refinements, scan);
    examine_stretch(s, &middle, near, refinements, scan);
}

/* With a shape below 1, every exact and right-censored row gains from a higher location, which lowers the
 * shape. */
static bool only_rises_from(const fw_location_search *s, const fw_profile_point *p) {
    const fw_sample *sample = &s->terrain.source->sample;
    return p->outcome == FW_OK && p->position.at.shape < 1 && !fw_holds_offset(s->terrain.model) &&
           !fw_has(sample, FW_ENTRY) && !fw_has(sample, FW_CUTOFF) &&
           s->terrain.tally.left + s->terrain.tally.interval == 0;
}

typedef struct {
    fw_location_search *search;
    fw_profile_scan scan; /* its near end is the latest point */
    fw_corners corners;   /* a count of -1: not yet looked for */
    double obstacle_height, plateau_height;
    bool knows_far_trend;
} walk;

static void arrive(walk *w, fw_profile_point p) {
    /* At a huge shape a slope lost in rounding says nothing; at any other it shows a plateau. */
    bool is_sloping = !p.outcome && fabs(p.slope) > noise_at(&p);
    if (is_sloping || p.outcome || p.position.at.shape < HUGE_SHAPE) {
        if (!w->knows_far_trend) w->scan.rises_far = is_sloping && p.slope > 0;
        w->knows_far_trend = true;
    }
    /* At a tiny gap such a slope says nothing either, and where there is no summit the heights must tell. */
    if (is_sloping || p.gap > TINY_GAP * w->search->spread)
        w->scan.rises_near = is_sloping && p.slope < 0;
    else if (p.outcome)
        w->scan.rises_near &= fw_height(&p) > fw_height(&w->scan.near_end);
    if (p.outcome && (!w->scan.obstacle || fw_height(&p) > w->obstacle_height))
        w->scan.obstacle = p.outcome, w->obstacle_height = fw_height(&p);
    /* A limit that does no better than a plateau is not why there is no estimate. */
    if (!p.outcome && !is_sloping && p.gap > TINY_GAP * w->search->spread && p.position.at.shape < HUGE_SHAPE)
        w->plateau_height = fmax(w->plateau_height, fw_height(&p) + height_noise_at(&p));
    if (w->scan.obstacle && isfinite(w->obstacle_height) && w->obstacle_height < w->plateau_height)
        w->scan.obstacle = FW_FLAT;
    w->scan.near_end = p;
}

static void walk_to(walk *w, fw_profile_point next) {
    examine_stretch(w->search, &w->scan.near_end, &next, MOST_REFINEMENTS, &w->scan);
    arrive(w, next);
}

/*
 * As the location rises to an entry time or a lower bound, the hazard there vanishes as distance^shape. With
 * a shape near 1 or less, that makes a peak at the corner, or before it at any distance.
 */
static void cross_corner(walk *w, double corner) {
    fw_location_search *s = w->search;
    const fw_profile_point *p = &w->scan.near_end;
    double least = fmax(1e-10 * (s->ceiling - corner), least_gap(corner) / 8);
    fw_profile_point top = fw_profile_at(s, corner, p, CORNER_TOLERANCE);
    bool is_barren = p->outcome && top.outcome;
    for (double distance = corner - p->position.at.location;
         !is_barren && distance > least && !s->cut_short;) {
        distance = fmax(distance / 8, least);
        walk_to(w,
                fw_profile_at(s, corner - distance, p, distance > least ? SCAN_TOLERANCE : CORNER_TOLERANCE));
    }
    /* The rise may be too short to show in a slope, or too slight to show in the heights. */
    bool rose = p->slope < 0 || fw_height(&top) > fw_height(p) + 10 * height_noise_at(&top);
    if (!top.outcome && top.slope > noise_at(&top) && rose && p->outcome != FW_OUT_OF_RANGE) {
        fw_profile_point peak = top;
        peak.outcome = FW_AT_CORNER;
        consider_peak(peak, &w->scan);
    }
    arrive(w, top);
}

static bool may_kink(const fw_profile_point *p) {
    return p->outcome ? p->outcome == FW_SHAPE_TO_ZERO : p->position.at.shape < SMOOTH_SHAPE;
}

static void cross_corners_before(walk *w, const fw_profile_point *next) {
    fw_location_search *s = w->search;
    const fw_profile_point *p = &w->scan.near_end;
    if (!may_kink(p) && !may_kink(next)) return;
    const fw_sample *sample = &s->terrain.source->sample;
    int most = sample->rows > MOST_SCANNED_ROWS ? FW_MOST_CORNERS / 8 : FW_MOST_CORNERS;
    if (w->corners.count < 0) fw_find_corners(sample, s->farthest, s->nearest, most, &w->corners);
    for (const double *c = w->corners.at; c < w->corners.at + w->corners.count; c++)
        if (*c > p->position.at.location && *c <= next->position.at.location) cross_corner(w, *c);
}

/* With a held scale, the gap sets the hazard that late entrants meet, and the best may be of any size. */
static fw_profile_point find_far_end(fw_location_search *s) {
    fw_profile_point end = fw_profile_at(s, s->farthest, NULL, SCAN_TOLERANCE), p = end;
    const fw_model *model = s->terrain.model;
    if (isnan(model->scale) || model->location_rule != FW_LOCATION_FIT) return end;
    while (!p.outcome && p.slope > noise_at(&p) && p.position.at.location > model->least_location &&
           p.gap < 1e300)
        p = fw_profile_at(s, fmax(s->ceiling - 100 * p.gap, model->least_location), NULL, SCAN_TOLERANCE);
    if (p.outcome || (p.slope > -noise_at(&p) && p.position.at.location > model->least_location)) return end;
    s->farthest = p.position.at.location;
    return p;
}

/*
 * A held scale makes a peak where it falls among the data, and no wider than they are. Truncation can hide
 * that peak from afar, so the scan lands there and leaves by doubling steps.
 */
static double next_gap(const fw_location_search *s, double gap) {
    double next = gap * (gap > FINEST_SCANNED_GAP * s->spread ? SCAN_FACTOR : 0.1),
           scale = s->terrain.model->scale;
    if (isnan(scale) || !fw_is_truncated(&s->terrain.source->sample)) return next;
    double least_step = fmax(s->spread / 2, FINEST_SCANNED_GAP * scale);
    return fmax(next, gap > scale ? scale : gap - fmax(scale - gap, least_step));
}

fw_profile_scan fw_scan_profile(fw_location_search *s) {
    const fw_terrain *terrain = &s->terrain;
    bool has_corners = fw_has(&terrain->source->sample, FW_ENTRY) || terrain->extremes.lowest < s->ceiling;
    walk w = {s, .scan.peak.outcome = FW_EMPTY, .plateau_height = -INFINITY,
              .corners.count = has_corners ? -1 : 0};
    const fw_profile_point *p = &w.scan.near_end;
    arrive(&w, w.scan.far_end = find_far_end(s));
    for (double location = s->farthest, gap = p->gap; location < s->nearest && !s->cut_short;) {
        gap = next_gap(s, gap);
        location = only_rises_from(s, p) ? s->nearest : fmin(s->ceiling - gap, s->nearest);
        fw_profile_point next = fw_profile_at(s, location, p, SCAN_TOLERANCE);
        if (!only_rises_from(s, p)) cross_corners_before(&w, &next);
        walk_to(&w, next);
    }
    return w.scan;
}
