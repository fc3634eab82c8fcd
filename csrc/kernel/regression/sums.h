/* What a regression asks of a pass over the rows, and what comes back. Sums add across any split of the rows.
 */
#pragma once

#include <stdint.h>

#include "data/design.h"

/*
 * The columns that the passes see: (x - centre) * inverse_spread, and then, if they are nearly collinear,
 * those times the inverse of `factor`, which makes them orthonormal. The arrays go by input. A factor's
 * values get a centre and a spread too, and no more.
 */
typedef struct {
    double *centre, *inverse_spread;
    double *factor; /* optional; lower triangular by rows, with a block for X and a block for Z */
} fw_basis;

/* With v = log time - offset, and w the weights. Matrices fill their lower triangles. */
typedef enum {
    FW_RANGES,        /* vector: the sum of w x. The matrix's first two rows: the least and greatest x */
    FW_LEAST_SQUARES, /* value: v'Wv. vector: X'Wv and Z'w. matrix: X'WX and Z'WZ */

    /*
     * The log-likelihood, and its gradient in b and the log of one shape, whatever Z holds. The matrix is the
     * information with the gradient added to its last row. That is the information in (shape b, shape), where
     * the log-likelihood is concave, carried to b and log shape by the Jacobian alone.
     */
    FW_ONE_SHAPE,
    FW_SHAPE_MODEL,           /* the log-likelihood, gradient and information in b and c */
    FW_SCORE_PRODUCTS,        /* matrix: the sum of w u u', where u is a row's gradient in b and c */
    FW_SAMPLED_SCORE_PRODUCTS /* the same with the square of w, for sampling weights */
} fw_design_pass;

typedef struct {
    fw_design_tally tally;
    double value;
    double least_log_shape, most_log_shape; /* over the rows, in FW_SHAPE_MODEL */
    double terms[]; /* a vector and a square matrix, by input, of which the columns' parts are filled; then
                       tables */
} fw_design_sums;

/*
 * Each factor has a table, with a row for each level. It holds that level's element of the vector, its
 * elements of the matrix with each column and with itself, and then those with each level of each later
 * factor. In FW_RANGES it holds counts of rows, and the sums' value is the total weight.
 */
enum { FW_LEVEL_VECTOR, FW_LEVEL_COLUMNS };
enum { FW_LEVEL_ROWS, FW_LEVEL_FAILING, FW_LEVEL_SURVIVING };

#define FW_LINE_DOUBLES 8

static inline size_t fw_round_up(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

/* A pass with one shape has a column for it, whatever Z holds. */
static inline size_t fw_level_columns_end(const fw_design *d) {
    return FW_LEVEL_COLUMNS + fw_column_count(d) + !d->shape_columns;
}

/* A plain level's element with itself is that with the intercept, which often saves a cache line. */
static inline size_t fw_level_diagonal(const fw_design *d, const fw_factor *f) {
    if (f->values.data || !fw_has_intercept(d, f->is_on_shape)) return fw_level_columns_end(d);
    return FW_LEVEL_COLUMNS + (f->is_on_shape ? d->scale_columns : 0);
}

/* Where the later factors begin. The elements before them are added four at a time. */
static inline size_t fw_level_crossings(const fw_design *d, const fw_factor *f) {
    size_t end = fw_level_columns_end(d);
    return fw_round_up(end + (fw_level_diagonal(d, f) == end), 4);
}

/* A long row takes an odd number of cache lines, so that the rows' first lines use all of the cache. */
static inline size_t fw_level_stride(const fw_design *d, const fw_factor *f) {
    size_t stride = fw_level_crossings(d, f);
    if (f + 1 == fw_factors_end(d)) return stride;
    while (++f != fw_factors_end(d)) stride += f->levels;
    return fw_round_up(stride, FW_LINE_DOUBLES) | FW_LINE_DOUBLES;
}

/* Where the first table begins among the terms. The kernels need it on a cache line, and so the sums too. */
static inline size_t fw_first_table(const fw_design *d) {
    size_t inputs = fw_input_count(d), end = inputs * (inputs + 1),
           head = sizeof(fw_design_sums) / sizeof(double);
    return d->factor_count ? fw_round_up(head + end, FW_LINE_DOUBLES) - head : end;
}

static inline size_t fw_term_count(const fw_design *d) {
    size_t count = fw_first_table(d);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++)
        count += f->levels * fw_level_stride(d, f);
    return count;
}

