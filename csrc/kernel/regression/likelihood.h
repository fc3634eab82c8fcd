/*
 * The log-likelihood of likelihood.h where each row has its own log scale m and log shape g.
 *
 * With v = log time - offset and z = exp(g) (v - m), the hazard gathered over a stretch is exp(L), where
 * L = z(end) + log(1 - exp(-y)) and y = exp(g) log(end / start). A row's terms are functions of such an L, so
 * one chain rule gives its derivatives in m and g, and the products with X and Z carry them to b and c.
 */
#pragma once

#include "kernel/regression/products.h"

/* For each row: the weighted gradient in m and g, and the weighted information. */
typedef struct {
    _Alignas(vec) double m[FW_PANEL_ROWS];
    double g[FW_PANEL_ROWS], mm[FW_PANEL_ROWS], mg[FW_PANEL_ROWS], gg[FW_PANEL_ROWS];
} row_derivatives;

typedef struct {
    _Alignas(vec) double minus_log_scale[FW_PANEL_ROWS];
    double log_shape[FW_PANEL_ROWS], shape[FW_PANEL_ROWS];
} row_parameters;

INLINE column_set scale_columns(const fw_design *d, const fw_panel *panel) {
    return (column_set){panel->columns, d->scale_columns};
}

static column_set shape_columns(const fw_design *d, fw_panel *panel, bool varies) {
    if (!varies) fill(panel->columns[d->scale_columns], 0, FW_PANEL_ROWS, 1);
    const fw_panel *filled = panel;
    return (column_set){filled->columns + d->scale_columns + varies, varies ? d->shape_columns : 1};
}

/*
 * Exact and right-censored rows with one shape, which are most data. A row adds w (d (g + z - log time) - H),
 * where H = exp(z) and d marks a failure. With m - v as one more column, a single X'WX is the whole matrix.
 */
OWN_FRAME void add_right_censored(const fw_design *d, fw_panel *panel, const double *coefficients,
                                  prefetcher *fetcher, fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_design_size(d);
    double shape = exp(coefficients[p]), *residual = panel->columns[p];
    column_set x = scale_columns(d, panel);
    subtract_combination(panel->time, x.columns, p, coefficients, panel->vectors, residual);

    _Alignas(vec) double curvature[FW_PANEL_ROWS], slope[FW_PANEL_ROWS];
    vec value = {0};
    lookahead ahead = next_lookahead(fetcher);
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
    x.count++;
    double *matrix = sums->terms + size;
    add_products(x, x, curvature, slope, panel->vectors, matrix, size, sums->terms, fetcher);
    sums->value += sum_of(value) + (panel->exact_weight * coefficients[p] - panel->exact_log);
    sums->terms[p] += panel->exact_weight;
    matrix[p * size + p] += panel->exact_weight;
}

