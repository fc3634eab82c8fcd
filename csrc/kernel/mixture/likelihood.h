/*
 * The log-likelihood of a mixture of two Weibulls, with its gradient and Hessian.
 *
 * Let component j give a term the log probability or density l_j, with gradient G_j and Hessian K_j. The term
 * is log(sum of share_j exp(l_j)). With r_j the chance that it belongs to component j, its gradient is r_j
 * G_j, and its Hessian is r_j K_j on the diagonal plus r_1 r_2 v v', where v = (G_1, 1, -G_2) (Louis 1982).
 *
 * Only the ratio of the two probabilities is formed, so neither can underflow.
 */
#pragma once

#include "kernel/mixture/sums.h"
#include "kernel/rows/spans.h"

#define MIXTURE_VECTORS (128 / LANES) /* in a stage, which keeps the arrays to 20 KB */

/* Exponents stop here, where a term is as good as 0 or 1, so that products of three stay normal numbers. */
#define WIDEST_EXPONENT 150.0

/* Derivatives are named by coordinate: g for log shape, and o for the intercept. */
typedef struct {
    vec g, o, gg, go, oo;
} component_slopes;

typedef struct {
    vec log_term[MIXTURE_VECTORS]; /* with the log of the share */
    vec y[MIXTURE_VECTORS], hazard[MIXTURE_VECTORS];
    component_slopes of_span[MIXTURE_VECTORS];
} component_stage;

INLINE vec bounded_exp(vec z) {
    return exp_from(split_exp(vmin(vmax(z, splat(-WIDEST_EXPONENT)), splat(WIDEST_EXPONENT))));
}

/* y is the log cumulative hazard's derivative in log shape. */
INLINE component_slopes slopes_of_survival(vec y, vec hazard) {
    vec go = y * hazard;
    return (component_slopes){-go, hazard, -go - y * go, go, -hazard};
}

INLINE component_slopes slopes_of(fw_term_form form, const component_stage *stage, size_t i) {
    if (form == FW_SPAN) return stage->of_span[i];
    vec y = stage->y[i];
    component_slopes d = slopes_of_survival(y, stage->hazard[i]);
    if (form == FW_SURVIVAL) return d;
    return (component_slopes){d.g + y + 1, d.o - 1, d.gg + y, d.go, d.oo};
}

/* l = -H(from) + log(1 - exp(-D)), with D = H(to) - H(from) taken as in kernel/rows/spans.h. */
INLINE void measure_span(vec width, const fw_component *c, component_stage *stage, size_t i) {
    vec y = stage->y[i], t = span_exponent(width, splat(c->shape));
    decay share = vdecay(t);
    vec size = vmin(stage->hazard[i] * share.lost, splat(WIDEST_EXPONENT));
    decay survival = vdecay(size);

    vmask has_start = less(width, splat(INFINITY));
    vec y_from = keep(has_start, y - c->shape * width);
    vec survived = keep(has_start, bounded_exp(y_from - c->intercept));
    vec below_bound = vmin(y - c->intercept + WIDEST_EXPONENT, splat(0));
    stage->log_term[i] = c->log_share - survived + vlog(survival.lost) + below_bound;

    /* The chain rule through log D, whose derivative in log shape is g. */
    vec p = t * share.left / share.lost, g = y + p, gg = y + p * (1 - p - t);
    vec f1 = size * survival.left / survival.lost, f2 = f1 * (1 - f1 - size);
    component_slopes d = slopes_of_survival(y_from, survived);
    stage->of_span[i] =
        (component_slopes){d.g + f1 * g, d.o - f1, d.gg + f2 * g * g + f1 * gg, d.go - f2 * g, d.oo + f2};
}

INLINE void measure_component(fw_term_form form, const fw_term_list *terms, size_t first, size_t vectors,
                              const fw_component c, component_stage *restrict stage) {
    const double *u = terms->u + first;
#pragma GCC unroll 2
    for (size_t i = 0; i < vectors; i++) {
        vec y = c.shape * (vector_at(u, i) - c.centre), z = y - c.intercept, hazard = bounded_exp(z);
        stage->y[i] = y;
        stage->hazard[i] = hazard;
        stage->log_term[i] =
            (form == FW_DENSITY ? z + (c.log_shape + c.log_share) : splat(c.log_share)) - hazard;
    }
    if (form != FW_SPAN) return;
    for (size_t i = 0; i < vectors; i++) measure_span(vector_at(terms->width + first, i), &c, stage, i);
}

