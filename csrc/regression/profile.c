/*
 * Each end is a root of r(t) - critical value, where r is the root of the deviance with the quantity held at
 * t. r is nearly straight, and its slope comes free with each refit, so Newton's method needs about three.
 * Each refit starts on the line through the last two, and so needs one or two passes.
 */
#include "regression/profile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "numeric/root.h"
#include "regression/basis.h"
#include "regression/conditioning.h"
#include "regression/start.h"

/* On last steps, in standard errors. They leave about the cube in a log-likelihood, and the square in an end.
 */
#define REFIT_TOLERANCE 1e-3
#define END_TOLERANCE 1e-4

#define MOST_FAILED_REFITS 4

/* The constrained maxima, as the quantity t moves away from its estimate. Vectors are in the source's basis.
 */
typedef struct {
    fw_search *search;
    size_t size;
    fw_arrow free;
    double *estimate, *factor, loglik; /* at the maximum, with the information's Cholesky factor */
    double critical_value;

    fw_varied varied;
    fw_constraint constraint;
    double *weights, *normal;  /* the second is room for the quantity's gradient */
    double error;              /* the quantity's standard error */
    double t, *last, *heading; /* the last point, and the path's slope in t there */
    int failed_refits;
    fw_outcome outcome;
} path;

enum { PATH_VECTORS = 5 };

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t j = 0; j < count; j++) sum += a[j] * b[j];
    return sum;
}

/* Of a shape that all rows share. Otherwise the standard quantile is 0, and this is not used. */
static double shape_of(const fw_search *s, const double *coefficients) {
    return s->rule == FW_SHAPE_MODELLED ? 1 : exp(coefficients[fw_scale_size(&s->source->design)]);
}

fw_outcome fw_refit_constrained(fw_search *s, const fw_constraint *c) {
    size_t size = fw_design_size(&s->source->design);
    double excess = dot(c->weights, s->coefficients, size) +
                    c->standard_quantile / shape_of(s, s->coefficients) - c->value;
    double length = dot(c->weights, c->weights, size);
    if (!(length > 0)) return FW_UNSUITED;
    for (size_t j = 0; j < size; j++) s->coefficients[j] -= excess / length * c->weights[j];
    s->has_sums = false;
    s->constraint = c;
    fw_outcome outcome = fw_maximise_design(s);
    s->constraint = NULL;
    return outcome;
}

/* Returns the quantity, and leaves its gradient in the path's normal. */
static double measure(path *p, const double *coefficients) {
    size_t log_shape = fw_scale_size(&p->search->source->design);
    double shape = shape_of(p->search, coefficients), sum = dot(p->weights, coefficients, p->size);
    bool is_value = p->varied == FW_VARY_VALUE;
    double shift = p->constraint.standard_quantile / shape;
    double quantity = is_value ? sum + shift : shape * (p->constraint.value - sum);
    for (size_t j = 0; j < p->size; j++) p->normal[j] = (is_value ? 1 : -shape) * p->weights[j];
    p->normal[log_shape] += is_value ? -shift : quantity;
    return quantity;
}

/* Infinite where the refit fails, which sends the search back toward the last point. */
static double excess_root_deviance(void *context, double t, double *slope) {
    path *p = context;
    fw_search *s = p->search;
    *(p->varied == FW_VARY_VALUE ? &p->constraint.value : &p->constraint.standard_quantile) = t;
    for (size_t j = 0; j < p->size; j++) s->coefficients[j] = p->last[j] + (t - p->t) * p->heading[j];
    if ((p->outcome = fw_refit_constrained(s, &p->constraint)))
        return fw_was_cut_short(p->outcome) || ++p->failed_refits > MOST_FAILED_REFITS ? NAN : INFINITY;

    if (fabs(t - p->t) > REFIT_TOLERANCE * p->error)
        for (size_t j = 0; j < p->size; j++) p->heading[j] = (s->coefficients[j] - p->last[j]) / (t - p->t);
    memcpy(p->last, s->coefficients, p->size * sizeof *p->last);
    p->t = t;

    /* The gradient is Lagrange's multiplier times the normal. Along the path, the refit's last step hardly
     * moves it. */
    measure(p, p->last);
    double multiplier =
        dot(s->source->vector, p->heading, p->free.size) / dot(p->normal, p->heading, p->free.size);
    double root = sqrt(fmax(2 * (p->loglik - s->loglik), 0));
    *slope = -multiplier / root;
    return root - p->critical_value;
}

