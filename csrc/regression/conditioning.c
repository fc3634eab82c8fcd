#include "regression/conditioning.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "regression/basis.h"
#include "regression/ridge.h"

/* These are shares of a column's sum of squares that the earlier columns leave unexplained. */
#define ALIASED_BELOW 1e-13 /* near the rounding error of the sums, and above that of float32 cells */
#define UNRESOLVED_BELOW \
    1e-9 /* beside a factor, whose codes cannot be orthonormalised, errors would keep under 6 digits */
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

static fw_outcome report(fw_regression *result, fw_flaw flaw, size_t column) {
    result->flaw = flaw;
    result->column = column;
    return FW_BAD_DATA;
}

/* Sets an input's centre and spread from the sums of FW_RANGES. Returns false if the input says nothing. */
static bool set_units(fw_design_source *s, size_t j, double weight, bool is_centred) {
    size_t inputs = fw_input_count(&s->design);
    const double *terms = s->sums->terms, range[3] = {terms[j], terms[inputs + j], terms[2 * inputs + j]};
    double *inverse_spread = &s->basis.inverse_spread[j];
    bool varies = fw_choose_units(range, weight, is_centred, &s->basis.centre[j], inverse_spread);
    if (!s->ridge) return varies;
    /* Where the penalty outweighs the rows, it sets the unit. */
    *inverse_spread = fmin(*inverse_spread, sqrt(fw_total_weight(&s->sums->tally.rows)) / sqrt(s->ridge));
    return true;
}

/* 1 if the level's life is bounded by its rows only from below, -1 if only from above, and otherwise 0. */
static int open_side(const double *counts) {
    return !counts[FW_LEVEL_ROWS] ? 0 : !counts[FW_LEVEL_FAILING] ? 1 : !counts[FW_LEVEL_SURVIVING] ? -1 : 0;
}

/* Such a level's rows all grow likelier as its effect goes that way, so there is no maximum. */
static fw_outcome find_unbounded_levels(const fw_design *d, const fw_factor *f, const double *table,
                                        fw_regression *result) {
    if (f->is_on_shape || f->values.data) return FW_OK;
    size_t stride = fw_level_stride(d, f), first = f->has_reference && !fw_has_intercept(d, false),
           level = first;
    while (level < f->levels && !open_side(table + level * stride)) level++;
    if (level >= f->levels) return FW_OK;
    int side = open_side(table + level * stride), of_reference = f->has_reference && !level ? side : 0;
    report(result, FW_UNBOUNDED_LEVEL, f->place);
    result->level = level;
    result->levels = 0;
    if (of_reference) result->involved[0] = side;
    for (level = first; level < f->levels; level++) {
        int own = open_side(table + level * stride) == side ? side : 0;
        result->levels += own != 0;
        if (level >= f->has_reference)
            result->involved[f->place + level - f->has_reference] = own - of_reference;
    }
    return side > 0 ? FW_SCALE_TO_INFINITY : FW_SCALE_TO_ZERO;
}

static fw_outcome find_constant_level(const fw_design *d, const fw_factor *f, const double *table,
                                      fw_regression *result) {
    size_t stride = fw_level_stride(d, f);
    double rows = 0;
    for (size_t level = 0; level < f->levels; level++) rows += table[level * stride + FW_LEVEL_ROWS];
    bool is_like_intercept = !f->values.data && fw_has_intercept(d, f->is_on_shape);
    for (size_t level = f->has_reference; level < f->levels; level++) {
        double own = table[level * stride + FW_LEVEL_ROWS];
        if (own == 0 || (own == rows && is_like_intercept))
            return report(result, FW_CONSTANT_COLUMN, f->place + level - f->has_reference);
    }
    return FW_OK;
}

static fw_outcome judge_levels(const fw_design_source *s, fw_regression *result) {
    const fw_design *d = &s->design;
    const double *table = s->sums->terms + fw_first_table(d);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        fw_outcome outcome = find_constant_level(d, f, table, result);
        if (outcome || (outcome = find_unbounded_levels(d, f, table, result))) return outcome;
        table += f->levels * fw_level_stride(d, f);
    }
    return FW_OK;
}

static fw_outcome standardise(fw_design_source *s, fw_regression *result) {
    fw_outcome outcome = fw_sum_design(s, FW_RANGES, NULL);
    if (outcome) return outcome;
    const fw_design *d = &s->design;
    const fw_design_tally *tally = &s->sums->tally;
    if (fw_failures(&tally->rows) == 0) return FW_ALL_RIGHT_CENSORED;
    if (!s->ridge && !fw_has_enough_failures(tally, fw_design_size(d)))
        return report(result, FW_TOO_MANY_COLUMNS, 0);

    for (size_t j = 0; j < fw_column_count(d); j++) {
        size_t first = fw_first_of_matrix(d, j);
        if (!fw_is_intercept(d, j) && !set_units(s, j, s->sums->terms[first], fw_is_intercept(d, first)))
            return report(result, FW_CONSTANT_COLUMN, fw_place_of_input(d, j));
    }
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        size_t j = fw_input_of(d, f);
        /* Constant values are aliased with the parent, which the least squares will show. */
        if (!f->values.data || (fw_parent_of(d, f) && set_units(s, j, s->sums->value, true))) continue;
        if (!set_units(s, j, s->sums->value, false)) return report(result, FW_CONSTANT_COLUMN, f->place);
    }
    for (size_t j = 0; j < fw_input_count(d); j++)
        if (!isfinite(s->basis.centre[j]) || !isnormal(s->basis.inverse_spread[j])) return FW_OUT_OF_RANGE;
    fw_update_panels(s);
    return s->ridge ? FW_OK : judge_levels(s, result);
}

