/* Products of a panel's columns: X b, X'u and X'WX, tiled so that their sums stay in registers. */
#pragma once

#include "kernel/panel.h"

#define TILE 3 /* nine sums and their six factors fill the sixteen registers of AVX2 */

typedef const double (*panel_columns)[FW_PANEL_STRIDE];

/* Hands out the next panel's memory, a column's worth at a time, to loops that are busy with arithmetic. */
typedef struct {
    const fw_design *design;
    size_t row;  /* where that panel starts; 0 if there is nothing to fetch */
    size_t turn; /* the covariates come first, and then the sample's columns */
} prefetcher;

static lookahead next_lookahead(prefetcher *p) {
    const fw_design *d = p->design;
    size_t size = fw_design_size(d);
    while (p->row && p->turn < size + FW_COLUMNS) {
        size_t j = p->turn++;
        const fw_column *column = j < size ? &d->columns[j] : &d->sample.column[j - size];
        if (!column->data || column->stride <= 0) continue;
        const char *start = column->data + (ptrdiff_t)p->row * column->stride;
        size_t stride = (size_t)column->stride, cell = fw_size_of(column->type), abreast = stride / cell;
        if (stride == cell) return (lookahead){start, cell * LANES};
        /* A matrix stored by rows is one stretch of memory, of which each column fetches a share. */
        if (j < size && abreast && abreast <= size)
            return (lookahead){start + j % abreast * cell * (FW_PANEL_ROWS - 1), cell * LANES};
    }
    return (lookahead){(const char *)p, 0};
}

/* to = start - x coefficients, where a null start is 0. */
INLINE void subtract_combination(const double *start, panel_columns x, size_t columns,
                                 const double *coefficients, size_t vectors, double *to) {
    for (size_t i = 0; i < vectors; i += PANEL_UNROLL) {
        vec sum[PANEL_UNROLL];
        for (int k = 0; k < PANEL_UNROLL; k++) sum[k] = vector_or(start, i + k, 0);
        for (size_t j = 0; j < columns; j++)
            for (int k = 0; k < PANEL_UNROLL; k++) sum[k] -= coefficients[j] * vector_at(x[j], i + k);
        for (int k = 0; k < PANEL_UNROLL; k++) store(to + (i + k) * LANES, sum[k]);
    }
}

/* A tile that overhangs the last column repeats it. */
INLINE const double *tile_column(panel_columns x, size_t columns, size_t j) {
    return x[j < columns ? j : columns - 1];
}

typedef struct {
    panel_columns columns;
    size_t count;
} column_set;

/*
 * Adds A'WB to `matrix`, whose rows are `stride` apart; only the lower triangle, if A is B. Adds A'u to
 * `vector` too, since A is at hand.
 */
OWN_FRAME void add_products(column_set a, column_set b, const double *w, const double *u, size_t vectors,
                            double *matrix, size_t stride, double *vector, prefetcher *fetcher) {
    bool is_symmetric = a.columns == b.columns;
    vec weighted[PANEL_VECTORS][TILE];
    for (size_t row = 0; row < a.count; row += TILE) {
        const double *x[TILE];
        vec dot[TILE] = {{0}};
        for (int k = 0; k < TILE; k++) x[k] = tile_column(a.columns, a.count, row + k);
        lookahead ahead = next_lookahead(fetcher);
        for (size_t i = 0; i < vectors; i++) {
            fetch(ahead, i);
            vec w_i = vector_at(w, i), u_i = vector_at(u, i);
            for (int k = 0; k < TILE; k++) {
                vec x_i = vector_at(x[k], i);
                weighted[i][k] = w_i * x_i;
                dot[k] += u_i * x_i;
            }
        }
        for (int k = 0; k < TILE; k++)
            if (vector && row + k < a.count) vector[row + k] += sum_of(dot[k]);

        for (size_t column = 0; column < (is_symmetric ? row + 1 : b.count); column += TILE) {
            vec sum[TILE][TILE] = {{{0}}};
            for (int k = 0; k < TILE; k++) x[k] = tile_column(b.columns, b.count, column + k);
            ahead = next_lookahead(fetcher);
            for (size_t pair = 0; pair < vectors; pair += 2) {
                fetch(ahead, pair);
                if (LANES > 4) fetch(ahead, pair + 1); /* narrower pairs share a cache line */
#pragma GCC unroll 2
                for (size_t i = pair; i < pair + 2; i++) {
                    vec y[TILE];
                    for (int l = 0; l < TILE; l++) y[l] = vector_at(x[l], i);
                    for (int k = 0; k < TILE; k++)
                        for (int l = 0; l < TILE; l++) sum[k][l] += weighted[i][k] * y[l];
                }
            }
#pragma GCC unroll 3
            for (size_t k = 0; k < TILE; k++)
#pragma GCC unroll 3
                for (size_t l = 0; l < TILE; l++)
                    if (row + k < a.count && column + l < (is_symmetric ? row + k + 1 : b.count))
                        matrix[(row + k) * stride + column + l] += sum_of(sum[k][l]);
        }
    }
}