/* The path leaves the estimate along the covariance times the normal, and the first try is Wald's end. */
static double distance_to_end(path *p, double sign) {
    double start = p->t = measure(p, p->estimate);
    memcpy(p->last, p->estimate, p->size * sizeof *p->last);
    for (size_t j = 0; j < p->size; j++) p->heading[j] = j < p->free.size ? p->normal[j] : 0;
    fw_arrow_solve(p->free, p->factor, p->heading);
    double variance = dot(p->normal, p->heading, p->free.size);
    if (!isnormal(variance)) return NAN;
    for (size_t j = 0; j < p->free.size; j++) p->heading[j] /= variance;
    p->error = sqrt(variance);
    p->failed_refits = 0;
    double step = sign * p->critical_value * p->error;
    return fw_newton_root(excess_root_deviance, p, start, step, END_TOLERANCE * fmin(p->error, fabs(step))) -
           start;
}

/* Finds the maximum again in a basis of its own, so that both terms of a deviance are rounded alike. */
static fw_outcome start_paths(path *p, const double *estimate) {
    fw_search *s = p->search;
    fw_outcome outcome = fw_choose_basis(s->source, p->last, &(fw_regression){.involved = p->heading});
    if (outcome) return outcome;
    memcpy(s->coefficients, estimate, p->size * sizeof *estimate);
    fw_from_given_columns(s->source, s->coefficients);
    if ((outcome = fw_maximise_design(s))) return outcome;
    const double *factor = fw_information_factor(s, &p->free);
    memcpy(p->factor, factor, fw_arrow_cells(p->free) * sizeof *factor);
    memcpy(p->estimate, s->coefficients, p->size * sizeof *estimate);
    p->loglik = s->loglik;
    double failures = fw_failures(&s->source->sums->tally.rows);
    s->tolerance = fmax(s->tolerance, REFIT_TOLERANCE / sqrt(1 + failures));
    return FW_OK;
}

static fw_outcome follow_paths(path *p, const fw_quantities *q, double *distances) {
    for (size_t i = 0; i < q->count; i++) {
        memcpy(p->weights, q->weights + i * p->size, p->size * sizeof *p->weights);
        fw_weights_in_basis(p->search->source, p->weights);
        p->constraint = (fw_constraint){p->weights, q->given[i], q->given[i]};
        for (size_t side = 0; side < 2; side++) {
            distances[2 * i + side] = distance_to_end(p, side ? 1 : -1);
            if (fw_was_cut_short(p->outcome)) return p->outcome;
        }
    }
    return FW_OK;
}

fw_outcome fw_profile_design(fw_design_source source, double shape, const double *estimate,
                             const fw_quantities *quantities, double critical_value, double *distances) {
    for (size_t i = 0; i < 2 * quantities->count; i++) distances[i] = NAN;
    size_t size = fw_design_size(&source.design);
    fw_search search;
    bool has_memory = fw_begin_search(&search, &source, fw_rule_for(&source.design, shape));
    double *memory =
        malloc((size * PATH_VECTORS + fw_arrow_cells(fw_arrow_of(&source.design))) * sizeof *memory);
    fw_outcome outcome = fw_open_design(&source, FW_KEEP_IF_SMALL);
    if (!has_memory || !memory) outcome = FW_NO_MEMORY;
    if (!outcome) {
        path p = {
            .search = &search,
            .size = size,
            .critical_value = critical_value,
            .varied = quantities->varied,
            .estimate = memory,
            .weights = memory + size,
            .normal = memory + 2 * size,
            .last = memory + 3 * size,
            .heading = memory + 4 * size,
            .factor = memory + PATH_VECTORS * size,
        };
        if (!(outcome = start_paths(&p, estimate))) outcome = follow_paths(&p, quantities, distances);
    }
    free(memory);
    fw_end_search(&search);
    fw_close_design(&source);
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}