/* Sets each term's chance of belonging to each component, and returns the log-likelihood. */
INLINE double share_out(const component_stage stage[2], const double *weight, size_t vectors,
                        vec chance[restrict 2][MIXTURE_VECTORS]) {
    vec odds[MIXTURE_VECTORS], value = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < vectors; i++) {
        vec gap = vabs(stage[0].log_term[i] - stage[1].log_term[i]);
        odds[i] = keep(less(gap, splat(WIDEST_EXPONENT)), bounded_exp(-gap));
    }
#pragma GCC unroll 2
    for (size_t i = 0; i < vectors; i++) {
        vec a = stage[0].log_term[i], b = stage[1].log_term[i];
        vec total = 1 + odds[i], greater = 1 / total, lesser = odds[i] * greater;
        chance[0][i] = choose(less(a, b), lesser, greater);
        chance[1][i] = choose(less(a, b), greater, lesser);
        vec rounded_away = (odds[i] - (total - 1)) * greater;
        value +=
            vector_at(weight, i) * (vmax(a, b) + (vlog_ratio_of_normals(total, splat(1)) + rounded_away));
    }
    return sum_of(value);
}

/* Each of these loops has few enough sums to keep them in registers. */
INLINE void add_own_slopes(fw_term_form form, const component_stage *stage, const vec *chance,
                           const double *weight, size_t vectors, int component, fw_mixture_sums *sums) {
    vec held = {0};
    component_slopes sum = {0};
    for (size_t i = 0; i < vectors; i++) {
        vec w = vector_at(weight, i) * chance[i];
        component_slopes d = slopes_of(form, stage, i);
        held += w;
        sum.g += w * d.g, sum.o += w * d.o, sum.gg += w * d.gg, sum.go += w * d.go, sum.oo += w * d.oo;
    }
    int g = component ? FW_SECOND_LOG_SHAPE : FW_FIRST_LOG_SHAPE, o = g + 1;
    sums->weight[component] += sum_of(held);
    sums->gradient[g] += sum_of(sum.g);
    sums->gradient[o] += sum_of(sum.o);
    sums->hessian[g][g] += sum_of(sum.gg);
    sums->hessian[o][g] += sum_of(sum.go);
    sums->hessian[o][o] += sum_of(sum.oo);
}

INLINE void add_missing_information(fw_term_form form, const component_stage stage[2],
                                    vec chance[2][MIXTURE_VECTORS], const double *weight, size_t vectors,
                                    fw_mixture_sums *sums) {
    enum { SIZE = FW_MIXTURE_COORDINATES };
    vec sum[SIZE * (SIZE + 1) / 2] = {0};
    for (size_t i = 0; i < vectors; i++) {
        component_slopes a = slopes_of(form, &stage[0], i), b = slopes_of(form, &stage[1], i);
        const vec v[SIZE] = {a.g, a.o, splat(1), -b.g, -b.o};
        vec w = vector_at(weight, i) * chance[0][i] * chance[1][i];
#pragma GCC unroll 5
        for (int j = 0; j < SIZE; j++)
#pragma GCC unroll 5
            for (int k = 0; k <= j; k++) sum[j * (j + 1) / 2 + k] += w * v[j] * v[k];
    }
    for (int j = 0; j < SIZE; j++)
        for (int k = 0; k <= j; k++) sums->hessian[j][k] += sum_of(sum[j * (j + 1) / 2 + k]);
}

INLINE void add_terms(fw_term_form form, const fw_term_list *terms, size_t first, size_t end,
                      const fw_component at[2], fw_mixture_sums *sums, double *first_chance) {
    component_stage stage[2];
    vec chance[2][MIXTURE_VECTORS];
    for (; first < end; first += MIXTURE_VECTORS * LANES) {
        size_t vectors = (end - first + LANES - 1) / LANES;
        if (vectors > MIXTURE_VECTORS) vectors = MIXTURE_VECTORS;
        const double *weight = terms->weight + first;
        for (int j = 0; j < 2; j++) measure_component(form, terms, first, vectors, at[j], &stage[j]);
        sums->value += share_out(stage, weight, vectors, chance);
        for (int j = 0; j < 2; j++) add_own_slopes(form, &stage[j], chance[j], weight, vectors, j, sums);
        add_missing_information(form, stage, chance, weight, vectors, sums);
        if (first_chance) memcpy(first_chance + first, chance[0], vectors * sizeof(vec));
    }
}

static void add_mixture(const fw_term_list *terms, size_t first, size_t end, const fw_component at[2],
                        fw_mixture_sums *sums, double *first_chance) {
    switch (terms->form) {
        case FW_DENSITY: add_terms(FW_DENSITY, terms, first, end, at, sums, first_chance); break;
        case FW_SURVIVAL: add_terms(FW_SURVIVAL, terms, first, end, at, sums, first_chance); break;
        case FW_SPAN: add_terms(FW_SPAN, terms, first, end, at, sums, first_chance); break;
    }
}
