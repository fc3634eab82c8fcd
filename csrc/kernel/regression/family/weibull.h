/*
 * The Weibull's log-likelihood where each row has its own log scale m and log shape g.
 *
 * With v = log time - offset and z = exp(g) (v - m), the hazard gathered over a stretch is exp(L), where
 * L = z(end) + log(1 - exp(-y)) and y = exp(g) log(end / start). A row's terms are functions of such an L, so
 * one chain rule gives its derivatives in m and g.
 */
#pragma once

#include "kernel/regression/family/derivatives.h"

/* A row adds w (d z - exp(z)), where d marks a failure. */
INLINE double weigh_right_censored_weibull(const fw_panel *panel, double shape, lookahead ahead,
                                           double *residual, double *slope, double *curvature) {
    vec value = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < panel->vectors; i++) {
        fetch(ahead, i);
        vec r = vector_at(residual, i), z = shape * r, exact = vector_at(panel->exact, i);
        vec hazard = vector_at(panel->weight, i) * vexp(z);
        value += exact * z - hazard;
        store(residual + i * LANES, -r);
        store(slope + i * LANES, shape * (hazard - exact));
        store(curvature + i * LANES, shape * shape * hazard);
    }
    return sum_of(value);
}

/* z at a stretch's end, the share of exp(z) that gathers within it, and L's two derivatives in g. */
typedef struct {
    vec z, share, g, gg;
} gathered;

INLINE gathered gather_over(const fw_stretch *s, size_t i, const row_parameters *at) {
    vec shape = vector_at(at->shape, i), y = span_exponent(vector_at(s->log_width, i), shape);
    vec z = shape * (vector_at(s->end, i) + vector_at(at->minus_log_scale, i));
    decay share = vdecay(y);
    vec p = y * share.left / share.lost;
    return (gathered){z, share.lost, z + p, z + p * (1 - p - y)};
}

/* Adds a term whose derivatives in L are f1 and f2. L's derivative in m, and in m and g, is -shape. */
INLINE void chain_row(row_derivatives *to, size_t i, vec shape, vec f1, vec f2, gathered l) {
    add_at(to->m, i, -shape * f1);
    add_at(to->g, i, f1 * l.g);
    add_at(to->mm, i, -shape * shape * f2);
    add_at(to->mg, i, shape * (f2 * l.g + f1));
    add_at(to->gg, i, -(f2 * l.g * l.g + f1 * l.gg));
}

/* Adds sign w log(1 - exp(-exp(L))), and returns its sum. See add_failure_within for the faint hazards. */
static double add_failing_over(const fw_stretch *s, size_t vectors, double sign, const row_parameters *at,
                               row_derivatives *to) {
    const double faint = 0x1p-60;
    vec value = {0};
    for (size_t i = 0; i < vectors; i++) {
        gathered l = gather_over(s, i, at);
        vec size = vmin(vmax(vexp(l.z), splat(faint)) * l.share, splat(-EXP_ZERO_AT));
        decay fate = vdecay(size);
        vec w = sign * vector_at(s->weight, i), p = size * fate.left / fate.lost;
        value += w * (vlog(fate.lost) + vmin(l.z - log(faint), splat(0)));
        chain_row(to, i, vector_at(at->shape, i), w * p, w * p * (1 - p - size), l);
    }
    return sum_of(value);
}

static double differentiate_weibull(const fw_panel *panel, const row_parameters *at, row_derivatives *to) {
    vec value = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        vec g = vector_at(at->log_shape, i), shape = vector_at(at->shape, i),
            exact = vector_at(panel->exact, i);
        vec at_time = shape * (vector_at(panel->time, i) + vector_at(at->minus_log_scale, i));
        value += exact * (g + at_time);
        store(to->m + i * LANES, -shape * exact);
        store(to->g + i * LANES, exact * (1 + at_time));
        store(to->mm + i * LANES, splat(0));
        store(to->mg + i * LANES, shape * exact);
        store(to->gg + i * LANES, -exact * at_time);
    }
    bool from_birth = is_right_censored_only(panel);
    for (size_t i = 0; i < panel->vectors; i++) {
        vec shape = vector_at(at->shape, i);
        vec at_time = shape * (vector_at(panel->time, i) + vector_at(at->minus_log_scale, i));
        gathered l = from_birth ? (gathered){at_time, splat(1), at_time, at_time}
                                : gather_over(&panel->survived, i, at);
        vec term = -vector_at(from_birth ? panel->weight : panel->survived.weight, i) * vexp(l.z) * l.share;
        value += term;
        chain_row(to, i, shape, term, term, l);
    }
    double total = sum_of(value) - panel->exact_log;
    if (panel->has_interval) total += add_failing_over(&panel->interval, panel->vectors, 1, at, to);
    if (panel->has_window) total += add_failing_over(&panel->window, panel->vectors, -1, at, to);
    return total;
}
