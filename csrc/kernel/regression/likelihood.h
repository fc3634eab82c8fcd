/* The passes over a panel. A family gives the derivatives of each row, and the products with X and Z carry
 * them to b and c. */
#pragma once

#include "kernel/regression/family/families.h"
#include "kernel/regression/levels.h"

INLINE column_set scale_columns(const fw_design *d, const fw_panel *panel) {
    return (column_set){panel->columns, d->scale_columns};
}

static column_set shape_columns(const fw_design *d, fw_panel *panel, bool varies) {
    if (!varies) fill(panel->columns[d->scale_columns], 0, FW_PANEL_ROWS, 1);
    const fw_panel *filled = panel;
    return (column_set){filled->columns + d->scale_columns + varies, varies ? d->shape_columns : 1};
}

/*
 * Exact and right-censored rows with one shape, which are most data. A row adds a function of z = shape (v -
 * m), and a failure adds log(shape / time) too. With m - v as one more column, a single X'WX is the whole
 * matrix.
 */
OWN_FRAME void add_right_censored(const fw_design *d, fw_panel *panel, const double *coefficients,
                                  prefetcher *fetcher, fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_input_count(d);
    double shape = exp(coefficients[p]), *residual = panel->columns[p];
    column_set x = scale_columns(d, panel);
    subtract_combination(panel->time, x.columns, p, coefficients, panel->vectors, residual);
    subtract_effects(d, panel, coefficients, false, residual);

    _Alignas(vec) double curvature[FW_PANEL_ROWS], slope[FW_PANEL_ROWS];
    double value =
        weigh_right_censored(d->family, panel, shape, next_lookahead(fetcher), residual, slope, curvature);
    if (d->factor_count)
        add_to_tables(d, panel, &(row_weights){{slope}, {curvature, curvature}, x, {x.columns + p, 1}, false},
                      fetcher, sums);
    x.count++;
    double *matrix = sums->terms + size;
    add_products(x, x, curvature, slope, panel->vectors, matrix, size, sums->terms, fetcher);
    sums->value += value + (panel->exact_weight * coefficients[p] - panel->exact_log);
    sums->terms[p] += panel->exact_weight;
    matrix[p * size + p] += panel->exact_weight;
}

/* Returns the panel's log-likelihood. */
static double differentiate_rows(const fw_design *d, fw_panel *panel, bool shape_varies, column_set z,
                                 const double *coefficients, row_parameters *at, row_derivatives *to) {
    size_t p = d->scale_columns;
    subtract_combination(NULL, panel->columns, p, coefficients, panel->vectors, at->minus_log_scale);
    subtract_combination(NULL, z.columns, z.count, coefficients + p, panel->vectors, at->log_shape);
    subtract_effects(d, panel, coefficients, false, at->minus_log_scale);
    if (shape_varies) subtract_effects(d, panel, coefficients, true, at->log_shape);
    for (size_t i = 0; i < panel->vectors; i++) {
        vec g = -vector_at(at->log_shape, i);
        store(at->log_shape + i * LANES, g);
        store(at->shape + i * LANES, vexp(g));
    }
    return differentiate_family(d->family, panel, at, to);
}

OWN_FRAME void add_any_rows(const fw_design *d, fw_panel *panel, fw_design_pass pass,
                            const double *coefficients, prefetcher *fetcher, fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_input_count(d), vectors = panel->vectors;
    column_set x = scale_columns(d, panel);
    bool varies = pass != FW_ONE_SHAPE && fw_shape_varies(d);
    column_set z = shape_columns(d, panel, varies);
    row_parameters at;
    row_derivatives r;
    sums->value += differentiate_rows(d, panel, varies, z, coefficients, &at, &r);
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
            if (pass == FW_SAMPLED_SCORE_PRODUCTS) w = splat(1);
            store(r.mm + i * LANES, keep(counts, m / w * m));
            store(r.mg + i * LANES, keep(counts, m / w * g));
            store(r.gg + i * LANES, keep(counts, g / w * g));
        }
    }
    double *matrix = sums->terms + size;
    add_products(x, x, r.mm, r.m, vectors, matrix, size, sums->terms, fetcher);
    add_products(z, x, r.mg, r.g, vectors, matrix + p * size, size, NULL, fetcher);
    add_products(z, z, r.gg, r.g, vectors, matrix + p * size + p, size, sums->terms + p, fetcher);
    if (d->factor_count)
        add_to_tables(d, panel, &(row_weights){{r.m, r.g}, {r.mm, r.mg, r.gg}, x, z, varies}, fetcher, sums);
}

OWN_FRAME void add_least_squares(const fw_design *d, fw_panel *panel, prefetcher *fetcher,
                                 fw_design_sums *sums) {
    size_t p = d->scale_columns, size = fw_input_count(d);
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
    const double *w = panel->weight;
    if (d->factor_count)
        add_to_tables(d, panel, &(row_weights){{weighted_time, w}, {w, ZEROS, w}, x, z, true}, fetcher, sums);
}

static void add_panel(const fw_design *d, fw_panel *panel, fw_design_pass pass, const double *coefficients,
                      size_t next, fw_design_sums *sums) {
    if (!panel->rows) return;
    prefetcher fetcher = {d, next + FW_PANEL_ROWS < d->sample.rows ? next : 0, 0};
    size_t size = fw_input_count(d);
    if (pass == FW_RANGES) {
        for (size_t j = 0; j < fw_stored_columns(d); j++)
            widen_range(panel, fw_panel_column(d, panel, j), &sums->terms[j], &sums->terms[size + j],
                        &sums->terms[2 * size + j]);
        if (d->factor_count) count_by_level(d, panel, &fetcher, sums);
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
    bool varies = fw_shape_varies(d);
    differentiate_rows(d, panel, varies, shape_columns(d, panel, varies), coefficients, &at, &r);
    memcpy(scores[0], r.m, panel->rows * sizeof(double));
    memcpy(scores[1], r.g, panel->rows * sizeof(double));
}