INLINE void add_at(double *values, size_t i, vec term) {
    store(values + i * LANES, vector_at(values, i) + term);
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

/* Returns the panel's log-likelihood. */
static double differentiate_rows(const fw_design *d, const fw_panel *panel, column_set z,
                                 const double *coefficients, row_parameters *at, row_derivatives *to) {
    size_t p = d->scale_columns;
    subtract_combination(NULL, panel->columns, p, coefficients, panel->vectors, at->minus_log_scale);
    subtract_combination(NULL, z.columns, z.count, coefficients + p, panel->vectors, at->log_shape);
    vec value = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        vec g = -vector_at(at->log_shape, i), shape = vexp(g), exact = vector_at(panel->exact, i);
        vec at_time = shape * (vector_at(panel->time, i) + vector_at(at->minus_log_scale, i));
        value += exact * (g + at_time);
        store(at->log_shape + i * LANES, g);
        store(at->shape + i * LANES, shape);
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

OWN_FRAME void add_any_rows(const fw_design *d, fw_panel *panel, fw_design_pass pass,
                            const double *coefficients, prefetcher *fetcher, fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_design_size(d), vectors = panel->vectors;
    column_set x = scale_columns(d, panel);
    column_set z = shape_columns(d, panel, pass != FW_ONE_SHAPE && fw_shape_varies(d));
    row_parameters at;
    row_derivatives r;
    sums->value += differentiate_rows(d, panel, z, coefficients, &at, &r);
    if (pass == FW_ONE_SHAPE) {
        for (size_t i = 0; i < vectors; i++) {
            add_at(r.mg, i, vector_at(r.m, i));
            add_at(r.gg, i, vector_at(r.g, i));
        }
    } else if (pass == FW_SHAPE_MODEL) {
        lane_range range = range_by_lane(at.log_shape, vectors, -INFINITY);
        sums->least_log_shape = fmin(sums->least_log_shape, min_of(range.low));
        sums->most_log_shape = fmax(sums->most_log_shape, max_of(range.high));
    } else {
        for (size_t i = 0; i < vectors; i++) {
            vec w = vector_at(panel->weight, i), m = vector_at(r.m, i), g = vector_at(r.g, i);
            vmask counts = less(splat(0), w);
            store(r.mm + i * LANES, keep(counts, m / w * m));
            store(r.mg + i * LANES, keep(counts, m / w * g));
            store(r.gg + i * LANES, keep(counts, g / w * g));
        }
    }
    double *matrix = sums->terms + size;
    add_products(x, x, r.mm, r.m, vectors, matrix, size, sums->terms, fetcher);
    add_products(z, x, r.mg, r.g, vectors, matrix + p * size, size, NULL, fetcher);
    add_products(z, z, r.gg, r.g, vectors, matrix + p * size + p, size, sums->terms + p, fetcher);
}

OWN_FRAME void add_least_squares(const fw_design *d, fw_panel *panel, prefetcher *fetcher,
                                 fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_design_size(d);
    _Alignas(vec) double weighted_time[FW_PANEL_ROWS];
    vec squares = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        vec v = vector_at(panel->time, i), wv = vector_at(panel->weight, i) * v;
        squares += wv * v;
        store(weighted_time + i * LANES, wv);
    }
    sums->value += sum_of(squares);
    column_set x = scale_columns(d, panel), z = shape_columns(d, panel, fw_shape_varies(d));
    double *matrix = sums->terms + size;
    add_products(x, x, panel->weight, weighted_time, panel->vectors, matrix, size, sums->terms, fetcher);
    add_products(z, z, panel->weight, panel->weight, panel->vectors, matrix + p * size + p, size,
                 sums->terms + p, fetcher);
}

static void add_panel(const fw_design *d, fw_panel *panel, fw_design_pass pass, const double *coefficients,
                      size_t next, fw_design_sums *sums) {
    if (!panel->rows) return;
    prefetcher fetcher = {d, next + FW_PANEL_ROWS < d->sample.rows ? next : 0, 0};
    size_t size = fw_design_size(d);
    if (pass == FW_RANGES) {
        for (size_t j = 0; j < fw_stored_columns(d); j++)
            widen_range(panel, fw_panel_column(d, panel, j), &sums->terms[j], &sums->terms[size + j],
                        &sums->terms[2 * size + j]);
    } else if (pass == FW_LEAST_SQUARES) {
        add_least_squares(d, panel, &fetcher, sums);
    } else if (pass == FW_ONE_SHAPE && is_right_censored_only(panel)) {
        add_right_censored(d, panel, coefficients, &fetcher, sums);
    } else {
        add_any_rows(d, panel, pass, coefficients, &fetcher, sums);
    }
}

static void score_panel(const fw_design *d, fw_panel *panel, const double *coefficients,
                        double scores[2][FW_PANEL_ROWS]) {
    if (!panel->rows) return;
    row_parameters at;
    row_derivatives r;
    differentiate_rows(d, panel, shape_columns(d, panel, fw_shape_varies(d)), coefficients, &at, &r);
    memcpy(scores[0], r.m, panel->rows * sizeof(double));
    memcpy(scores[1], r.g, panel->rows * sizeof(double));
}
