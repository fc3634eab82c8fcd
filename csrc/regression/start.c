#include "regression/start.h"

#include <stdlib.h>
#include <string.h>

#include "mle/objective.h"
#include "numeric/cholesky.h"
#include "regression/conditioning.h"

#define MOST_START_SHAPE 1e6  /* least squares cannot measure a smaller spread */
#define MOST_EXCESS_HAZARD 20 /* over the failures. Each Newton step would only divide it by e */
#define MOST_HALVINGS 64
#define USUAL_STARTS 3 /* the others are tried only before reporting that there is no maximum */
#define BETTER_BY 1e-9 /* for each failure, for another start's result to be preferred */

/* Least squares on log time, which takes every row for a failure. */
typedef struct {
    double *coefficients; /* b; and the c that makes every log shape 1 */
    double shape;
    double lead; /* of the log scale over the mean log time, times the shape */
} rough_fit;

/* The deviation of log time, times the shape: pi / sqrt(6), 1 and pi / sqrt(3). */
static const double SPREAD_OF_LOG[] = {
    [FW_WEIBULL] = 1.2825498301618641, [FW_LOGNORMAL] = 1, [FW_LOGLOGISTIC] = 1.8137993642342178};

/* c is the log of the number of rows to each failure. */
static double usual_lead(fw_family family, double c) {
    return family == FW_WEIBULL       ? FW_EULER + c
           : family == FW_LOGLOGISTIC ? 1.5 * c
                                      : 0.85 * c / sqrt(1 + c / 4);
}

static void fit_roughly(const fw_design_source *source, rough_fit *rough) {
    const fw_design *d = &source->design;
    const fw_design_sums *sums = source->sums;
    memcpy(rough->coefficients, source->vector, fw_design_size(d) * sizeof(double));
    fw_arrow_solve(fw_arrow_of(d), source->matrix, rough->coefficients);
    double squares = sums->value, weight = fw_total_weight(&sums->tally.rows);
    for (size_t j = 0; j < fw_scale_size(d); j++) squares -= rough->coefficients[j] * source->vector[j];
    rough->shape = fw_min(SPREAD_OF_LOG[d->family] * sqrt(weight / squares), MOST_START_SHAPE);
    if (sums->tally.rows.exact < 2) rough->shape = fw_min(rough->shape, 1); /* bounds may all be the same */
    rough->lead = usual_lead(d->family, log(weight / fw_failures(&sums->tally.rows)));
}

/* Returns how many coefficients, from `*first`, have columns that add up to 1: the intercept, or a whole
 * factor's. */
static size_t find_constant(const fw_design *d, size_t *first) {
    *first = d->scale_effects;
    if (fw_has_intercept(d, false)) return 1;
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        *first = f->first;
        if (!f->is_on_shape && !f->has_reference && !f->values.data) return f->levels;
    }
    return *first = 0;
}

/* For the Weibull, a column's information is shape^2 times its rows' hazard, weighted by the column's
 * squares. */
static double hazard_along(const fw_design_source *s, size_t first, size_t count, double shape) {
    double hazard = 0;
    for (size_t j = first; j < first + count; j++)
        hazard += fw_diagonal_at(s, j) / (shape * shape) -
                  (s->ridge ? s->penalty[fw_arrow_pivot(fw_arrow_of(&s->design), j)] : 0);
    return hazard;
}

static void move_to_rough_fit(fw_search *s, const rough_fit *rough, double shape, double lead) {
    size_t p = fw_scale_size(&s->source->design), first, constant = find_constant(&s->source->design, &first);
    memcpy(s->coefficients, rough->coefficients, p * sizeof(double));
    for (size_t j = first; j < first + constant; j++) s->coefficients[j] += lead / shape;
    s->coefficients[p] = log(shape);
    s->has_sums = false;
}

/* Lowers the shape until no few rows hold most of the hazard. */
static fw_outcome find_start(fw_search *s, const rough_fit *rough, double shape, double lead) {
    const fw_design *d = &s->source->design;
    size_t first, constant = find_constant(d, &first);
    fw_outcome outcome = FW_OK;
    for (int i = 0; i < MOST_HALVINGS; i++, shape /= 2) {
        move_to_rough_fit(s, rough, shape, lead);
        if ((outcome = fw_evaluate_search(s)) == FW_OUT_OF_RANGE) continue;
        if (outcome || d->family != FW_WEIBULL) break;
        const fw_tally *rows = &s->source->sums->tally.rows;
        double expected = constant ? fw_failures(rows) : fw_total_weight(rows);
        if (hazard_along(s->source, first, constant ? constant : 1, shape) < MOST_EXCESS_HAZARD * expected)
            break;
    }
    return outcome;
}

