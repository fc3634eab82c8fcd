#include "mle/newton.h"

#include <float.h>

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT, R = FW_LOG_REFERENCE };

#define MOST_ITERATIONS 100
#define MOST_HALVINGS 40
#define LONGEST_STEP 2.0
#define MOST_COUPLING 1.0 /* in z, from the reference to the centre of the information */

/* Curvature below this share of the terms that cancel in it counts as 0. */
#define FLATNESS 1e-9
#define LEAST_CURVATURE 1e-3 /* of that, in the step's denominator */
#define SETTLED_STEP 1e-4    /* in one direction, before the other is declared flat */
#define CURVATURE_SLACK 1e3  /* in tolerances */

typedef struct {
    double step[2], length;
    double rounding;        /* a step this short is noise */
    double curvature_error; /* |gradient| / least curvature; see fw_maximise_locally */
    bool is_concave, is_flat;
} proposal;

/*
 * Along each eigenvector of the Hessian, the step is slope / |curvature|, which rises even where the log-
 * likelihood is convex. A Jacobi rotation gives the eigenvectors.
 */
static proposal propose_step(const fw_likelihood *l) {
    double a = -l->hessian[G][G], b = -l->hessian[G][O], c = -l->hessian[O][O];
    double tangent = b == 0 ? 0 : copysign(1, a - c) * 2 * b / (fabs(a - c) + hypot(a - c, 2 * b));
    double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
    double curvature[2] = {a + tangent * b, c - tangent * b}, axis[2][2] = {{cosine, sine}, {-sine, cosine}};

    double flat = FLATNESS * l->magnitude, steepest = 0, least_curvature = INFINITY;
    proposal p = {.is_concave = true, .is_flat = true};
    for (int i = 0; i < 2; i++) {
        double slope = axis[i][G] * l->gradient[G] + axis[i][O] * l->gradient[O];
        double floored = fmax(fabs(curvature[i]), LEAST_CURVATURE * flat);
        double length = fw_clamp(slope / floored, -LONGEST_STEP, LONGEST_STEP);
        p.step[G] += length * axis[i][G];
        p.step[O] += length * axis[i][O];
        p.length = fmax(p.length, fabs(length));
        p.rounding = fmax(p.rounding, 16 * DBL_EPSILON * l->magnitude / floored);
        steepest = fmax(steepest, fabs(slope) - 64 * DBL_EPSILON * l->magnitude);
        least_curvature = fmin(least_curvature, floored);
        p.is_concave &= curvature[i] > flat;
        p.is_flat &= curvature[i] > flat ? fabs(length) < SETTLED_STEP : fabs(slope) < flat;
    }
    p.is_flat &= !p.is_concave;
    p.curvature_error = steepest / least_curvature;
    return p;
}

static fw_point advance(const fw_objective *objective, const fw_point *from, const double step[2],
                        double fraction) {
    fw_point at = fw_point_for(objective, from->location, from->shape * exp(fraction * step[G]),
                               from->intercept + fraction * step[O]);
    if (at.family != FW_WEIBULL) at.reference = from->reference;
    return at;
}

/*
 * The Weibull's information always lies near the highest value, which is the first reference. In a family
 * with a long upper tail that may be an outlier, about which the two coordinates are nearly collinear. So
 * move the reference to where they are uncoupled. The distribution stays the same.
 */
static void recentre(const fw_objective *objective, fw_iterate *p) {
    fw_point *at = &p->at;
    double *gradient = p->likelihood.gradient, (*h)[FW_COORDINATES] = p->likelihood.hessian;
    double least = objective->extremes.lowest_upper - at->location,
           most = objective->extremes.highest_lower - at->location;
    if (!(h[O][O] < 0 && fabs(h[G][O]) > -MOST_COUPLING * h[O][O] && 0 < least && least < most)) return;
    double reference = fw_clamp(fw_times_exp(at->reference, -h[G][O] / h[O][O] / at->shape), least, most);
    double shift = at->shape * fw_log_ratio(reference, at->reference);
    at->reference = reference;
    at->intercept -= shift;
    h[G][G] += shift * (2 * h[G][O] + shift * h[O][O] + gradient[O]);
    h[G][O] += shift * h[O][O];
    gradient[G] += shift * gradient[O];
}

static fw_outcome search_line(const fw_objective *objective, fw_pass pass, const double step[2],
                              fw_iterate *p) {
    const fw_likelihood *l = &p->likelihood;
    double rounding = 64 * DBL_EPSILON * (fabs(l->value) + l->magnitude * (50 + fabs(p->at.intercept)));
    double fraction = 1;
    for (int i = 0; i < MOST_HALVINGS; i++, fraction /= 2) {
        fw_iterate trial = {.at = advance(objective, &p->at, step, fraction), .iterations = p->iterations};
        fw_outcome outcome = fw_evaluate(objective, pass, &trial);
        if (outcome == FW_OK && trial.likelihood.value >= l->value - rounding) {
            *p = trial;
            return FW_OK;
        }
        if (outcome != FW_OK && outcome != FW_OUT_OF_RANGE) return outcome;
    }
    return FW_NOT_CONVERGED;
}

/* Takes the last step on the quadratic model, without a pass. */
static void take_last_step(const fw_objective *objective, const double step[2], fw_iterate *p) {
    fw_likelihood *l = &p->likelihood;
    p->at = advance(objective, &p->at, step, 1);
    l->value += (l->gradient[G] * step[G] + l->gradient[O] * step[O]) / 2;
    l->gradient[R] += l->hessian[G][R] * step[G] + l->hessian[O][R] * step[O];
    l->gradient[G] = l->gradient[O] = 0;
}

fw_outcome fw_maximise_locally(const fw_objective *objective, fw_pass pass, double tolerance, fw_iterate *p) {
    fw_outcome outcome = fw_evaluate(objective, pass, p);
    for (int i = 0; !outcome && i < MOST_ITERATIONS; i++) {
        if (p->at.family != FW_WEIBULL) recentre(objective, p);
        proposal next = propose_step(&p->likelihood);
        p->iterations++;
        if (next.is_flat) return FW_FLAT;
        bool is_short = next.length <= fmax(tolerance, next.rounding);
        /* Beside a curved ridge, the slope across it adds a false curvature along it, so that must be small
         * too. */
        if (next.is_concave && is_short &&
            next.curvature_error < CURVATURE_SLACK * fmax(tolerance, next.rounding)) {
            take_last_step(objective, next.step, p);
            p->last_step = next.length;
            return FW_OK;
        }
        outcome = search_line(objective, pass, next.step, p);
    }
    return outcome ? outcome : FW_NOT_CONVERGED;
}
