#include "numeric/newton.h"

#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"

#define LEAST_PIVOT 1e-13 /* a smaller one is rounding error */
#define FIRST_DAMPING \
    1e-8 /* of the largest diagonal element; it grows tenfold until the matrix is definite */
#define MOST_HALVINGS 40
#define VALUE_ROUNDING 1e-13 /* relative: a step may lose this much */

/* Solves (information + damping I) step = gradient. Returns the least damping that served, or NaN if none
 * did. */
static double find_step(size_t size, const fw_quadratic *at, double *factor, double *step) {
    double largest = 0;
    for (size_t i = 0; i < size; i++) largest = fmax(largest, fabs(at->information[i * size + i]));
    for (double damping = 0; isfinite(damping);) {
        memcpy(factor, at->information, size * size * sizeof *factor);
        for (size_t i = 0; i < size; i++) factor[i * size + i] += damping;
        if (fw_cholesky(factor, size, damping ? FIRST_DAMPING : LEAST_PIVOT) == size) {
            memcpy(step, at->gradient, size * sizeof *step);
            fw_cholesky_solve(factor, size, step);
            return damping;
        }
        damping = damping ? 10 * damping : FIRST_DAMPING * (largest > 0 ? largest : 1);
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
        memcpy(at->information, trial->information, p->size * p->size * sizeof *step);
        at->value = trial->value;
        return FW_OK;
    }
    return FW_NOT_CONVERGED;
}

fw_outcome fw_newton(const fw_newton_problem *p, fw_quadratic *at, double *work, int *iterations) {
    size_t size = p->size;
    fw_quadratic trial = {.x = work, .gradient = work + size, .information = work + 3 * size};
    double *step = work + 2 * size, *factor = trial.information + size * size;
    fw_outcome outcome = p->evaluate(p->context, at);
    for (*iterations = 0; !outcome && *iterations < p->most_iterations;) {
        double damping = find_step(size, at, factor, step), length = 0;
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
