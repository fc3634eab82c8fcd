/* What a regression asks of a pass over the rows, and what comes back. Sums add across any split of the rows.
 */
#pragma once

#include <stdint.h>

#include "data/design.h"

/*
 * The columns that the passes see: (x - centre) * inverse_spread, and then, if they are nearly collinear,
 * those times the inverse of `factor`, which makes them orthonormal.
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
    FW_SHAPE_MODEL,   /* the log-likelihood, gradient and information in b and c */
    FW_SCORE_PRODUCTS /* matrix: the sum of w u u', where u is a row's gradient in b and c */
} fw_design_pass;

typedef struct {
    fw_design_tally tally;
    double value;
    double least_log_shape, most_log_shape; /* over the rows, in FW_SHAPE_MODEL */
    double terms[];                         /* a vector and then a square matrix, of the design's size */
} fw_design_sums;

static inline size_t fw_design_sums_bytes(size_t size) {
    return sizeof(fw_design_sums) + size * (size + 1) * sizeof(double);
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
    double columns[][FW_PANEL_STRIDE]; /* X, a column for the pass's own use, and Z if the shape varies */
} fw_panel;

static inline size_t fw_panel_bytes(const fw_design *d) {
    return sizeof(fw_panel) + (fw_design_size(d) + 1) * sizeof(double[FW_PANEL_STRIDE]);
}

static inline double *fw_panel_column(const fw_design *d, fw_panel *panel, size_t column) {
    return panel->columns[column + (column >= d->scale_columns)];
}

/* The columns that a panel holds. Z is left out where it is only the intercept. */
static inline size_t fw_stored_columns(const fw_design *d) {
    return fw_shape_varies(d) ? fw_design_size(d) : d->scale_columns;
}

static inline size_t fw_origin_of(const fw_panel *panel, size_t row) {
    return panel->is_whole ? row : panel->origin[row];
}

/* Coefficients are in the basis of the panel. FW_RANGES and FW_LEAST_SQUARES need none. */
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