static inline size_t fw_design_sums_bytes(const fw_design *d) {
    return sizeof(fw_design_sums) + fw_term_count(d) * sizeof(double);
}

/* A dozen columns of this many rows stay in the first-level cache. */
#define FW_PANEL_ROWS 256
#define FW_PANEL_STRIDE (FW_PANEL_ROWS + 8) /* so that columns do not compete for the same cache sets */

/* For each row, a stretch of time over which hazard gathers. */
typedef struct {
    double weight[FW_PANEL_STRIDE];    /* 0 where the row has no such stretch */
    double end[FW_PANEL_STRIDE];       /* v */
    double log_width[FW_PANEL_STRIDE]; /* log(end / start); infinite from birth */
} fw_stretch;

/* Checked rows with their logs taken. Padding repeats a row, with weight 0. */
typedef struct {
    size_t rows, vectors;
    bool has_entry, has_interval, has_window;
    double exact_weight, exact_log; /* sums of w and of w log time over exact rows */
    uint8_t origin[FW_PANEL_ROWS];  /* where each row lay among those read, if any were left out */
    bool is_whole;

    /* These start on cache lines if the panel does. */
    _Alignas(64) double weight[FW_PANEL_STRIDE];
    double exact[FW_PANEL_STRIDE]; /* w where the row is exact, and otherwise 0 */
    double time[FW_PANEL_STRIDE];  /* v at the lower bound, or at the upper if there is none */
    fw_stretch survived, interval, window;

    /* X, a column for the pass's own use, Z if the shape varies, each factor's values, and each one's codes.
     */
    double columns[][FW_PANEL_STRIDE];
} fw_panel;

static inline size_t fw_panel_bytes(const fw_design *d) {
    return sizeof(fw_panel) + (fw_input_count(d) + 1 + d->factor_count) * sizeof(double[FW_PANEL_STRIDE]);
}

static inline uint32_t *fw_panel_codes(const fw_design *d, fw_panel *panel, const fw_factor *f) {
    return (uint32_t *)panel->columns[fw_input_count(d) + 1 + (size_t)(f - d->factors)];
}

static inline size_t fw_input_of(const fw_design *d, const fw_factor *f) {
    return fw_column_count(d) + (size_t)(f - d->factors);
}

/* Null if the factor has none. */
static inline double *fw_panel_values(const fw_design *d, fw_panel *panel, const fw_factor *f) {
    return f->values.data ? panel->columns[fw_input_of(d, f) + 1] : NULL;
}

static inline double *fw_panel_column(const fw_design *d, fw_panel *panel, size_t column) {
    return panel->columns[column + (column >= d->scale_columns)];
}

/* The columns that a panel holds. Z is left out where it is only the intercept. */
static inline size_t fw_stored_columns(const fw_design *d) {
    return fw_shape_varies(d) ? fw_column_count(d) : d->scale_columns;
}

static inline size_t fw_origin_of(const fw_panel *panel, size_t row) {
    return panel->is_whole ? row : panel->origin[row];
}

/*
 * Coefficients are in the basis of the panel: one for each input, of which the columns' are used, and then
 * one for each level of each factor. FW_RANGES and FW_LEAST_SQUARES need none.
 */
typedef struct {
    /* Checks up to FW_PANEL_ROWS rows from `first`, and fills the panel. A null basis changes no column. */
    void (*read)(const fw_design *design, const fw_basis *basis, size_t first, fw_panel *panel,
                 fw_design_tally *tally);

    /* Changes the columns that a panel holds: by the factor if the basis has one, else by centre and spread.
     */
    void (*change_basis)(const fw_design *design, const fw_basis *basis, fw_panel *panel);

    /* Adds a panel's sums. Meanwhile it prefetches the rows from `next`, if that is not 0. */
    void (*add)(const fw_design *design, fw_panel *panel, fw_design_pass pass, const double *coefficients,
                size_t next, fw_design_sums *sums);

    /* Each row's weight times the derivatives of its log-likelihood in its log scale and its log shape. */
    void (*score)(const fw_design *design, fw_panel *panel, const double *coefficients,
                  double scores[2][FW_PANEL_ROWS]);

    /* Reads another column for the panel's rows, and widens `range`: its weighted sum, least and greatest.
     * Returns whether every cell is finite. */
    bool (*read_column)(const fw_column *column, size_t first, size_t rows, const fw_panel *panel, double *to,
                        double range[3]);
    void (*standardise)(const fw_panel *panel, double *column, double centre, double inverse_spread);
} fw_design_kernel;
