/*
 * A sample with covariates: log scale = offset + X b, and log shape = Z c. X and Z consist of columns of
 * numbers and of factors, which stay codes. A factor's coefficients are its effects.
 *
 * The solver orders the coefficients thus: the effects on the scale, the columns of X, those of Z, and the
 * effects on the shape. The first factor's block of the information is diagonal, so that matrix is an arrow.
 */
#pragma once

#include "data/family.h"
#include "data/sample.h"

/* Of coefficients, apart from the first factor's. Each Newton step's work grows as the cube of the number. */
#define FW_MOST_DESIGN_COLUMNS 1000
#define FW_MOST_LEVELS 1000000
#define FW_MOST_DESIGN_CELLS (1 << 25) /* that number, times the number of all the coefficients */

/* Stands for a column for each level, which in that level's rows is 1 or the value, and elsewhere is 0. */
typedef struct {
    fw_column codes;  /* below `levels`; a negative one is missing */
    fw_column values; /* optional */
    size_t levels;
    bool has_reference; /* level 0 has no column */
    bool is_on_shape;
    size_t place; /* of its first effect, in the caller's order. The columns take the places that are left */
    size_t first; /* of its first effect, among all the effects; set by fw_set_factors */
} fw_factor;

/* A column with no data is the intercept, which must come first in its matrix. */
typedef struct {
    fw_sample sample;
    size_t scale_columns, shape_columns; /* at least 1 each, unless that matrix has effects */
    const fw_column *columns;            /* those of X, and then those of Z */
    fw_column offset;                    /* optional */
    fw_family family;

    /* Optional, and set by fw_set_factors. */
    const fw_factor *factors;
    size_t factor_count, scale_effects, shape_effects;
} fw_design;

/* Sorts the factors into the solver's order, and gives them to the design. */
void fw_set_factors(fw_design *design, fw_factor *factors, size_t count);

/* The caller's place for an input: for a factor, that of its first effect, and for the offset, the design's
 * size. */
size_t fw_place_of_input(const fw_design *design, size_t input);

/* The caller's place for each of the solver's coefficients. */
void fw_find_places(const fw_design *design, size_t *places);

/* The first covariate that is not finite. The column is an input, and the offset counts as one after the
 * last. */
typedef struct {
    size_t rows; /* that have such a cell; 0 if there is none */
    size_t row, column;
} fw_bad_cell;

typedef struct {
    fw_tally rows;
    fw_bad_cell bad_cell;
    double failing_rows; /* those not right-censored, whatever their weights */
} fw_design_tally;

static inline size_t fw_column_count(const fw_design *d) { return d->scale_columns + d->shape_columns; }

/* The inputs are the columns, and then the factors. */
static inline size_t fw_input_count(const fw_design *d) { return fw_column_count(d) + d->factor_count; }

/* The number of coefficients: of the scale, which is where the shape's begin, and of both. */
static inline size_t fw_scale_size(const fw_design *d) { return d->scale_effects + d->scale_columns; }
static inline size_t fw_design_size(const fw_design *d) {
    return d->scale_effects + fw_column_count(d) + d->shape_effects;
}

static inline const fw_factor *fw_factors_end(const fw_design *d) {
    return d->factor_count ? d->factors + d->factor_count : d->factors;
}

static inline size_t fw_effect_count(const fw_factor *f) { return f->levels - f->has_reference; }

/* Among the solver's coefficients. */
static inline size_t fw_first_effect(const fw_design *d, const fw_factor *f) {
    return f->first + (f->is_on_shape ? fw_column_count(d) : 0);
}

/* The number of effects that the Schur complement eliminates. */
static inline size_t fw_eliminated(const fw_design *d) {
    return d->scale_effects ? fw_effect_count(d->factors) : 0;
}

static inline bool fw_is_intercept(const fw_design *d, size_t column) { return !d->columns[column].data; }

static inline bool fw_has_intercept(const fw_design *d, bool of_shape) {
    return of_shape ? d->shape_columns && fw_is_intercept(d, d->scale_columns)
                    : d->scale_columns && fw_is_intercept(d, 0);
}

static inline bool fw_shape_varies(const fw_design *d) {
    return d->shape_columns > 1 || d->shape_effects || !fw_has_intercept(d, true);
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
