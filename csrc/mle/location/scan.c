#include "mle/location/scan.h"

#include <float.h>

#include "mle/kinks.h"

#define SCAN_FACTOR 0.55
#define FINEST_SCANNED_GAP 1e-12 /* nearer than this, the scan goes by powers of ten */
#define SMOOTH_SHAPE 2           /* from here up, the profile has two derivatives at a corner */
#define SCAN_TOLERANCE 1e-6
#define CORNER_TOLERANCE (2 * FW_CLIMB_TOLERANCE) /* about as fine, but still a rough point */
#define MOST_REFINEMENTS 14
#define SLIGHT_CURVATURE 1e-4

/* The noise in a difference of heights, in which the shape multiplies the rounding of the reference. */
static double height_noise(const fw_profile_point *p) {
    double rounded = p->position.at.shape * p->position.likelihood.magnitude + fabs(fw_height(p));
    return fw_slope_noise(p) + 8 * DBL_EPSILON * rounded;
}

static bool may_kink(const fw_profile_point *p) {
    return p->outcome ? p->outcome == FW_SHAPE_TO_ZERO : p->position.at.shape < SMOOTH_SHAPE;
}

/* A slight curvature may be a ridge's, or that of a plateau's edge, so only the heights can vouch for it. */
static bool falls_on_both_sides(fw_location_search *s, const fw_profile_point *peak) {
    double slight = SLIGHT_CURVATURE * fmax(peak->position.likelihood.magnitude, peak->stiffness);
    if (-peak->curvature > slight) return true;
    double reach = fmin(sqrt(200 * height_noise(peak) / -peak->curvature), 1);
    for (int side = -1; side <= 1; side += 2) {
        fw_profile_point p =
            fw_profile_at(s, s->ceiling - peak->gap * exp(side * reach), peak, SCAN_TOLERANCE);
        if (fw_height(&p) > fw_height(peak) - height_noise(peak)) return false;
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

static fw_profile_point seek_peak(fw_location_search *s, const fw_profile_point *start, double far,
                                  double near, fw_profile_scan *scan) {
    fw_profile_point peak = fw_polish_peak(s, *start, far, near);
    if (!peak.outcome && !falls_on_both_sides(s, &peak)) peak.outcome = FW_FLAT;
    /* So near a corner, the curvature changes too much from one double to the next. */
    double location = peak.position.at.location;
    if (!peak.outcome && may_kink(&peak) && fw_has_corner_within(s, location, location))
        peak.outcome = FW_AT_CORNER;
    consider_peak(peak, scan);
    return peak;
}

/* Whether a peak may lie between two points, though the slope does not change sign as it would at one. */
static bool may_hide_peak(const fw_profile_point *far, const fw_profile_point *near) {
    /* It may lie just short of where the shape and scale cease to have a maximum. */
    if (near->outcome && far->outcome) return near->outcome != far->outcome;
    if (near->outcome) return far->slope < -fw_slope_noise(far);
    if (far->outcome) return near->slope > fw_slope_noise(near);
    if (fmax(fabs(far->slope), fabs(near->slope)) < fw_slope_noise(far)) return false;
    if (far->slope * near->slope <= 0) return false;
    /* A cubic with these slopes must turn, if the heights differ by much less. */
    double least_change = fabs(far->slope + near->slope) * log(far->gap / near->gap) / 4;
    /* A shallow peak has a saddle beside it. Then the slope turns back from 0, or belies the heights. */
    return (far->slope * far->curvature > 0 && near->slope * near->curvature < 0) ||
           copysign(1, far->slope) * (fw_height(near) - fw_height(far)) + least_change >
               100 * height_noise(far);
}

static bool alone_lacks_summit(const fw_profile_point *end, const fw_profile_point *middle,
                               const fw_profile_point *other_end) {
    return end->outcome && !middle->outcome && !other_end->outcome;
}

/*
 * Halves that both call for a closer look share the refinements, so that noise cannot make the work explode.
 * The one edge where the summits end keeps them all.
 */
static void examine_stretch(fw_location_search *s, const fw_profile_point *far, const fw_profile_point *near,
                            int refinements, fw_profile_scan *scan) {
    double from = far->position.at.location, to = near->position.at.location;
    if (!far->outcome && !near->outcome && far->slope < 0 && near->slope >= 0) {
        if (fmax(-far->slope, near->slope) <= fw_slope_noise(far)) return;
        fw_profile_point peak = seek_peak(s, far, from, to, scan);
        /* If the near end stands higher, a second peak lies between. */
        if (!peak.outcome && fw_height(near) > fw_height(&peak) + 100 * height_noise(near))
            seek_peak(s, near, peak.position.at.location, to, scan);
        return;
    }
    if (refinements <= 0 || !may_hide_peak(far, near)) return;
    fw_profile_point middle =
        fw_profile_at(s, fw_midway(s, from, to), far->outcome ? near : far, SCAN_TOLERANCE);
    refinements--;
    int share = may_hide_peak(far, &middle) && may_hide_peak(&middle, near) ? refinements / 2 : refinements;
    examine_stretch(s, far, &middle, alone_lacks_summit(far, &middle, near) ? refinements : share, scan);
    examine_stretch(s, &middle, near, alone_lacks_summit(near, &middle, far) ? refinements : share, scan);
}

/* Below shape 1, every exact and right-censored row gains from a higher location, which lowers the shape. */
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
    double obstacle_height;
    bool knows_far_trend;
} walk;

static void arrive(walk *w, fw_profile_point p) {
    /* At a huge shape a slope lost in rounding says nothing; at any other it shows a plateau. */
    bool is_sloping = !p.outcome && fabs(p.slope) > fw_slope_noise(&p);
    if (is_sloping || p.outcome || p.position.at.shape < FW_HUGE_SHAPE) {
        if (!w->knows_far_trend) w->scan.rises_far = is_sloping && p.slope > 0;
        w->knows_far_trend = true;
    }
    /* At a tiny gap such a slope says nothing either, and where there is no summit the heights must tell. */
    if (is_sloping || p.gap > FW_TINY_GAP * w->search->spread)
        w->scan.rises_near = is_sloping && p.slope < 0;
    else if (p.outcome)
        w->scan.rises_near &= fw_height(&p) > fw_height(&w->scan.near_end);
    if (p.outcome && (!w->scan.obstacle || fw_height(&p) > w->obstacle_height))
        w->scan.obstacle = p.outcome, w->obstacle_height = fw_height(&p);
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
    double least = fmax(1e-10 * (s->ceiling - corner), fw_least_gap(corner));
    fw_profile_point top = fw_profile_at(s, corner, p, CORNER_TOLERANCE);
    bool is_barren = p->outcome && top.outcome;
    for (double distance = corner - p->position.at.location;
         !is_barren && distance > least && !s->cut_short;) {
        distance = fmax(distance / 8, least);
        walk_to(w,
                fw_profile_at(s, corner - distance, p, distance > least ? SCAN_TOLERANCE : CORNER_TOLERANCE));
    }
    /* The rise may be too short to show in a slope, or too slight to show in the heights. */
    bool rose = p->slope < 0 || fw_height(&top) > fw_height(p) + 10 * height_noise(&top);
    if (!top.outcome && top.slope > fw_slope_noise(&top) && rose && p->outcome != FW_OUT_OF_RANGE) {
        fw_profile_point peak = top;
        peak.outcome = FW_AT_CORNER;
        consider_peak(peak, &w->scan);
    }
    arrive(w, top);
}

static void cross_corners_before(walk *w, const fw_profile_point *next) {
    fw_location_search *s = w->search;
    const fw_profile_point *p = &w->scan.near_end;
    if (!may_kink(p) && !may_kink(next)) return;
    const fw_sample *sample = &s->terrain.source->sample;
    int most = sample->rows > FW_MOST_SCANNED_ROWS ? FW_MOST_CORNERS / 8 : FW_MOST_CORNERS;
    if (w->corners.count < 0) fw_find_corners(sample, s->farthest, s->nearest, most, &w->corners);
    for (const double *c = w->corners.at; c < w->corners.at + w->corners.count; c++)
        if (*c > p->position.at.location && *c <= next->position.at.location) cross_corner(w, *c);
}

/* With a held scale or shape, the gap sets the hazard or the width, and the best may be of any size. */
static fw_profile_point find_far_end(fw_location_search *s) {
    fw_profile_point end = fw_profile_at(s, s->farthest, NULL, SCAN_TOLERANCE), p = end;
    const fw_model *model = s->terrain.model;
    if ((isnan(model->scale) && isnan(model->shape)) || model->location_rule != FW_LOCATION_FIT) return end;
    while (!p.outcome && p.slope > fw_slope_noise(&p) && p.position.at.location > model->least_location &&
           p.gap < 1e300)
        p = fw_profile_at(s, fmax(s->ceiling - 100 * p.gap, model->least_location), NULL, SCAN_TOLERANCE);
    if (p.outcome || (p.slope > -fw_slope_noise(&p) && p.position.at.location > model->least_location))
        return end;
    s->farthest = p.position.at.location;
    return p;
}

/*
 * A held scale makes a peak where it falls among the data, and no wider than they are. A long step could
 * miss it, so the scan lands there and leaves by doubling steps.
 */
static double next_gap(const fw_location_search *s, double gap) {
    double next = gap * (gap > FINEST_SCANNED_GAP * s->spread ? SCAN_FACTOR : 0.1);
    double scale = s->terrain.model->scale;
    if (isnan(scale)) return next;
    double least_step = fmax(s->spread / 2, FINEST_SCANNED_GAP * scale);
    return fmax(next, gap > scale ? scale : gap - fmax(scale - gap, least_step));
}

/* A plateau stands before any limit that does no better, and before a lower peak if a held scale makes it. */
static void defer_to_plateau(walk *w) {
    fw_profile_scan *scan = &w->scan;
    const fw_location_search *s = w->search;
    double weight = fw_total_weight(&s->terrain.tally),
           margin = 100 * FW_FLATNESS * (weight + fabs(s->plateau));
    if (scan->obstacle && isfinite(w->obstacle_height) && w->obstacle_height < s->plateau + margin)
        scan->obstacle = FW_FLAT;
    double rival = fmax(fw_height(&scan->far_end), scan->peaks ? fw_height(&scan->peak) : -INFINITY);
    if (!isnan(s->terrain.model->scale) && !scan->rises_far && rival < s->plateau - margin)
        scan->peaks = scan->smooth_peaks = 0, scan->peak.outcome = FW_FLAT;
}

fw_profile_scan fw_scan_profile(fw_location_search *s) {
    const fw_terrain *terrain = &s->terrain;
    bool has_corners = fw_has(&terrain->source->sample, FW_ENTRY) || terrain->extremes.lowest < s->ceiling;
    walk w = {s, .scan.peak.outcome = FW_EMPTY, .corners.count = has_corners ? -1 : 0};
    const fw_profile_point *p = &w.scan.near_end;
    arrive(&w, w.scan.far_end = find_far_end(s));
    for (double location = s->farthest, gap = p->gap; location < s->nearest && !s->cut_short;) {
        gap = next_gap(s, gap);
        location = only_rises_from(s, p) ? s->nearest : fmin(s->ceiling - gap, s->nearest);
        fw_profile_point next = fw_profile_at(s, location, p, SCAN_TOLERANCE);
        if (!only_rises_from(s, p)) cross_corners_before(&w, &next);
        walk_to(&w, next);
    }
    defer_to_plateau(&w);
    return w.scan;
}
