#include "mle/symmetric_intercept.h"

#include <float.h>

enum { O = FW_INTERCEPT };

#define MOST_STEPS 100
#define FIRST_REACH 4.0
#define FARTHEST_Z 1e4 /* the normal's curvature, 1 / z^2, still has eight digits */

double fw_farthest_intercept(const fw_point *at) { return FARTHEST_Z + FW_LOG_RANGE * at->shape; }

/* Moves the iterate there if that is no lower. Otherwise FW_OUT_OF_RANGE, or what cut the pass short. */
static fw_outcome try_intercept(const fw_objective *objective, double intercept, double slack,
                                fw_iterate *best) {
    fw_iterate trial = {.at = best->at, .iterations = ++best->iterations};
    trial.at.intercept = intercept;
    fw_outcome outcome = fw_evaluate(objective, FW_LIKELIHOOD, &trial);
    if (outcome) return outcome;
    if (trial.likelihood.value < best->likelihood.value - slack) return FW_OUT_OF_RANGE;
    *best = trial;
    return FW_OK;
}

/* Newton's method within a bracket. Values guard it as well as slopes, since a plateau has no slope. */
static fw_outcome climb(const fw_objective *objective, double least_gain, double reach, fw_iterate *p) {
    const fw_likelihood *l = &p->likelihood;
    double farthest = fw_farthest_intercept(&p->at), low = -INFINITY, high = INFINITY;
    for (int i = 0; i < MOST_STEPS; i++) {
        double here = p->at.intercept, slope = l->gradient[O], curvature = -l->hessian[O][O];
        *(slope > 0 ? &low : &high) = here;
        double length = curvature > 0 ? fabs(slope) / curvature : INFINITY;
        if (fabs(slope) * fw_min(length, high - low) < least_gain ||
            fabs(slope) <= DBL_EPSILON * l->magnitude)
            break;
        if (length > reach) length = reach, reach *= 4;
        double next = fw_clamp(here + copysign(length, slope), -farthest, farthest);
        if (next == here) break;
        if (!(next > low && next < high)) next = (low + high) / 2;
        if (!(next > low && next < high)) break;
        fw_outcome outcome = try_intercept(objective, next, least_gain, p);
        if (fw_was_cut_short(outcome)) return outcome;
        if (outcome) *(next < here ? &low : &high) = next;
    }
    return FW_OK;
}

static double lead_of(const fw_point *at, double time) {
    return time > at->location && time < INFINITY
               ? at->shape * fw_log_ratio(time - at->location, at->reference)
               : 0;
}

fw_outcome fw_fit_symmetric_intercept(const fw_objective *objective, double least_gain, fw_iterate *p) {
    double a = lead_of(&p->at, objective->extremes.lowest_upper),
           b = lead_of(&p->at, objective->extremes.highest_lower);
    double farthest = fw_farthest_intercept(&p->at);
    bool is_logistic = p->at.family == FW_LOGLOGISTIC, is_held = fw_holds_intercept(objective->model);
    if (is_logistic && !is_held) /* off any plateau */
        p->at.intercept = fw_clamp(p->at.intercept, fmin(a, b) - FIRST_REACH, fmax(a, b) + FIRST_REACH);
    p->iterations++;
    fw_outcome outcome = fw_evaluate(objective, FW_LIKELIHOOD, p);
    if (outcome || is_held) return outcome;
    outcome = climb(objective, least_gain, FIRST_REACH + fabs(a - b) + fabs(p->at.intercept), p);

    const fw_sample *sample = &objective->source->sample;
    if (is_logistic && !outcome && fw_has(sample, FW_ENTRY))
        outcome = try_intercept(objective, -farthest, 0, p);
    if (is_logistic && !fw_was_cut_short(outcome) && fw_has(sample, FW_RIGHT_TRUNCATION))
        outcome = try_intercept(objective, farthest, 0, p);
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}
