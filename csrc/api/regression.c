#include <stdlib.h>
#include <string.h>

#include "api/arguments.h"
#include "api/result.h"
#include "fastweibull.h"
#include "regression/regress.h"
#include "runtime/float_environment.h"

#define LEAST_DESIGN_SIZE FW_SIZE_THROUGH(fastweibull_design, robust)
#define LEAST_RESULT_SIZE FW_SIZE_THROUGH(fastweibull_regression, bad_column)

#define NEEDS_ONE_SHAPE "A ridge needs a shape with no covariates."

static size_t effect_count(const fastweibull_factor *f) { return f->levels - !f->keeps_level_0; }

static fw_verdict check_factors(const fastweibull_design *d, const fw_model *model) {
    if (!d->factor_count != !d->factors)
        return fw_bad_argument("factors", "Give both the factors and their number.");
    if (d->factor_count > FW_MOST_DESIGN_COLUMNS)
        return fw_bad_argument("factor_count", "There can be at most 1,000 factors.");
    size_t size = d->columns + d->shape_columns + 2, largest = 0;
    for (size_t k = 0; k < d->factor_count; k++) {
        const fastweibull_factor *f = &d->factors[k];
        if (!f->codes || f->levels > FW_MOST_LEVELS || f->levels < 1u + !f->keeps_level_0)
            return fw_bad_argument(
                "factors",
                "A factor needs codes, a level that is not the reference, and at most 1,000,000 levels.");
        if (f->is_on_shape && !isnan(model->shape))
            return fw_bad_argument("shape", "The shape cannot be both fixed and given covariates.");
        if (f->is_on_shape && d->ridge) return fw_bad_argument("ridge", NEEDS_ONE_SHAPE);
        size += effect_count(f);
        if (!f->is_on_shape && effect_count(f) > largest) largest = effect_count(f);
    }
    if (size - largest > FW_MOST_DESIGN_COLUMNS || (size - largest) * size > FW_MOST_DESIGN_CELLS)
        return fw_bad_argument("factors",
                               "Beside the scale's largest factor there can be at most 1,000 coefficients, "
                               "and their number times that of all the coefficients at most 2^25.");
    return FW_ACCEPTED;
}

static fw_verdict check_design(const fastweibull_design *d, const fw_model *model) {
    if (!isnan(model->scale)) return fw_bad_argument("scale", "A regression cannot hold the scale fixed.");
    if (model->location_rule != FW_LOCATION_FIXED || model->location != 0)
        return fw_bad_argument("location", "A regression has no location.");
    if (d->columns > FW_MOST_DESIGN_COLUMNS - 2 || d->shape_columns > FW_MOST_DESIGN_COLUMNS - 2 - d->columns)
        return fw_bad_argument("columns", "A regression can have at most 1,000 coefficients.");
    if (!d->columns != !d->covariates)
        return fw_bad_argument("covariates", "Give both the covariates and their number of columns.");
    if (!d->shape_columns != !d->shape_covariates)
        return fw_bad_argument("shape_covariates", "Give both the covariates and their number of columns.");
    if (d->shape_columns && !isnan(model->shape))
        return fw_bad_argument("shape", "The shape cannot be both fixed and given covariates.");
    if (!(d->ridge >= 0 && d->ridge < INFINITY))
        return fw_bad_argument("ridge", "The ridge must be finite and not negative.");
    if (d->ridge && d->shape_columns) return fw_bad_argument("ridge", NEEDS_ONE_SHAPE);
    return check_factors(d, model);
}

static fw_verdict bad_data(const char *field, size_t row, const char *message) {
    return (fw_verdict){.status = FASTWEIBULL_BAD_DATA, .message = message, .field = field, .row = row};
}

/* Copies the clusters into `codes`, and counts up to the highest. */
static fw_verdict read_clusters(const size_t *cluster, size_t rows, int64_t *codes, size_t *count) {
    bool varies = false;
    for (size_t i = 0; i < rows; i++) {
        if (cluster[i] >= rows) return bad_data("cluster", i, "A cluster must be below the number of rows.");
        if (cluster[i] >= *count) *count = cluster[i] + 1;
        varies |= cluster[i] != cluster[0];
        codes[i] = (int64_t)cluster[i];
    }
    return varies ? FW_ACCEPTED : bad_data("cluster", FASTWEIBULL_NO_ROW, "All the rows are in one cluster.");
}

/* The intercept, and then the matrix's columns. */
static void view_matrix(const double *matrix, size_t rows, size_t count, bool is_column_major,
                        fw_column *to) {
    to[0] = (fw_column){0};
    for (size_t j = 0; j < count; j++)
        to[j + 1] = (fw_column){(const char *)(matrix + (is_column_major ? j * rows : j)),
                                (ptrdiff_t)(sizeof *matrix * (is_column_major ? 1 : count)), FW_F64};
}

