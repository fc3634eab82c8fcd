#include "mle/newton.h"

#include <float.h>

enum { G = FW_LOG_SHAPE, O = FW_OFFSET, R = FW_LOG_REFERENCE };

#define MOST_ITERATIONS 100
#define MOST_HALVINGS 40
#define LONGEST_STEP 2.0

/* Curvature below this share of the terms that make it up is not told from a ridge that rises for ever. */
#define FLATNESS 1e-9

typedef struct {
    double step[2], length;
    double rounding; /* a step this short is noise */
    double warp;     /* the share of the least curvature that may be due to standing off the crest */
    bool concave, stranded;
} proposal;

/* Newton's step along each axis of the Hessian, turned uphill where it is convex, and kept short. */
static proposal propose(const fw_likelihood *l) {
    double a = -l->hessian[G][G], b = -l->hessian[G][O], c = -l->hessian[O][O];
    double tangent = b == 0 ? 0 : copysign(1, a - c) * 2 * b / (fabs(a - c) + hypot(a - c, 2 * b));
    double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
    double curvature[2] = {a + tangent * b, c - tangent * b}, axis[2][2] = {{cosine, sine}, {-sine, cosine}};

    double flat = FLATNESS * l->magnitude, steepest = 0, least_bend = INFINITY;
    proposal p = {.concave = true, .stranded = true};
    for (int i = 0; i < 2; i++) {
        double slope = axis[i][G] * l->gradient[G] + axis[i][O] * l->gradient[O];
        double bend = fmax(fabs(curvature[i]), 1e-3 * flat);
        double length = fw_clamp(slope / bend, -LONGEST_STEP, LONGEST_STEP);
        p.step[G] += length * axis[i][G];
        p.step[O] += length * axis[i][O];
        p.length = fmax(p.length, fabs(length));
        p.rounding = fmax(p.rounding, 16 * DBL_EPSILON * l->magnitude / bend);
        steepest = fmax(steepest, fabs(slope) - 64 * DBL_EPSILON * l->magnitude);
        least_bend = fmin(least_bend, bend);
        p.concave &= curvature[i] > flat;
        p.stranded &= curvature[i] > flat ? fabs(length) < 1e-4 : fabs(slope) < flat;
    }
    p.stranded &= !p.concave;
    p.warp = steepest / least_bend;
    return p;
}

static fw_point advance(const fw_terrain *terrain, const fw_point *from, const double step[2],
                        double fraction) {
    return fw_point_for(terrain, from->location, from->shape * exp(fraction * step[G]),
                        from->offset + fraction * step[O]);
}

static fw_outcome search_line(const fw_terrain *terrain, fw_pass pass, const double step[2], fw_position *p) {
    const fw_likelihood *l = &p->likelihood;
    double rounding = 64 * DBL_EPSILON * (fabs(l->value) + l->magnitude * (50 + fabs(p->at.offset)));
    double fraction = 1;
    for (int i = 0; i < MOST_HALVINGS; i++, fraction /= 2) {
        fw_position trial = {.at = advance(terrain, &p->at, step, fraction), .iterations = p->iterations};
        fw_outcome outcome = fw_evaluate(terrain, pass, &trial);
        if (outcome == FW_OK && trial.likelihood.value >= l->value - rounding) {
            *p = trial;
            return FW_OK;
        }
        if (outcome != FW_OK && outcome != FW_OUT_OF_RANGE) return outcome;
    }
    return FW_NOT_CONVERGED;
}

/* Takes the last step on the quadratic model, without a pass. */
static void settle(const fw_terrain *terrain, const double step[2], fw_position *p) {
    fw_likelihood *l = &p->likelihood;
    p->at = advance(terrain, &p->at, step, 1);
    l->value += (l->gradient[G] * step[G] + l->gradient[O] * step[O]) / 2;
    l->gradient[R] += l->hessian[G][R] * step[G] + l->hessian[O][R] * step[O];
    l->gradient[G] = l->gradient[O] = 0;
}

fw_outcome fw_ascend(const fw_terrain *terrain, fw_pass pass, double tolerance, fw_position *p) {
    fw_outcome outcome = fw_evaluate(terrain, pass, p);
    for (int i = 0; !outcome && i < MOST_ITERATIONS; i++) {
        proposal next = propose(&p->likelihood);
        p->iterations++;
        if (next.stranded) return FW_FLAT;
        bool is_short = next.length <= fmax(tolerance, next.rounding);
        if (next.concave && is_short && next.warp < 1e3 * fmax(tolerance, next.rounding)) {
            settle(terrain, next.step, p);
            p->last_step = next.length;
            return FW_OK;
        }
        outcome = search_line(terrain, pass, next.step, p);
    }
    return outcome ? outcome : FW_NOT_CONVERGED;
}
