/* Every sample takes the basis of the observed rows, and each of its searches starts from the truth. */
#include "regression/signed_roots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "regression/basis.h"
#include "regression/profile.h"
#include "regression/start.h"

/* on a last step, in standard errors. It leaves about its cube in a log-likelihood */
#define TOLERANCE 1e-2

typedef struct {
    const fw_search *truth;
    const fw_constraint *constraints;
    const fw_design_roots *found;
    double tolerance;
} roots_job;

/* The side of a constraint that is not its value. */
static double held_by(const fw_constraint *c, const fw_search *s) {
    size_t size = fw_design_size(&s->source->design);
    double sum = c->standard_quantile ? c->standard_quantile * exp(-s->coefficients[size - 1]) : 0;
    for (size_t j = 0; j < size; j++) sum += c->weights[j] * s->coefficients[j];
    return sum;
}

/* With one shape, the slope in its log becomes a standard quantile, unless there is no other slope. */
static fw_constraint tangent(const fw_search *truth, const double *gradient, double *weights) {
    size_t size = fw_design_size(&truth->source->design), log_shape = size - 1;
    fw_constraint c = {.weights = memcpy(weights, gradient, size * sizeof *weights)};
    bool moves_scale = false;
    for (size_t j = 0; j < log_shape; j++) moves_scale |= gradient[j] != 0;
    if (truth->rule != FW_SHAPE_MODELLED && moves_scale) {
        c.standard_quantile = -gradient[log_shape] * exp(truth->coefficients[log_shape]);
        weights[log_shape] = 0;
    }
    fw_weights_in_basis(truth->source, weights);
    c.value = held_by(&c, truth);
    return c;
}

/* Returns the greatest log-likelihood or its supremum, or NaN. The constraint is optional. */
static double climb(fw_search *s, const fw_search *truth, const fw_constraint *c, fw_outcome *outcome) {
    memcpy(s->coefficients, truth->coefficients, fw_design_size(&s->source->design) * sizeof(double));
    s->has_sums = s->runs_away = false;
    *outcome = c ? fw_refit_constrained(s, c) : fw_maximise_design(s);
    return !*outcome || *outcome == FW_FLAT || s->runs_away ? s->loglik : NAN;
}

static bool find_roots(fw_design_source source, size_t sample, void *context) {
    const roots_job *job = context;
    size_t count = job->found->count;
    double *roots = job->found->roots + sample * count;
    fw_search s;
    bool has_memory = fw_begin_search(&s, &source, job->truth->rule);
    has_memory &= !fw_open_design(&source, FW_KEEP_IF_SMALL);
    if (has_memory) {
        fw_adopt_basis(&source, &job->truth->source->basis);
        s.tolerance = job->tolerance;
        fw_outcome outcome;
        double best = climb(&s, job->truth, NULL, &outcome);
        job->found->has_maximum[sample] = !outcome;
        for (size_t i = 0; i < count; i++)
            roots[i] = held_by(&job->constraints[i], &s) - job->constraints[i].value; /* for its sign */
        for (size_t i = 0; i < count; i++) {
            double gain = best - climb(&s, job->truth, &job->constraints[i], &outcome);
            roots[i] = isfinite(gain) ? copysign(sqrt(fmax(2 * gain, 0)), roots[i]) : NAN;
        }
    }
    fw_end_search(&s);
    fw_close_design(&source);
    return has_memory;
}

fw_outcome fw_find_design_roots(fw_design_source observed, double shape, const fw_design_groups *samples,
                                const fw_design_roots *found) {
    size_t size = fw_design_size(&observed.design), count = found->count;
    for (size_t i = 0; i < samples->count * count; i++) found->roots[i] = NAN;
    fw_constraint *constraints = malloc(count * sizeof *constraints);
    double *weights = malloc((count + 1) * size * sizeof *weights);
    fw_search truth;
    bool has_memory = fw_begin_search(&truth, &observed, fw_rule_for(&observed.design, shape));
    fw_outcome outcome = fw_open_design(&observed, FW_KEEP_IF_SMALL);
    if (!has_memory || !constraints || !weights) outcome = FW_NO_MEMORY;
    if (!outcome)
        outcome = fw_search_afresh(&truth, shape, &(fw_regression){.involved = weights + count * size});
    if (!outcome) {
        for (size_t i = 0; i < count; i++)
            constraints[i] = tangent(&truth, found->gradients + i * size, weights + i * size);
        double failures = fw_failures(&observed.sums->tally.rows);
        roots_job job = {&truth, constraints, found, TOLERANCE / sqrt(1 + failures)};
        outcome = fw_for_each_design(samples, &observed.team, find_roots, &job);
    }
    fw_end_search(&truth);
    fw_close_design(&observed);
    free(constraints);
    free(weights);
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}
