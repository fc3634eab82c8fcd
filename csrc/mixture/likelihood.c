#include "mixture/likelihood.h"

#include <stdlib.h>

#include "mle/estimate.h"
#include "numeric/cholesky.h"
#include "runtime/dispatch.h"

/* Beyond either, a stationary point is part of a ridge or a plateau, and only rounding made it a maximum. */
#define LEAST_PIVOT 1e-10
#define LARGEST_VARIANCE 1e6

static const int LOG_SHAPE[2] = {FW_FIRST_LOG_SHAPE, FW_SECOND_LOG_SHAPE};

static int free_components(const fw_frame *frame) { return frame->size == FW_MIXTURE_COORDINATES ? 2 : 1; }

void fw_to_coordinates(const fw_frame *frame, const fw_mixture *mixture, double *x) {
    x[FW_LOG_ODDS] = mixture->log_odds;
    for (int j = 0; j < free_components(frame); j++) {
        x[LOG_SHAPE[j]] = mixture->log_shape[j];
        x[LOG_SHAPE[j] + 1] = exp(mixture->log_shape[j]) * (mixture->log_scale[j] - frame->centre[j]);
    }
}

fw_mixture fw_from_coordinates(const fw_frame *frame, const double *x) {
    fw_mixture mixture = {.log_scale[1] = INFINITY, .log_odds = x[FW_LOG_ODDS]};
    for (int j = 0; j < free_components(frame); j++) {
        mixture.log_shape[j] = x[LOG_SHAPE[j]];
        mixture.log_scale[j] = frame->centre[j] + x[LOG_SHAPE[j] + 1] * exp(-x[LOG_SHAPE[j]]);
    }
    return mixture;
}

fw_frame fw_frame_at_scales(const fw_mixture *mixture) {
    return (fw_frame){{mixture->log_scale[0], mixture->log_scale[1]},
                      mixture->log_scale[1] == INFINITY ? FW_LOG_ODDS + 1 : FW_MIXTURE_COORDINATES};
}

/* Returns false if the coordinates are out of range. */
static bool find_components(const fw_frame *frame, const double *x, fw_component at[2], double share[2]) {
    at[1] = (fw_component){.shape = 1, .intercept = FW_NEVER_FAILS};
    for (int j = 0; j < free_components(frame); j++) {
        double log_shape = x[LOG_SHAPE[j]], intercept = x[LOG_SHAPE[j] + 1];
        if (!(fabs(log_shape) < FW_LARGEST_LOG_SHAPE && isfinite(intercept + frame->centre[j]))) return false;
        at[j] = (fw_component){exp(log_shape), log_shape, frame->centre[j], intercept, 0};
    }
    double log_odds = x[FW_LOG_ODDS], odds = exp(-fabs(log_odds));
    int lesser = log_odds >= 0;
    at[!lesser].log_share = -log1p(odds);
    at[lesser].log_share = at[!lesser].log_share - fw_min(fabs(log_odds), FW_NEVER_FAILS);
    share[!lesser] = 1 / (1 + odds);
    share[lesser] = odds * share[!lesser];
    return !isnan(log_odds);
}

static void add_sums(fw_mixture_sums *into, double sign, const fw_mixture_sums *part) {
    into->value += sign * part->value;
    for (int j = 0; j < 2; j++) into->weight[j] += sign * part->weight[j];
    for (int i = 0; i < FW_MIXTURE_COORDINATES; i++) {
        into->gradient[i] += sign * part->gradient[i];
        for (int j = 0; j <= i; j++) into->hessian[i][j] += sign * part->hessian[i][j];
    }
}

typedef struct {
    const fw_term_list *list;
    const fw_component *at;
    fw_mixture_sums *parts;
} pass_job;

static void sum_part(void *job, size_t index) {
    const pass_job *p = job;
    size_t first = index * FW_TASK_TERMS, left = p->list->count - first;
    fw_mixture_sums sums = {0};
    fw_active_kernel()->add_mixture(p->list, first, first + (left < FW_TASK_TERMS ? left : FW_TASK_TERMS),
                                    p->at, &sums, NULL);
    p->parts[index] = sums;
}

