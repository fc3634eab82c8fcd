#include "regression/basis.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"

/* These are shares of a column's sum of squares that the earlier columns leave unexplained. */
#define ALIASED_BELOW 1e-13    /* near the rounding error of the sums, and above that of float32 cells */
#define COLLINEAR_BELOW 1e-4   /* X'WX would lose more than four digits, so orthonormalise first */
#define LEAST_ALIAS_SHARE 1e-4 /* of the largest term in the combination, for a column to be named */

bool fw_choose_units(const double range[3], double weight, bool has_intercept, double *centre,
                     double *inverse_spread) {
    double least = range[1], most = range[2];
    *centre = has_intercept ? range[0] / weight : 0;
    *inverse_spread = 1 / (most - *centre > *centre - least ? most - *centre : *centre - least);
    if (!has_intercept) return least != 0 || most != 0;
    return most - least > 4 * DBL_EPSILON * fabs(most);
}

static void undo_factor(const fw_design_source *s, double *x, size_t stride) {
    size_t size = fw_design_size(&s->design);
    const double *factor = s->basis.factor;
    for (size_t i = size; factor && i--;) {
        x[i * stride] /= factor[i * size + i];
        for (size_t j = fw_first_of_matrix(&s->design, i); j < i; j++)
            x[j * stride] -= factor[i * size + j] * x[i * stride];
    }
}

static void undo_units(const fw_design_source *s, double *x, size_t stride) {
    for (size_t j = 0; j < fw_design_size(&s->design); j++) {
        x[j * stride] *= s->basis.inverse_spread[j];
        if (s->basis.centre[j] != 0)
            x[fw_first_of_matrix(&s->design, j) * stride] -= s->basis.centre[j] * x[j * stride];
    }
}

void fw_to_given_columns(const fw_design_source *source, double *coefficients, size_t stride) {
    undo_factor(source, coefficients, stride);
    undo_units(source, coefficients, stride);
}

void fw_from_given_columns(const fw_design_source *s, double *x) {
    size_t size = fw_design_size(&s->design);
    for (size_t j = 0; j < size; j++) {
        if (s->basis.centre[j] != 0) x[fw_first_of_matrix(&s->design, j)] += s->basis.centre[j] * x[j];
        x[j] /= s->basis.inverse_spread[j];
    }
    const double *factor = s->basis.factor;
    for (size_t i = 0; factor && i < size; i++) {
        for (size_t j = fw_first_of_matrix(&s->design, i); j < i; j++) x[j] += factor[i * size + j] * x[i];
        x[i] *= factor[i * size + i];
    }
}

void fw_weights_in_basis(const fw_design_source *s, double *a) {
    size_t size = fw_design_size(&s->design);
    for (size_t j = 0; j < size; j++)
        a[j] =
            (a[j] - s->basis.centre[j] * a[fw_first_of_matrix(&s->design, j)]) * s->basis.inverse_spread[j];
    const double *factor = s->basis.factor;
    for (size_t i = 0; factor && i < size; i++) {
        for (size_t j = fw_first_of_matrix(&s->design, i); j < i; j++) a[i] -= factor[i * size + j] * a[j];
        a[i] /= factor[i * size + i];
    }
}

void fw_mark_involved(const fw_design_source *s, double *direction, double least_share, double *involved) {
    size_t size = fw_design_size(&s->design);
    undo_factor(s, direction, 1);
    double largest = 0;
    for (size_t j = 0; j < size; j++) largest = fmax(largest, fabs(direction[j]));
    undo_units(s, direction, 1);
    for (size_t j = 0; j < size; j++) {
        bool counts = fabs(direction[j]) > least_share * largest * s->basis.inverse_spread[j];
        involved[j] = counts ? copysign(1, direction[j]) : 0;
    }
}

static fw_outcome report(fw_regression *result, fw_flaw flaw, size_t column) {
    result->flaw = flaw;
    result->column = column;
    return FW_BAD_DATA;
}

static fw_outcome standardise(fw_design_source *s, fw_regression *result) {
    fw_outcome outcome = fw_sum_design(s, FW_RANGES, NULL);
    if (outcome) return outcome;
    const fw_design *d = &s->design;
    const fw_design_tally *tally = &s->sums->tally;
    size_t size = fw_design_size(d);
    if (fw_failures(&tally->rows) == 0) return FW_ALL_RIGHT_CENSORED;
    if (!fw_has_enough_failures(tally, size)) return report(result, FW_TOO_MANY_COLUMNS, 0);

    const double *terms = s->sums->terms;
    for (size_t j = 0; j < size; j++) {
        if (fw_is_intercept(d, j)) continue;
        size_t first = fw_first_of_matrix(d, j);
        double range[3] = {terms[j], terms[size + j], terms[2 * size + j]};
        if (!fw_choose_units(range, terms[first], fw_is_intercept(d, first), &s->basis.centre[j],
                             &s->basis.inverse_spread[j]))
            return report(result, FW_CONSTANT_COLUMN, j);
        if (!isfinite(s->basis.centre[j]) || !isnormal(s->basis.inverse_spread[j])) return FW_OUT_OF_RANGE;
    }
    fw_update_panels(s);
    return FW_OK;
}

/* The factor is complete above row `column`, which holds that column's projection on the earlier ones. */
static fw_outcome report_alias(const fw_design_source *s, const double *factor, size_t column,
                               double *direction, fw_regression *result) {
    size_t size = fw_design_size(&s->design);
    memset(direction, 0, size * sizeof *direction);
    direction[column] = 1;
    for (size_t i = column + 1; i--;) {
        if (i < column) direction[i] /= factor[i * size + i];
        for (size_t j = 0; j < i; j++) direction[j] -= factor[i * size + j] * direction[i];
    }
    fw_mark_involved(s, direction, LEAST_ALIAS_SHARE, result->involved);
    return report(result, FW_ALIASED_COLUMN, column);
}

fw_outcome fw_choose_basis(fw_design_source *s, double *direction, fw_regression *result) {
    fw_outcome outcome = standardise(s, result);
    if (outcome || (outcome = fw_sum_design(s, FW_LEAST_SQUARES, NULL))) return outcome;
    size_t size = fw_design_size(&s->design), column;
    double *matrix = s->sums->terms + size, *factor = s->room_for_factor;
    double root_weight = sqrt(fw_total_weight(&s->sums->tally.rows));
    memcpy(factor, matrix, size * size * sizeof *factor);
    if (fw_cholesky(matrix, size, COLLINEAR_BELOW) == size) return FW_OK;
    if ((column = fw_cholesky(factor, size, ALIASED_BELOW)) < size)
        return report_alias(s, factor, column, direction, result);

    for (size_t i = 0; i < size * size; i++) factor[i] /= root_weight;
    for (size_t j = 0; j < size; j++)
        if (fw_is_intercept(&s->design, j)) factor[j * size + j] = 1;
    s->basis.factor = factor;
    fw_update_panels(s);
    if ((outcome = fw_sum_design(s, FW_LEAST_SQUARES, NULL))) return outcome;

    /* A pivot that was only rounding error shows now, as a column that is far from unit length. */
    size_t sound = fw_cholesky(matrix, size, COLLINEAR_BELOW);
    for (column = 0; column < sound && matrix[column * size + column] > root_weight / 10;) column++;
    return column < size ? report_alias(s, matrix, column, direction, result) : FW_OK;
}
