#include "mle/location/profile.h"

#include <float.h>

#include "mle/newton.h"
#include "mle/kinks.h"

enum { G = FW_LOG_SHAPE, O = FW_OFFSET, R = FW_LOG_REFERENCE };

/* In spreads. At the farthest the shape is past 10,000, and the model is its extreme-value limit. */
#define FARTHEST_GAP 1e4
#define FARTHEST_BOUND 1e8

#define PEAK_TOLERANCE 1e-6 /* on the last step but one, so the peak is good to its square */

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model, fw_location_search *s) {
    *s = (fw_location_search){.plateau = -INFINITY};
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
    s->nearest = capped ? model->most_location : s->ceiling - fmax(narrowest, fw_least_gap(s->ceiling));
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
    p->stiffness = rate * rate * fabs(l->hessian[R][R]);
    p->tangent[G] *= rate;
    p->tangent[O] *= rate;
}

static bool is_level(const fw_location_search *s, const fw_profile_point *p) {
    return !p->outcome && fabs(p->slope) <= fw_slope_noise(p) && p->gap > FW_TINY_GAP * s->spread &&
           p->position.at.shape < FW_HUGE_SHAPE;
}

/* A scan of the shapes at every location would be slow for many rows, so there a rough point takes on trust
 * that its neighbour's summit is the one to follow, or that its neighbour's reason for having none holds. */
static fw_outcome climb(const fw_location_search *s, const fw_profile_point *near, double tolerance,
                        fw_position *position) {
    const fw_terrain *terrain = &s->terrain;
    if (near && tolerance > FW_CLIMB_TOLERANCE && terrain->source->sample.rows > FW_MOST_SCANNED_ROWS) {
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
    if (is_level(s, &p)) s->plateau = fmax(s->plateau, fw_height(&p));
    s->iterations += p.position.iterations;
    return p;
}

bool fw_has_corner_within(const fw_location_search *s, double far, double near) {
    fw_corners corners;
    fw_find_corners(&s->terrain.source->sample, far - fw_least_gap(far), near + fw_least_gap(near), 1,
                    &corners);
    return corners.count > 0;
}

fw_profile_point fw_polish_peak(fw_location_search *s, fw_profile_point p, double far, double near) {
    double settled_curvature = NAN;
    bool has_far = false, has_near = false;
    for (int i = 0; p.outcome == FW_OK && i < 200; i++) {
        double location = p.position.at.location, step = -p.slope / p.curvature, noise = fw_slope_noise(&p);
        bool concave = p.curvature < -noise;
        double grain = DBL_EPSILON * fabs(location) / p.gap;
        bool arrived = concave && fabs(step) <= fmax(PEAK_TOLERANCE, grain);
        /* Near a corner the profile varies on a finer scale than the gap: the curvature must settle too. */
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
            next = fw_midway(s, far, near);
        if (!arrived && near - far <= fmax(1e-13, grain) * p.gap) {
            bool is_sharp = has_far && has_near && fabs(p.slope) > 1e4 * noise;
            p.outcome = is_sharp && fw_has_corner_within(s, far, near) ? FW_AT_CORNER : FW_FLAT;
            return p;
        }
        p = fw_profile_at(s, next, &p, arrived ? FW_CLIMB_TOLERANCE : fw_clamp(0.1 * fabs(step), 1e-7, 1e-3));
    }
    if (p.outcome == FW_OK) p.outcome = FW_FLAT;
    return p;
}