/* Each matrix's effects follow its columns. */
static void view_factors(const fastweibull_design *given, fw_design *d, fw_factor *to) {
    size_t place = d->scale_columns;
    for (int side = 0; side < 2; side++, place += d->shape_columns)
        for (size_t k = 0; k < given->factor_count; k++) {
            const fastweibull_factor *f = &given->factors[k];
            if (!f->is_on_shape != !side) continue;
            to[k] = (fw_factor){
                .codes = {(const char *)f->codes, sizeof *f->codes, FW_I32},
                .values = {(const char *)f->values, sizeof *f->values, FW_F64},
                .levels = f->levels,
                .has_reference = !f->keeps_level_0,
                .is_on_shape = side,
                .place = place,
            };
            place += effect_count(f);
        }
    fw_set_factors(d, to, given->factor_count);
}

/* Says which of the caller's columns or levels has the coefficient at `place`. */
static fw_verdict in_column(fw_verdict verdict, const fastweibull_design *given, const fw_design *d,
                            size_t place, fastweibull_regression *result) {
    if (place == fw_design_size(d)) {
        verdict.field = "offset";
        return verdict;
    }
    bool is_on_shape = place >= fw_scale_size(d);
    size_t columns = is_on_shape ? d->shape_columns : d->scale_columns;
    if (is_on_shape) place -= fw_scale_size(d);
    if (place == 0) return verdict;
    if (place < columns) {
        verdict.field = is_on_shape ? "shape_covariates" : "covariates";
        result->bad_column = place - 1;
        return verdict;
    }
    const fastweibull_factor *f = given->factors;
    for (place -= columns; !f->is_on_shape == is_on_shape || place >= effect_count(f); f++)
        if (!f->is_on_shape != is_on_shape) place -= effect_count(f);
    verdict.field = "factors";
    result->bad_column = (size_t)(f - given->factors);
    if (verdict.row == FASTWEIBULL_NO_ROW) result->bad_level = place + !f->keeps_level_0;
    return verdict;
}

static fw_verdict verdict_on(const fastweibull_design *given, const fw_design *d, const fw_regression *found,
                             fastweibull_regression *result) {
    const fw_bad_cell *cell = &found->tally.bad_cell;
    const fw_fault *fault = &found->tally.rows.fault;
    if (cell->rows && !(fault->kind && fault->row <= cell->row)) {
        bool is_factor = cell->column >= fw_column_count(d) && cell->column < fw_input_count(d);
        const char *message = is_factor ? "The code must be that of a level, and any value finite."
                                        : "The value must be finite.";
        return in_column(bad_data(NULL, cell->row, message), given, d, fw_place_of_input(d, cell->column),
                         result);
    }
    fw_verdict verdict = bad_data(NULL, FASTWEIBULL_NO_ROW, NULL);
    size_t column = found->column;
    switch (found->flaw) {
        case FW_NO_FLAW:
            return fw_verdict_on(&d->sample,
                                 &(fw_estimate){.outcome = found->outcome, .tally = found->tally.rows});
        case FW_TOO_MANY_COLUMNS:
            return bad_data("covariates", FASTWEIBULL_NO_ROW, "There are fewer failures than coefficients.");
        case FW_CONSTANT_COLUMN:
            verdict.message = "The column is constant. Leave it out: the intercept is added for you.";
            break;
        case FW_ALIASED_COLUMN:
            verdict.message = "The column is a combination of those before it. Leave it out.";
            break;
        case FW_NEARLY_ALIASED_COLUMN:
            verdict.message =
                "The column is too nearly a combination of the factors and the other columns. Leave it out, "
                "or take each level's mean from it.";
            break;
        case FW_UNBOUNDED_LEVEL:
            verdict.status = FASTWEIBULL_NO_MAXIMUM;
            verdict.message =
                "The likelihood has no maximum: the level has no failures, or only left-censored rows. Merge "
                "it with another, or give a ridge.";
            verdict = in_column(verdict, given, d, column, result);
            result->bad_level = found->level;
            return verdict;
        case FW_RUNAWAY:
            verdict.status = FASTWEIBULL_NO_MAXIMUM;
            verdict.message =
                "The likelihood has no maximum: it keeps rising as some coefficients go to infinity, as when "
                "a "
                "level has no failures, or the covariates fit every failure exactly.";
            for (size_t j = fw_design_size(d); j--;)
                if (found->involved[j] != 0 && j != 0 && j != fw_scale_size(d)) column = j;
    }
    return in_column(verdict, given, d, column, result);
}

