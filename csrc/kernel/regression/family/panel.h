/* The terms of symmetric.h for a regression's rows. There u = v - m and the intercept is 0. */
#pragma once

#include "kernel/regression/family/derivatives.h"
#include "kernel/regression/family/symmetric.h"

INLINE double weigh_right_censored_symmetric(fw_family family, const fw_panel *panel, double shape,
                                             lookahead ahead, double *residual, double *slope,
                                             double *curvature) {
    vec value = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        fetch(ahead, i);
        vec r = vector_at(residual, i), w = vector_at(panel->weight, i);
        standard_term t = term_at(family, shape * r, less(splat(0), vector_at(panel->exact, i)));
        value += w * value_of(family, t);
        store(residual + i * LANES, -r);
        store(slope + i * LANES, -shape * w * t.z);
        store(curvature + i * LANES, -shape * shape * w * t.zz);
    }
    return sum_of(value);
}

/* A panel's stretch for the rows that have one, and `otherwise` for the rest. */
INLINE log_stretch stretch_or(const fw_stretch *s, size_t i, vec minus_log_scale, log_stretch otherwise) {
    vmask live = less(splat(0), vector_at(s->weight, i));
    vec end = vector_at(s->end, i) + minus_log_scale, width = vector_at(s->log_width, i);
    return (log_stretch){choose(live, end - width, otherwise.start), choose(live, end, otherwise.end),
                         choose(live, width, otherwise.width)};
}

INLINE row_terms terms_in_panel(fw_family family, const fw_panel *panel, size_t i, const row_parameters *at) {
    const vec infinity = splat(INFINITY);
    vec shift = vector_at(at->minus_log_scale, i), u = vector_at(panel->time, i) + shift;
    vmask exact = less(splat(0), vector_at(panel->exact, i));
    log_stretch row = {u, choose(exact, u, infinity), infinity}, window = {-infinity, infinity, infinity};
    if (panel->has_interval) row = stretch_or(&panel->interval, i, shift, row);
    /* A row that has survived no stretch starts where it entered. */
    if (panel->has_entry) window.start = stretch_or(&panel->survived, i, shift, row).start;
    if (panel->has_window) window = stretch_or(&panel->window, i, shift, window);
    bool is_truncated = panel->has_entry || panel->has_window;
    return terms_of_row(family, &row, exact, is_truncated ? &window : NULL, vector_at(at->shape, i),
                        splat(0));
}

/* m moves z as shape times the intercept does. */
static double differentiate_symmetric(fw_family family, const fw_panel *panel, const row_parameters *at,
                                      row_derivatives *to) {
    vec value = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        row_terms r = terms_in_panel(family, panel, i, at);
        vec w = vector_at(panel->weight, i), exact = vector_at(panel->exact, i),
            shape = vector_at(at->shape, i);
        value += w * r.value + exact * vector_at(at->log_shape, i);
        store(to->m + i * LANES, w * shape * r.o);
        store(to->g + i * LANES, w * r.g + exact);
        store(to->mm + i * LANES, -w * shape * shape * r.oo);
        store(to->mg + i * LANES, -w * shape * (r.go + r.o));
        store(to->gg + i * LANES, -w * r.gg);
    }
    return sum_of(value) - panel->exact_log;
}
