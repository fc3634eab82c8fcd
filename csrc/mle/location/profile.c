#include "mle/location/profile.h"

#include <float.h>

#include "mle/kinks.h"
#include "mle/newton.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT, R = FW_LOG_REFERENCE };

/* In spreads. At the farthest the shape is past 10,000, and the model is its extreme-value limit. */
#define FARTHEST_GAP 1e4
#define FARTHEST_BOUND 1e8

#define MAXIMUM_TOLERANCE 1e-6 /* on the last step but one, so the maximum is good to its square */

#define CURVATURE_TOLERANCE 1e-4 /* relative, between the last two iterates */
#define NARROWEST_BRACKET 1e-13  /* of the gap */
#define KINK_SLOPE 1e4           /* in rounding errors: a slope this large in a closed bracket is a jump */
#define MOST_ITERATIONS 200

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model, fw_location_search *s) {
    *s = (fw_location_search){.flat_loglik = -INFINITY};
    fw_outcome outcome = fw_survey(source, model, &s->objective);
    if (outcome) return outcome;
    const fw_extremes *extremes = &s->objective.extremes;
    s->ceiling =
        fmin(fmin(extremes->lowest_upper, fw_lowest_right_truncation(&source->sample)), model->fixed_time);
    if (s->ceiling == INFINITY) return FW_ALL_RIGHT_CENSORED;
    double first_failure = extremes->lowest_upper < INFINITY ? extremes->lowest_upper : s->ceiling;
    s->spread = fmax(extremes->highest_lower, first_failure) - fmin(extremes->lowest, s->ceiling);
    if (isnan(model->fixed_time)) s->objective.pivot = fmax(extremes->highest_lower, first_failure);
    /* Data with no spread must borrow a unit. */
    if (!(s->spread > 0)) s->spread = isnan(model->scale) ? fabs(s->ceiling) : model->scale;
    if (!(s->spread > 0)) s->spread = 1;

    /* A held shape, scale or time can call for a gap of its own size. */
    double held = fmax(model->scale, model->fixed_time - s->ceiling);
    double widest = fmax(s->spread * fmax(FARTHEST_GAP, 100 * model->shape), 100 * held);
    bool bounded = s->ceiling - model->least_location < fmax(FARTHEST_BOUND * s->spread, widest);
    s->farthest = bounded ? model->least_location : s->ceiling - fmin(widest, DBL_MAX / 4);
    double narrowest = fmax(FW_NEAREST_GAP * s->spread, DBL_MIN);
    bool capped = s->ceiling - model->most_location >= narrowest;
    s->nearest = capped ? model->most_location : s->ceiling - fmax(narrowest, fw_least_gap(s->ceiling));
    if (s->farthest > s->nearest) s->farthest = fmax(model->least_location, s->nearest - widest);
    return isfinite(s->objective.pivot - s->farthest) ? FW_OK : FW_OUT_OF_RANGE;
}

/* Eliminates shape and scale from the derivatives, then changes coordinate from log reference to log gap. */
static void differentiate_profile(fw_profile_point *p) {
    const fw_likelihood *l = &p->iterate.likelihood;
    double coupling[2] = {l->hessian[G][R], l->hessian[O][R]};
    fw_solve_information(l, coupling, p->tangent);
    double curvature = l->hessian[R][R] + coupling[G] * p->tangent[G] + coupling[O] * p->tangent[O];
    double rate = p->gap / p->iterate.at.reference;
    p->slope = rate * l->gradient[R];
    p->curvature = rate * rate * curvature + (1 - rate) * p->slope;
    p->stiffness = rate * rate * fabs(l->hessian[R][R]);
    p->tangent[G] *= rate;
    p->tangent[O] *= rate;
}

static bool is_level(const fw_location_search *s, const fw_profile_point *p) {
    return !p->outcome && fabs(p->slope) <= fw_slope_noise(p) && p->gap > FW_TINY_GAP * s->spread &&
           p->iterate.at.shape < FW_HUGE_SHAPE;
}

/* A scan of the shapes at every location would be slow for many rows, so there a rough point takes on trust
 * that its neighbour's maximum is the one to follow, or that its neighbour's reason for having none holds. */