/* `found` is null if there is no estimate. */
static void write_figures(const fw_design *d, size_t size, const fw_regression *found,
                          fastweibull_regression *result) {
    size_t last = size - 1;
    for (size_t i = 0; i < size; i++) {
        if (result->coefficients) result->coefficients[i] = found ? found->coefficients[i] : NAN;
        if (result->standard_errors)
            result->standard_errors[i] = found ? sqrt(fw_variance(found->pieces, i)) : NAN;
    }
    for (size_t i = 0; !found && result->covariance && i < size * size; i++) result->covariance[i] = NAN;
    if (!found) return;
    if (!fw_shape_varies(d)) {
        result->shape = exp(found->coefficients[last]);
        result->se_shape = result->shape * sqrt(fw_variance(found->pieces, last));
    }
    result->loglik = found->loglik;
    result->effective_df = found->effective_df;
    result->n = fw_total_weight(&found->tally.rows);
    result->n_events = fw_failures(&found->tally.rows);
    result->iterations = (size_t)found->iterations;
}

static fw_verdict regress(const fw_source *source, const fastweibull_design *given, const fw_model *model,
                          fastweibull_regression *result) {
    fw_design d = {
        .sample = source->sample,
        .scale_columns = given->columns + 1,
        .shape_columns = given->shape_columns + 1,
        .offset = {(const char *)given->offset, sizeof(double), FW_F64},
        .family = model->family,
    };
    size_t size = fw_column_count(&d), rows = d.sample.rows;
    fw_column *columns = malloc(size * sizeof *columns);
    fw_factor *factors = malloc((given->factor_count + 1) * sizeof *factors);
    for (size_t k = 0; k < given->factor_count; k++) size += effect_count(&given->factors[k]);
    double *room = malloc(2 * size * sizeof *room);
    fw_factored_covariance pieces = {0};
    int64_t *codes = given->cluster ? malloc(rows * sizeof *codes) : NULL;
    fw_regression_options options = {.shape = model->shape,
                                     .is_robust = given->robust || given->cluster,
                                     .cluster = codes,
                                     .ridge = given->ridge};
    fw_regression found = {0};
    fw_verdict verdict = FW_ACCEPTED;
    if (!columns || !factors || !room || (given->cluster && !codes))
        verdict = (fw_verdict){.status = FASTWEIBULL_NO_MEMORY, .message = fw_describe_outcome(FW_NO_MEMORY)};
    else if (given->cluster)
        verdict = read_clusters(given->cluster, rows, codes, &options.clusters);
    if (!verdict.status) {
        view_matrix(given->covariates, rows, given->columns, given->is_column_major, columns);
        view_matrix(given->shape_covariates, rows, given->shape_columns, given->is_column_major,
                    columns + d.scale_columns);
        d.columns = columns;
        view_factors(given, &d, factors);
        found = (fw_regression){.coefficients = room,
                                .involved = room + size,
                                .covariance = result->covariance,
                                .pieces = &pieces};
        fw_regress((fw_design_source){.design = d, .team = source->team}, &options, &found);
        verdict = verdict_on(given, &d, &found, result);
    }
    write_figures(&d, size, verdict.status ? NULL : &found, result);
    if (!verdict.status && model->shape > 0) result->shape = model->shape; /* to the bit */
    fw_free_covariance(&pieces);
    free(columns);
    free(factors);
    free(room);
    free(codes);
    return verdict;
}

fastweibull_status fastweibull_regress(const fastweibull_data *data, const fastweibull_design *design,
                                       const fastweibull_options *options, fastweibull_regression *result) {
    FW_HOLD_FLOAT_ENVIRONMENT;
    if (!result || result->size < LEAST_RESULT_SIZE) return FASTWEIBULL_BAD_ARGUMENT;
    fastweibull_regression whole = {
        .size = result->size,
        .coefficients = result->coefficients,
        .standard_errors = result->standard_errors,
        .covariance = result->covariance,
        .bad_column = FASTWEIBULL_NO_COLUMN,
        .bad_level = FASTWEIBULL_NO_COLUMN,
    };
    whole.shape = whole.se_shape = whole.loglik = whole.n = whole.n_events = whole.effective_df = NAN;

    fastweibull_design given = {0};
    fw_source source;
    fw_model model;
    fw_verdict verdict = design ? fw_copy_struct("design", design, LEAST_DESIGN_SIZE, &given, sizeof given)
                                : fw_bad_argument("design", "The design is a null pointer.");
    if (!verdict.status) verdict = fw_read_arguments(data, options, &source, &model);
    if (!verdict.status) verdict = check_design(&given, &model);
    if (!verdict.status) verdict = regress(&source, &given, &model, &whole);

    whole.message = verdict.message;
    whole.bad_field = verdict.field ? verdict.field : "";
    whole.bad_row = verdict.status == FASTWEIBULL_BAD_DATA ? verdict.row : FASTWEIBULL_NO_ROW;
    memcpy(result, &whole, whole.size < sizeof whole ? whole.size : sizeof whole);
    return verdict.status;
}