/*
 * The factor is complete above row `column`, which holds that column's projection on the earlier ones. Its
 * rows are those of the coefficients from `first`. Of the columns in the combination, the caller's last is
 * blamed.
 */
static fw_outcome report_alias(const fw_design_source *s, fw_arrow a, const double *factor, size_t first,
                               size_t column, double *direction, fw_regression *result) {
    size_t size = fw_design_size(&s->design), blamed = s->places ? s->places[first + column] : column;
    memset(direction, 0, size * sizeof *direction);
    direction[first + column] = 1;
    for (size_t j = 0; j < column; j++) direction[first + j] = -factor[fw_arrow_row(a, column) + j];
    fw_arrow_solve_transposed(a, factor, column, direction + first);
    fw_mark_involved(s, direction, LEAST_ALIAS_SHARE, result->involved);
    for (size_t j = blamed; s->places && j < size; j++)
        if (result->involved[j] != 0) blamed = j;
    return report(result, FW_ALIASED_COLUMN, blamed);
}

/* Makes the pass, and leaves the columns' block of its matrix among the terms, with 1 for each factor. */
static fw_outcome sum_squares(fw_design_source *s) {
    fw_outcome outcome = fw_sum_design(s, FW_LEAST_SQUARES, NULL);
    if (outcome) return outcome;
    const fw_design *d = &s->design;
    fw_arrow a = fw_arrow_of(d);
    fw_set_penalty(s);
    for (size_t i = 0; s->ridge && i < fw_arrow_cells(a); i++) s->matrix[i] += s->penalty[i];
    size_t inputs = fw_input_count(d), first = d->scale_effects;
    for (size_t i = 0; d->factor_count && i < inputs; i++) {
        double *row = s->sums->terms + (i + 1) * inputs;
        if (i < fw_column_count(d))
            memcpy(row, s->matrix + fw_arrow_row(a, first + i) + first, (i + 1) * sizeof *row);
        else
            row[i] = 1;
    }
    return FW_OK;
}

/* Orthonormalises the columns among themselves, if they need it. */
static fw_outcome condition_columns(fw_design_source *s, double *direction, fw_regression *result) {
    fw_outcome outcome = sum_squares(s);
    if (outcome) return outcome;
    const fw_design *d = &s->design;
    size_t size = fw_input_count(d), columns = fw_column_count(d), column;
    fw_arrow square = {size, 0};
    double *matrix = s->sums->terms + size, *factor = s->room_for_factor;
    double root_weight = sqrt(fw_total_weight(&s->sums->tally.rows));
    memcpy(factor, matrix, size * size * sizeof *factor);
    if (fw_cholesky(matrix, size, COLLINEAR_BELOW) == size) return FW_OK;
    if ((column = fw_cholesky(factor, size, ALIASED_BELOW)) < size)
        return report_alias(s, square, factor, d->scale_effects, column, direction, result);

    for (size_t i = 0; i < size * size; i++) factor[i] /= root_weight;
    for (size_t j = 0; j < columns; j++)
        if (fw_is_intercept(d, j)) factor[j * size + j] = 1;
    s->basis.factor = factor;
    fw_update_panels(s);
    if ((outcome = sum_squares(s))) return outcome;

    /* A pivot that was only rounding error shows now, as a column that is far from unit length. */
    size_t sound = fw_cholesky(matrix, size, COLLINEAR_BELOW);
    for (column = 0; column < sound && matrix[column * size + column] > root_weight / 10;) column++;
    return column < columns ? report_alias(s, square, matrix, d->scale_effects, column, direction, result)
                            : FW_OK;
}

static fw_outcome factor_with_effects(fw_design_source *s, double *direction, fw_regression *result) {
    fw_arrow a = fw_arrow_of(&s->design);
    size_t column = fw_arrow_cholesky(a, s->matrix, UNRESOLVED_BELOW);
    if (column == a.size) return FW_OK;
    double squares = fw_diagonal_at(s, column);
    if (column < a.diagonal || squares == 0) return report(result, FW_CONSTANT_COLUMN, s->places[column]);
    const double *row = s->matrix + fw_arrow_row(a, column);
    fw_outcome outcome = report_alias(s, a, s->matrix, 0, column, direction, result);
    if (squares - fw_arrow_dot(a, row, row, column) > ALIASED_BELOW * squares)
        result->flaw = FW_NEARLY_ALIASED_COLUMN;
    return outcome;
}

fw_outcome fw_choose_basis(fw_design_source *s, double *direction, fw_regression *result) {
    fw_outcome outcome = standardise(s, result);
    if (outcome || (outcome = condition_columns(s, direction, result))) return outcome;
    return s->design.factor_count ? factor_with_effects(s, direction, result) : FW_OK;
}
