/* A sample with covariates: log scale = offset + X b, and log shape = Z c. */
#pragma once

#include "data/family.h"
#include "data/sample.h"

/* Of X and Z together. Work grows as the square of the number, and as its cube for each Newton step. */
#define FW_MOST_DESIGN_COLUMNS 1000

/* A column with no data is the intercept, which must come first in its matrix. */
typedef struct {
    fw_sample sample;
    size_t scale_columns, shape_columns; /* at least 1 each */
    const fw_column *columns;            /* those of X, and then those of Z */
    fw_column offset;                    /* optional */
    fw_family family;
} fw_design;

/* The first covariate that is not finite. The offset counts as the column after the last. */
typedef struct {
    size_t rows; /* that have such a cell; 0 if there is none */
    size_t row, column;
} fw_bad_cell;

typedef struct {
    fw_tally rows;
    fw_bad_cell bad_cell;
    double failing_rows; /* those not right-censored, whatever their weights */
} fw_design_tally;

static inline size_t fw_design_size(const fw_design *d) { return d->scale_columns + d->shape_columns; }
static inline bool fw_is_intercept(const fw_design *d, size_t column) { return !d->columns[column].data; }

static inline bool fw_shape_varies(const fw_design *d) {
    return d->shape_columns > 1 || !fw_is_intercept(d, d->scale_columns);
}

/* The first column of the matrix, X or Z, to which a column belongs. */
static inline size_t fw_first_of_matrix(const fw_design *d, size_t column) {
    return column < d->scale_columns ? 0 : d->scale_columns;
}

static inline double fw_failures(const fw_tally *tally) {
    return tally->exact + tally->left + tally->interval;
}

/* One for each coefficient but the shape's intercept. Weights may count units, or be shares that add to 1. */
static inline bool fw_has_enough_failures(const fw_design_tally *tally, size_t size) {
    return fw_failures(&tally->rows) + 1 >= (double)size || tally->failing_rows + 1 >= (double)size;
}
