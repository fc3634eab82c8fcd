#include "numeric/newton.h"

#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"

#define LEAST_PIVOT 1e-13 /* a smaller one is rounding error */
#define FIRST_DAMPING \
    1e-8 /* of the largest diagonal element; it grows tenfold until the matrix is definite */
#define MOST_HALVINGS 40
#define VALUE_ROUNDING 1e-13 /* relative: a step may lose this much */

static fw_arrow arrow_of(const fw_newton_problem *p) { return (fw_arrow){p->size, p->diagonal}; }

/* Takes Lagrange's multiple of the normal from the gradient, so that the step has no part along the normal.
 */
static void constrain_step(const fw_newton_problem *p, const double *factor, double *across, double *step) {
    fw_arrow a = arrow_of(p);
    fw_arrow_solve(a, factor, memcpy(across, p->normal, a.size * sizeof *across));
    double multiplier = fw_arrow_dot(a, p->normal, step, a.size) / fw_arrow_dot(a, p->normal, across, a.size);
    for (size_t i = 0; i < a.size; i++) step[i] -= multiplier * across[i];
}

/* Solves (information + damping I) step = gradient. Returns the least damping that served, or NaN. */
static double find_step(fw_arrow a, const fw_quadratic *at, double *factor, double *step) {
    for (double damping = 0; isfinite(damping);) {
        memcpy(factor, at->information, fw_arrow_cells(a) * sizeof *factor);
        for (size_t i = 0; damping && i < a.size; i++) factor[fw_arrow_pivot(a, i)] += damping;
        if (fw_arrow_cholesky(a, factor, damping ? FIRST_DAMPING : LEAST_PIVOT) == a.size) {
            fw_arrow_solve(a, factor, memcpy(step, at->gradient, a.size * sizeof *step));
            return damping;
        }
        double largest = 0;
        for (size_t i = 0; i < a.size; i++)
            largest = fmax(largest, fabs(at->information[fw_arrow_pivot(a, i)]));
        damping = damping ? 10 * damping : FIRST_DAMPING * (isnormal(largest) ? largest : 1);
    }
    return NAN;
}

/* Moves `at` along the step, halved until the value does not fall. */
static fw_outcome search_line(const fw_newton_problem *p, fw_quadratic *at, fw_quadratic *trial,
                              const double *step, double fraction) {
    for (int i = 0; i < MOST_HALVINGS; i++, fraction /= 2) {
        for (size_t j = 0; j < p->size; j++) trial->x[j] = at->x[j] + fraction * step[j];
        fw_outcome outcome = p->evaluate(p->context, trial);
        if (outcome && outcome != FW_OUT_OF_RANGE) return outcome;
        if (outcome || !(trial->value >= at->value - VALUE_ROUNDING * (1 + fabs(at->value)))) continue;
        memcpy(at->x, trial->x, p->size * sizeof *step);
        memcpy(at->gradient, trial->gradient, p->size * sizeof *step);
        memcpy(at->information, trial->information, fw_arrow_cells(arrow_of(p)) * sizeof *step);
        at->value = trial->value;
        return FW_OK;
    }
    return FW_NOT_CONVERGED;
}

fw_outcome fw_newton(const fw_newton_problem *p, fw_quadratic *at, double *work, int *iterations) {
    size_t size = p->size;
    fw_quadratic trial = {.x = work, .gradient = work + size, .information = work + 3 * size};
    double *step = work + 2 * size, *factor = trial.information + fw_arrow_cells(arrow_of(p));
    fw_outcome outcome = p->evaluate(p->context, at);
    for (*iterations = 0; !outcome && *iterations < p->most_iterations;) {
        double damping = find_step(arrow_of(p), at, factor, step), length = 0;
        if (p->normal && !isnan(damping)) constrain_step(p, factor, trial.x, step);
        ++*iterations;
        for (size_t i = 0; i < size; i++) length = isnan(step[i]) ? INFINITY : fmax(length, fabs(step[i]));
        if (isnan(damping) || isinf(length)) return FW_OUT_OF_RANGE;
        if (length <= p->tolerance) {
            if (damping) return FW_FLAT;
            for (size_t i = 0; i < size; i++) {
                at->x[i] += step[i];
                at->value += at->gradient[i] * step[i] / 2;
                at->gradient[i] = 0;
            }
            return FW_OK;
        }
        outcome = search_line(p, at, &trial, step, fmin(1, p->longest_step / length));
    }
    return outcome ? outcome : FW_NOT_CONVERGED;
}
