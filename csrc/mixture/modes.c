#include "mixture/modes.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "mle/estimate.h"
#include "numeric/cholesky.h"
#include "runtime/dispatch.h"

#define TOLERANCE 1e-7 /* on the last step, which leaves an error of about its square */
#define LONGEST_STEP 2.0
#define MAX_ITERATIONS 200
#define TERMS_BETWEEN_POLLS 2048
#define VECTOR_BYTES (FW_MOST_LANES * sizeof(double))

fw_outcome fw_allocate_modes(size_t count, fw_modes *modes) {
    *modes = (fw_modes){.count = count,
                        .terms = calloc(count + 1, sizeof *modes->terms),
                        .at = malloc(count * sizeof *modes->at),
                        .centre = malloc(count * sizeof *modes->centre),
                        .work = malloc((fw_modes_work(count) + 1) * VECTOR_BYTES)};
    return modes->terms && modes->at && modes->centre && modes->work ? FW_OK : FW_NO_MEMORY;
}

void fw_release_modes(fw_modes *modes) {
    for (size_t j = 0; modes->terms && j <= modes->count; j++) fw_release_terms(&modes->terms[j]);
    free(modes->terms);
    free(modes->at);
    free(modes->centre);
    free(modes->work);
    *modes = (fw_modes){0};
}

/* Returns false if the work was stopped. */
static bool add_list(const fw_modes *modes, const fw_term_list *list, size_t cause, double sign,
                     fw_quadratic *at) {
    char *aligned = (char *)modes->work + -(uintptr_t)modes->work % VECTOR_BYTES;
    const fw_modes_at point = {modes->at, modes->count, cause};
    for (size_t first = 0, end; first < list->count; first = end) {
        if (modes->team.proceed && !modes->team.proceed(modes->team.context, 0, 1)) return false;
        end = list->count - first < TERMS_BETWEEN_POLLS ? list->count : first + TERMS_BETWEEN_POLLS;
        at->value += fw_active_kernel()->add_modes(list, first, end, &point, sign, aligned, at->gradient,
                                                   at->information);
    }
    return true;
}

/* The log-likelihood of u, in the coordinates that Newton's method moves: each mode's log shape, and its
 * intercept at its centre. */
static fw_outcome evaluate(void *context, fw_quadratic *at) {
    fw_modes *modes = context;
    const double *centre = modes->centre;
    size_t size = 2 * modes->count;
    for (size_t m = 0; m < modes->count; m++) {
        double log_shape = at->x[2 * m], intercept = at->x[2 * m + 1];
        if (!(fabs(log_shape) < FW_LARGEST_LOG_SHAPE && isfinite(intercept + centre[m])))
            return FW_OUT_OF_RANGE;
        modes->at[m] =
            (fw_component){.shape = exp(log_shape), .log_shape = log_shape, .intercept = intercept};
    }
    memset(at->gradient, 0, size * sizeof *at->gradient);
    memset(at->information, 0, size * size * sizeof *at->information);
    fw_quadratic seen = *at, truncation = *at;
    double rows = seen.value = truncation.value = 0;
    for (size_t j = 0; j <= modes->count; j++) {
        const fw_terms *terms = &modes->terms[j];
        if (!terms->rows) continue;
        rows += terms->rows;
        for (size_t m = 0; m < modes->count; m++)
            modes->at[m].centre = centre[m] + fw_log_ratio(modes->terms[m].reference, terms->reference);
        for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++) {
            bool is_seen = kind < FW_ENTRIES;
            size_t cause = is_seen && j < modes->count ? j : FW_ANY_CAUSE;
            if (!add_list(modes, &terms->list[kind], cause, is_seen ? 1 : -1, is_seen ? &seen : &truncation))
                return FW_INTERRUPTED;
        }
    }
    if (truncation.value > FW_LARGEST_TRUNCATION_TERM * rows) return FW_OUT_OF_RANGE;
    double every = at->value = seen.value + truncation.value;
    for (size_t i = 0; i < size; i++) every += at->gradient[i];
    for (size_t i = 0; i < size * size; i++) every += at->information[i];
    return isfinite(every) ? FW_OK : FW_OUT_OF_RANGE;
}

static bool has_every_mode(const fw_modes *modes) {
    for (size_t m = 0; m < modes->count; m++)
        if (!modes->terms[m].failures) return false;
    return true;
}

fw_outcome fw_modes_loglik(fw_modes *modes, fw_quadratic *at) {
    if (!has_every_mode(modes)) return FW_EMPTY;
    size_t size = 2 * modes->count;
    double *x = calloc(size, sizeof *x);
    if (!x) return FW_NO_MEMORY;
    for (size_t m = 0; m < modes->count; m++) {
        x[2 * m] = at->x[2 * m];
        modes->centre[m] = at->x[2 * m + 1] - log(modes->terms[m].reference);
    }
    fw_quadratic found = {x, at->gradient, at->information, 0};
    fw_outcome outcome = evaluate(modes, &found);
    free(x);
    if (outcome) return outcome;
    at->value = found.value;
    for (size_t m = 0; m < modes->count; m++) {
        at->value += modes->terms[m].log_jacobian;
        fw_intercept_to_log_scale(size, 2 * m, modes->at[m].shape, at);
    }
    return FW_OK;
}

/* Intercepts are taken among each mode's failures, which keeps Newton's steps straight. */
static fw_outcome maximise(fw_modes *modes, fw_quadratic *at, double *work) {
    size_t size = 2 * modes->count;
    for (size_t m = 0; m < modes->count; m++) {
        modes->centre[m] = 0;
        at->x[2 * m + 1] = exp(at->x[2 * m]) * (at->x[2 * m + 1] - log(modes->terms[m].reference));
    }
    fw_newton_problem problem = {size, evaluate, modes, TOLERANCE, LONGEST_STEP, MAX_ITERATIONS, 0, NULL};
    int iterations;
    fw_outcome outcome = fw_newton(&problem, at, work, &iterations);
    if (outcome) return outcome;
    double one_failure = 0;
    for (size_t m = 0; m < modes->count; m++) {
        one_failure = fw_max(one_failure, modes->terms[m].one_failure);
        at->x[2 * m + 1] = log(modes->terms[m].reference) + at->x[2 * m + 1] * exp(-at->x[2 * m]);
        if (!(fabs(at->x[2 * m + 1]) < FW_LARGEST_LOG_SCALE)) return FW_OUT_OF_RANGE;
    }
    return fw_is_distinct(at->information, size, one_failure, work) ? FW_OK : FW_FLAT;
}

fw_outcome fw_fit_modes(fw_modes *modes, double *coordinates, double *loglik, double *covariance) {
    if (!has_every_mode(modes)) return FW_EMPTY;
    size_t size = 2 * modes->count;
    double *gradient = malloc((size + size * size + fw_newton_work(size)) * sizeof *gradient);
    if (!gradient) return FW_NO_MEMORY;
    fw_quadratic at = {coordinates, gradient, gradient + size, 0};
    fw_outcome outcome = maximise(modes, &at, at.information + size * size);
    if (!outcome) outcome = fw_modes_loglik(modes, &at);
    if (!outcome && fw_cholesky(at.information, size, 0) < size) outcome = FW_FLAT;
    if (!outcome) fw_cholesky_invert(at.information, size, covariance);
    *loglik = at.value;
    free(gradient);
    return outcome;
}
