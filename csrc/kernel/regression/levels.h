/* Factors as codes. A row reads its level's effect, and adds one short vector to its level's row of a table.
 */
#pragma once

#include "kernel/regression/products.h"

/* Takes the effects on the scale, or those on the shape, from `to`. */
static void subtract_effects(const fw_design *d, fw_panel *panel, const double *coefficients, bool of_shape,
                             double *to) {
    const double *effects = coefficients + fw_input_count(d);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        const uint32_t *codes = fw_panel_codes(d, panel, f);
        const double *values = fw_panel_values(d, panel, f);
        for (size_t i = 0; f->is_on_shape == of_shape && i < panel->vectors; i++) {
            vec effect;
#pragma GCC unroll 8
            for (int lane = 0; lane < LANES; lane++) effect[lane] = effects[codes[i * LANES + lane]];
            store(to + i * LANES, vector_at(to, i) - effect * vector_or(values, i, 1));
        }
        effects += f->levels;
    }
}

/* For each row, weight times column. */
typedef struct {
    const double *weight, *column;
} product;

_Alignas(vec) static const double ZEROS[FW_PANEL_ROWS];

/* Adds four or eight products to neighbouring elements of each row's level. */
INLINE void add_by_level(const product *restrict p, size_t count, const uint32_t *codes, size_t vectors,
                         lookahead ahead, double *table, size_t stride) {
    for (size_t i = 0; i < vectors; i++) {
        fetch(ahead, i);
        double *sums[LANES];
#pragma GCC unroll 8
        for (int lane = 0; lane < LANES; lane++) sums[lane] = table + codes[i * LANES + lane] * stride;
#pragma GCC unroll 2
        for (size_t first = 0; first < count; first += 4) {
            vec v[4];
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; k++)
                v[k] = vector_at(p[first + k].weight, i) * vector_at(p[first + k].column, i);
            add_by_lane(sums, v[0], v[1], v[2], v[3]);
#pragma GCC unroll 8
            for (int lane = 0; lane < LANES; lane++) sums[lane] += 4;
        }
    }
}

/* The rows' weights in a pass's vector and matrix. An index counts how many of the coefficients are the
 * shape's. */
typedef struct {
    const double *vector[2], *matrix[3];
    column_set x, z;
    bool has_shape_effects;
} row_weights;

/* Returns the weights, or their products with the values in `room`. */
INLINE const double *times_values(const double *weights, const double *values, size_t vectors, double *room) {
    if (!values) return weights;
    for (size_t i = 0; i < vectors; i++)
        store(room + i * LANES, vector_at(weights, i) * vector_at(values, i));
    return room;
}

OWN_FRAME void add_to_table(const fw_design *d, fw_panel *panel, const fw_factor *f, const row_weights *w,
                            prefetcher *fetcher, double *table) {
    size_t vectors = panel->vectors, stride = fw_level_stride(d, f), crossings = fw_level_crossings(d, f);
    const uint32_t *codes = fw_panel_codes(d, panel, f);
    const double *values = fw_panel_values(d, panel, f);
    _Alignas(vec) double room[3][FW_PANEL_ROWS];
    const double *with[2] = {times_values(w->matrix[f->is_on_shape], values, vectors, room[0]),
                             times_values(w->matrix[f->is_on_shape + 1], values, vectors, room[1])};
    if (!values) fill(room[2], 0, FW_PANEL_ROWS, 1);
    const double *own = values ? values : room[2];
    for (size_t first = 0; first < crossings; first += 8) {
        product eight[8];
        for (size_t k = 0; k < 8; k++) {
            size_t element = first + k, j = element - FW_LEVEL_COLUMNS;
            eight[k] = (product){ZEROS, ZEROS};
            if (element == FW_LEVEL_VECTOR)
                eight[k] = (product){w->vector[f->is_on_shape], own};
            else if (j < w->x.count)
                eight[k] = (product){with[0], w->x.columns[j]};
            else if (j < w->x.count + w->z.count)
                eight[k] = (product){with[1], w->z.columns[j - w->x.count]};
            else if (element == fw_level_columns_end(d))
                eight[k] = (product){with[f->is_on_shape], own};
        }
        if (crossings - first == 4)
            add_by_level(eight, 4, codes, vectors, next_lookahead(fetcher), table + first, stride);
        else
            add_by_level(eight, 8, codes, vectors, next_lookahead(fetcher), table + first, stride);
    }
    table += crossings;
    for (const fw_factor *g = f + 1; g != fw_factors_end(d); table += g++->levels) {
        if (g->is_on_shape && !w->has_shape_effects) return;
        const double *weights =
            times_values(with[g->is_on_shape], fw_panel_values(d, panel, g), vectors, room[2]);
        const uint32_t *others = fw_panel_codes(d, panel, g);
        for (size_t i = 0; i < panel->rows; i++) table[codes[i] * stride + others[i]] += weights[i];
    }
}

static void add_to_tables(const fw_design *d, fw_panel *panel, const row_weights *w, prefetcher *fetcher,
                          fw_design_sums *sums) {
    double *table = sums->terms + fw_first_table(d);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        if (!f->is_on_shape || w->has_shape_effects) add_to_table(d, panel, f, w, fetcher, table);
        table += f->levels * fw_level_stride(d, f);
    }
}

/* Counts each level's rows, those that bound its life from above, and those that bound it from below. */
OWN_FRAME void count_by_level(const fw_design *d, fw_panel *panel, prefetcher *fetcher,
                              fw_design_sums *sums) {
    _Alignas(vec) double counts[3][FW_PANEL_ROWS];
    vec total = {0};
    for (size_t i = 0; i < panel->vectors; i++) {
        vec w = vector_at(panel->weight, i);
        vmask is_exact = less(splat(0), vector_at(panel->exact, i)), fails = lanes_if(false);
        if (panel->has_interval) fails = less(splat(0), vector_at(panel->interval.weight, i));
        if (panel->has_interval && panel->has_window) /* an interval that ends with the window says no more */
            fails &= equal(vector_at(panel->window.weight, i), splat(0)) |
                     less(vector_at(panel->interval.end, i), vector_at(panel->window.end, i));
        vmask survives =
            less(splat(0), is_right_censored_only(panel) ? w : vector_at(panel->survived.weight, i));
        total += w;
        store(counts[FW_LEVEL_ROWS] + i * LANES, keep(less(splat(0), w), splat(1)));
        store(counts[FW_LEVEL_FAILING] + i * LANES, keep(is_exact | fails, splat(1)));
        store(counts[FW_LEVEL_SURVIVING] + i * LANES, keep(is_exact | survives, splat(1)));
    }
    sums->value += sum_of(total);
    size_t inputs = fw_input_count(d);
    double *table = sums->terms + fw_first_table(d);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        product four[4] = {{counts[0], counts[0]},
                           {counts[1], counts[1]},
                           {counts[2], counts[2]},
                           {ZEROS, ZEROS}}; /* each count is 0 or 1 */
        add_by_level(four, 4, fw_panel_codes(d, panel, f), panel->vectors, next_lookahead(fetcher), table,
                     fw_level_stride(d, f));
        table += f->levels * fw_level_stride(d, f);
        double *range = sums->terms + fw_input_of(d, f);
        if (f->values.data)
            widen_range(panel, fw_panel_values(d, panel, f), range, range + inputs, range + 2 * inputs);
    }
}