static bool add_list(const fw_terms *terms, const fw_term_list *list, const fw_component at[2],
                     fw_mixture_sums *sums) {
    if (list->count <= FW_TASK_TERMS) {
        if (list->count) fw_active_kernel()->add_mixture(list, 0, list->count, at, sums, NULL);
        return true;
    }
    size_t tasks = (list->count + FW_TASK_TERMS - 1) / FW_TASK_TERMS;
    if (!fw_run_tasks(&terms->team, tasks, sum_part, &(pass_job){list, at, terms->parts})) return false;
    for (size_t i = 0; i < tasks; i++) add_sums(sums, 1, &terms->parts[i]);
    return true;
}

fw_outcome fw_evaluate_mixture(const fw_terms *terms, const fw_frame *frame, fw_quadratic *at) {
    fw_component components[2];
    double share[2];
    if (!find_components(frame, at->x, components, share)) return FW_OUT_OF_RANGE;
    fw_mixture_sums sums = {0}, truncation = {0};
    for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++)
        if (!add_list(terms, &terms->list[kind], components, kind < FW_ENTRIES ? &sums : &truncation))
            return FW_INTERRUPTED;
    if (truncation.value < -FW_LARGEST_TRUNCATION_TERM * terms->rows) return FW_OUT_OF_RANGE;
    add_sums(&sums, -1, &truncation);

    sums.gradient[FW_LOG_ODDS] = sums.weight[0] * share[1] - sums.weight[1] * share[0];
    sums.hessian[FW_LOG_ODDS][FW_LOG_ODDS] -= (sums.weight[0] + sums.weight[1]) * share[0] * share[1];
    double every = at->value = sums.value;
    for (size_t i = 0; i < frame->size; i++) {
        every += at->gradient[i] = sums.gradient[i];
        for (size_t j = 0; j <= i; j++) every += at->information[i * frame->size + j] = -sums.hessian[i][j];
    }
    return isfinite(every) ? FW_OK : FW_OUT_OF_RANGE;
}

/* The intercept is shape (log scale - centre). */
void fw_intercept_to_log_scale(size_t size, size_t log_shape, double shape, fw_quadratic *at) {
    size_t o = log_shape + 1;
    double *information = at->information;
    information[o * size + log_shape] -= at->gradient[o];
    at->gradient[o] *= shape;
    for (size_t j = 0; j <= o; j++) information[o * size + j] *= shape;
    for (size_t i = o; i < size; i++) information[i * size + o] *= shape;
}

bool fw_is_distinct(double *information, size_t size, double one_failure, double *inverse) {
    if (fw_cholesky(information, size, LEAST_PIVOT) < size) return false;
    fw_cholesky_invert(information, size, inverse);
    for (size_t i = 0; i < size; i++)
        if (!(inverse[i * size + i] * one_failure < LARGEST_VARIANCE)) return false;
    return true;
}

fw_outcome fw_count_holdings(const fw_terms *terms, const fw_mixture *mixture, fw_holding holding[2]) {
    fw_frame frame = fw_frame_at_scales(mixture);
    double x[FW_MIXTURE_COORDINATES], share[2];
    fw_component at[2];
    fw_to_coordinates(&frame, mixture, x);
    if (!find_components(&frame, x, at, share)) return FW_OUT_OF_RANGE;
    holding[0] = holding[1] = (fw_holding){0};
    for (fw_term_kind kind = FW_EXACT; kind <= FW_INTERVALS; kind++) {
        const fw_term_list *list = &terms->list[kind];
        double *chance = malloc((list->count + FW_MOST_LANES) * sizeof *chance);
        if (!chance) return FW_NO_MEMORY;
        fw_active_kernel()->add_mixture(list, 0, list->count, at, &(fw_mixture_sums){0}, chance);
        for (size_t i = 0; i < list->count; i++)
            for (int j = 0; j < 2; j++) {
                double held = list->weight[i] * (j ? 1 - chance[i] : chance[i]) / terms->one_failure;
                holding[j].failures += held;
                holding[j].distinct += kind == FW_EXACT ? fw_min(held, 1) : held;
            }
        free(chance);
    }
    return FW_OK;
}