static fw_outcome fit_shape_and_scale(const fw_location_search *s, const fw_profile_point *near,
                                      double tolerance, fw_iterate *iterate) {
    const fw_objective *objective = &s->objective;
    if (near && tolerance > FW_NEWTON_TOLERANCE && objective->source->sample.rows > FW_MOST_SCANNED_ROWS) {
        fw_outcome outcome = fw_maximise_locally(objective, FW_LIKELIHOOD_WITH_LOCATION, tolerance, iterate);
        if (!outcome || fw_was_cut_short(outcome)) return outcome;
        if (near->outcome > FW_EMPTY) return near->outcome;
    }
    return fw_maximise_from(objective, FW_LIKELIHOOD_WITH_LOCATION, tolerance, iterate);
}

fw_profile_point fw_profile_at(fw_location_search *s, double location, const fw_profile_point *near,
                               double tolerance) {
    fw_profile_point p = {
        .outcome = s->cut_short, .iterate.at.location = location, .gap = s->ceiling - location};
    if (s->cut_short) return p;
    double move = near && near->outcome == FW_OK ? log(p.gap / near->gap) : INFINITY;
    if (fabs(move) < 3) {
        const fw_point *from = &near->iterate.at;
        p.iterate.at =
            fw_point_for(&s->objective, location, from->shape * exp(fw_clamp(move * near->tangent[G], -2, 2)),
                         from->intercept + fw_clamp(move * near->tangent[O], -2, 2));
    } else {
        p.iterate.at = fw_cautious_start(&s->objective, location);
    }
    p.outcome = fit_shape_and_scale(s, near, tolerance, &p.iterate);
    if (fw_was_cut_short(p.outcome)) s->cut_short = p.outcome;
    if (p.outcome == FW_OK) differentiate_profile(&p);
    if (is_level(s, &p)) s->flat_loglik = fmax(s->flat_loglik, fw_profile_loglik(&p));
    s->iterations += p.iterate.iterations;
    return p;
}

bool fw_has_kink_within(const fw_location_search *s, double far, double near) {
    fw_kinks kinks;
    fw_find_kinks(&s->objective.source->sample, far - fw_least_gap(far), near + fw_least_gap(near), 1,
                  &kinks);
    return kinks.count > 0;
}

fw_profile_point fw_polish_maximum(fw_location_search *s, fw_profile_point p, double far, double near) {
    double settled_curvature = NAN;
    bool has_far = false, has_near = false;
    for (int i = 0; p.outcome == FW_OK && i < MOST_ITERATIONS; i++) {
        double location = p.iterate.at.location, step = -p.slope / p.curvature, noise = fw_slope_noise(&p);
        bool concave = p.curvature < -noise;
        double gap_spacing = DBL_EPSILON * fabs(location) / p.gap;
        bool has_converged = concave && fabs(step) <= fmax(MAXIMUM_TOLERANCE, gap_spacing);
        /* Near a kink the profile varies on a finer scale than the gap: the curvature must settle too. */
        if (has_converged &&
            fabs(p.curvature / settled_curvature - 1) < fmax(CURVATURE_TOLERANCE, 1000 * gap_spacing))
            return p;
        settled_curvature = has_converged ? p.curvature : NAN;

        if (p.slope > 0)
            near = location, has_near = true;
        else
            far = location, has_far = true;
        double next = location - p.gap * expm1(concave ? fw_clamp(step, -1, 1) : copysign(1, p.slope));
        /*
         * With a large fixed shape the profile is exponential, and Newton's steps are about 1 / shape, so
         * bisect.
         */
        bool is_slow = i >= 12 && i % 2 && fabs(step) > 1e-3 / p.iterate.at.shape;
        if (has_converged ? !(next >= far && next <= near) : is_slow || !(next > far && next < near))
            next = fw_midway(s, far, near);
        if (!has_converged && near - far <= fmax(NARROWEST_BRACKET, gap_spacing) * p.gap) {
            bool is_sharp = has_far && has_near && fabs(p.slope) > KINK_SLOPE * noise;
            p.outcome = is_sharp && fw_has_kink_within(s, far, near) ? FW_AT_KINK : FW_FLAT;
            return p;
        }
        p = fw_profile_at(s, next, &p,
                          has_converged ? FW_NEWTON_TOLERANCE : fw_clamp(0.1 * fabs(step), 1e-7, 1e-3));
    }
    if (p.outcome == FW_OK) p.outcome = FW_FLAT;
    return p;
}