/* A shape far above the data's own would put all the hazard on one row, so it is reached by doubling. */
static fw_outcome search_with_held_shape(fw_search *s, const rough_fit *rough, double shape, double lead) {
    double *log_shape = &s->coefficients[fw_scale_size(&s->source->design)], wanted = log(shape);
    for (;;) {
        fw_outcome outcome = fw_maximise_design(s);
        /* Under truncation a greater shape may have a maximum where this one has none. */
        bool may_return = s->runs_away && fw_is_truncated(&s->source->design.sample);
        if ((outcome && !may_return) || *log_shape == wanted) return outcome;
        double next = fw_min(*log_shape + log(2), wanted);
        if (outcome) move_to_rough_fit(s, rough, exp(next), lead);
        *log_shape = next;
        s->has_sums = false;
    }
}

static fw_outcome search_from(fw_search *s, const rough_fit *rough, double held, double shape, double lead) {
    const fw_design *d = &s->source->design;
    s->rule = held > 0 ? FW_SHAPE_HELD : FW_SHAPE_SHARED;
    s->runs_away = false;
    s->iterations = 0;
    fw_outcome outcome = find_start(s, rough, fw_min(held, shape), lead);
    if (outcome) return outcome;
    if (held > 0) return search_with_held_shape(s, rough, held, lead);
    if ((outcome = fw_maximise_design(s)) || !fw_shape_varies(d)) return outcome;
    double log_shape = s->coefficients[fw_scale_size(d)];
    for (size_t j = fw_scale_size(d); j < fw_design_size(d); j++)
        s->coefficients[j] = log_shape * rough->coefficients[j];
    s->rule = FW_SHAPE_MODELLED;
    s->has_sums = false;
    return fw_maximise_design(s);
}

/*
 * Truncation takes away concavity, so a maximum may be lower than another, or than the limit in which the
 * Weibull becomes a power law. Start on each side of the rough fit too, and keep the highest end.
 */
static fw_outcome search_from_each_side(fw_search *s, const rough_fit *rough, double held) {
    static const struct {
        double shape_factor, extra_lead;
    } starts[] = {{1, 0}, {0.25, 5}, {2, -2}, {0.5, 0}, {1, -2}, {1, 2}, {0.25, -1}, {2, 1}};
    size_t best = 0, last = 0;
    double highest = -INFINITY;
    bool has_maximum = false;
    fw_outcome outcome = FW_OK;
    for (size_t i = 0; i < sizeof starts / sizeof *starts && (i < USUAL_STARTS || !has_maximum); last = i++) {
        outcome = search_from(s, rough, held, rough->shape * starts[i].shape_factor,
                              rough->lead + starts[i].extra_lead);
        if (fw_was_cut_short(outcome) || outcome == FW_BAD_DATA) return outcome;
        /* A shape model's likelihood can always be made infinite at one row, which discredits no maximum. */
        bool counts = outcome == FW_OK || (s->runs_away && s->rule != FW_SHAPE_MODELLED);
        double margin = BETTER_BY * fw_failures(&s->source->sums->tally.rows);
        if (counts && s->loglik > highest + margin) best = i, highest = s->loglik, has_maximum = !outcome;
    }
    if (best == last) return outcome;
    return search_from(s, rough, held, rough->shape * starts[best].shape_factor,
                       rough->lead + starts[best].extra_lead);
}

fw_outcome fw_search_afresh(fw_search *s, double shape, fw_regression *result) {
    const fw_design *d = &s->source->design;
    fw_outcome outcome = fw_choose_basis(s->source, s->drift, result);
    if (outcome) return outcome;
    rough_fit rough = {.coefficients = malloc(fw_design_size(d) * sizeof(double))};
    if (!rough.coefficients) return FW_NO_MEMORY;
    fit_roughly(s->source, &rough);
    outcome = fw_is_truncated(&d->sample) ? search_from_each_side(s, &rough, shape)
                                          : search_from(s, &rough, shape, rough.shape, rough.lead);
    free(rough.coefficients);
    return outcome;
}
