/* Products of a panel's columns: X b, X'u and X'WX, tiled so that their sums stay in registers. */
#pragma once

#include "kernel/regression/panel.h"

#define TILE 3 /* nine sums and their six factors fill the sixteen registers of AVX2 */

typedef const double (*panel_columns)[FW_PANEL_STRIDE];

/* Hands out the next panel's memory, a column's worth at a time, to loops that are busy with arithmetic. */
typedef struct {
    const fw_design *design;
    size_t row;  /* where that panel starts; 0 if there is nothing to fetch */
    size_t turn; /* the covariates come first, then the sample's columns, and then each factor's two */
} prefetcher;

static lookahead next_lookahead(prefetcher *p) {
    const fw_design *d = p->design;
    size_t size = fw_column_count(d);
    while (p->row && p->turn < size + FW_COLUMNS + 2 * d->factor_count) {
        size_t j = p->turn++, k = j - size - FW_COLUMNS;
        const fw_column *column = j < size                ? &d->columns[j]
                                  : j < size + FW_COLUMNS ? &d->sample.column[j - size]
                                  : k % 2                 ? &d->factors[k / 2].values
                                                          : &d->factors[k / 2].codes;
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

typedef vec weighted_tile[PANEL_VECTORS][TILE];

/* Writes W A, and sums A'u, for a tile's columns. If `square` is not null, it gets the lower triangle of
 * A'WA. */
INLINE void weigh_tile(const double *const x[TILE], const double *w, const double *u, size_t vectors,
                       lookahead ahead, weighted_tile weighted, vec dot[TILE], vec square[TILE][TILE]) {
    for (size_t i = 0; i < vectors; i++) {
        fetch(ahead, i);
        vec w_i = vector_at(w, i), u_i = vector_at(u, i), x_i[TILE];
#pragma GCC unroll 3
        for (int k = 0; k < TILE; k++) {
            x_i[k] = vector_at(x[k], i);
            vec product = weighted[i][k] = w_i * x_i[k];
            dot[k] += u_i * x_i[k];
#pragma GCC unroll 3
            for (int l = 0; square && l <= k; l++) square[k][l] += product * x_i[l];
        }
    }
}

INLINE void multiply_tile(weighted_tile weighted, const double *const x[TILE], size_t vectors,
                          lookahead ahead, vec sum[TILE][TILE]) {
#pragma GCC unroll 1 /* unrolled, GCC keeps one of the sums in memory */
    for (size_t i = 0; i < vectors; i++) {
        fetch(ahead, i);
        for (int l = 0; l < TILE; l++) {
            vec y = vector_at(x[l], i);
            for (int k = 0; k < TILE; k++) sum[k][l] += weighted[i][k] * y;
        }
    }
}

/* Adds the part of a tile that lies within so many rows and columns. */
INLINE void add_tile(vec sum[TILE][TILE], size_t rows, size_t columns, bool is_triangle, double *corner,
                     size_t stride) {
#pragma GCC unroll 3
    for (size_t k = 0; k < TILE; k++)
#pragma GCC unroll 3
        for (size_t l = 0; l < TILE; l++)
            if (k < rows && l < (is_triangle ? k + 1 : columns)) corner[k * stride + l] += sum_of(sum[k][l]);
}

/*
 * Adds A'WB to `matrix`, whose rows are `stride` apart; only the lower triangle, if A is B. Adds A'u to
 * `vector` too, since A is at hand.
 */
OWN_FRAME void add_products(column_set a, column_set b, const double *w, const double *u, size_t vectors,
                            double *matrix, size_t stride, double *vector, prefetcher *fetcher) {
    bool is_symmetric = a.columns == b.columns && a.count == b.count;
    weighted_tile weighted;
    for (size_t row = 0; row < a.count; row += TILE) {
        const double *x[TILE];
        vec dot[TILE] = {{0}};
        for (int k = 0; k < TILE; k++) x[k] = tile_column(a.columns, a.count, row + k);
        if (is_symmetric) {
            vec square[TILE][TILE] = {{{0}}};
            weigh_tile(x, w, u, vectors, next_lookahead(fetcher), weighted, dot, square);
            add_tile(square, a.count - row, TILE, true, matrix + row * stride + row, stride);
        } else {
            weigh_tile(x, w, u, vectors, next_lookahead(fetcher), weighted, dot, NULL);
        }
        for (int k = 0; k < TILE; k++)
            if (vector && row + k < a.count) vector[row + k] += sum_of(dot[k]);

        for (size_t column = 0; column < (is_symmetric ? row : b.count); column += TILE) {
            vec sum[TILE][TILE] = {{{0}}};
            for (int k = 0; k < TILE; k++) x[k] = tile_column(b.columns, b.count, column + k);
            multiply_tile(weighted, x, vectors, next_lookahead(fetcher), sum);
            add_tile(sum, a.count - row, b.count - column, false, matrix + row * stride + column, stride);
        }
    }
}
