#include "regression/regress.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "regression/basis.h"
#include "regression/sandwich.h"
#include "regression/start.h"

#define PILOT_SHARE 16
#define LEAST_PILOT_ROWS 1024
#define MOST_PILOT_ROWS 16384
#define LEAST_PILOT_ROWS_A_COLUMN 50
#define PILOT_TOLERANCE 1e-3     /* its last step leaves an error far below that of sampling */
#define LEAST_RUNAWAY_SHARE 0.05 /* of the fastest coefficient's drift, for a column to be named */

/* Returns false if the source is too small to need a pilot. `columns` is room for its columns. */
static bool take_pilot(const fw_design_source *source, fw_column *columns, fw_design_source *pilot) {
    const fw_design *d = &source->design;
    *pilot = (fw_design_source){.design = *d, .team = {.threads = source->team.threads}};
    if (source->remote) return true;
    size_t rows = d->sample.rows / PILOT_SHARE, needed = LEAST_PILOT_ROWS_A_COLUMN * fw_design_size(d);
    if (rows < LEAST_PILOT_ROWS || rows < needed) return false;
    if (rows > MOST_PILOT_ROWS) rows = needed > MOST_PILOT_ROWS ? needed : MOST_PILOT_ROWS;
    size_t step = fw_thinning_step(d->sample.rows, rows);
    for (size_t j = 0; j < fw_design_size(d); j++) columns[j] = fw_thin_column(d->columns[j], step);
    pilot->design.sample = fw_thin(&d->sample, rows);
    pilot->design.columns = columns;
    pilot->design.offset = fw_thin_column(d->offset, step);
    return true;
}

/* Whatever goes wrong here, a search of all the rows will overcome or explain. */
static fw_outcome search_from_pilot(fw_search *search, fw_design_source *pilot, double shape,
                                    fw_regression scratch) {
    fw_search small = {0};
    fw_outcome outcome = fw_open_design(pilot, FW_KEEP_IF_SMALL);
    if (!outcome && !fw_begin_search(&small, pilot, search->rule)) outcome = FW_NO_MEMORY;
    small.tolerance = PILOT_TOLERANCE;
    if (!outcome) outcome = fw_search_afresh(&small, shape, &scratch);
    if (!outcome) {
        fw_adopt_basis(search->source, &pilot->basis);
        outcome = fw_follow_pilot(search, &small);
    }
    fw_end_search(&small);
    fw_close_design(pilot);
    return outcome ? outcome : fw_maximise_design(search);
}

static fw_outcome search_all(fw_search *search, double shape, fw_regression *result) {
    fw_design_source *source = search->source, pilot;
    fw_column *columns = malloc(fw_design_size(&source->design) * sizeof *columns);
    if (!columns) return FW_NO_MEMORY;
    bool has_pilot = take_pilot(source, columns, &pilot);
    fw_outcome outcome = fw_open_design(source, has_pilot ? FW_KEEP_NOTHING : FW_KEEP_IF_SMALL);
    bool is_settled = outcome;
    if (has_pilot && !outcome) {
        outcome = search_from_pilot(search, &pilot, shape, *result);
        is_settled = !outcome || fw_was_cut_short(outcome);
        if (!is_settled) is_settled = (outcome = fw_reopen_design(source));
    }
    free(columns);
    return is_settled ? outcome : fw_search_afresh(search, shape, result);
}

/* Inverts the information in place of the covariance, where a held shape has a row of zeros. */
static void invert_information(const fw_search *search, double *covariance) {
    size_t size = fw_design_size(&search->source->design), free;
    const double *factor = fw_information_factor(search, &free);
    fw_cholesky_invert(factor, free, covariance);
    for (size_t i = size; free < size && i--;)
        for (size_t j = size; j--;)
            covariance[i * size + j] = i < free && j < free ? covariance[i * free + j] : 0;
}

static fw_outcome report_maximum(const fw_search *search, const fw_regression_options *options,
                                 fw_regression *result) {
    fw_design_source *source = search->source;
    size_t size = fw_design_size(&source->design);
    double *covariance = result->covariance;
    invert_information(search, covariance);
    double span = source->sums->most_log_shape - source->sums->least_log_shape;
    result->shape_ratio = search->rule == FW_SHAPE_MODELLED ? exp(span) : 1;
    fw_outcome outcome =
        options->is_robust ? fw_make_robust(source, search->coefficients, options, covariance) : FW_OK;
    memcpy(result->coefficients, search->coefficients, size * sizeof(double));
    fw_to_given_columns(source, result->coefficients, 1);
    for (size_t i = 0; i < size; i++) fw_to_given_columns(source, covariance + i * size, 1);
    for (size_t j = 0; j < size; j++) fw_to_given_columns(source, covariance + j, size);
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < i; j++) covariance[j * size + i] = covariance[i * size + j];
        bool is_held = search->rule == FW_SHAPE_HELD && i == size - 1;
        if (!outcome && !is_held && !isnormal(covariance[i * size + i])) outcome = FW_OUT_OF_RANGE;
    }
    result->loglik = search->loglik;
    return outcome;
}

static void report_runaway(fw_search *search, fw_regression *result) {
    const fw_design *d = &search->source->design;
    result->flaw = FW_RUNAWAY;
    fw_mark_involved(search->source, search->drift, LEAST_RUNAWAY_SHARE, result->involved);
    if (search->rule == FW_SHAPE_MODELLED || search->drift[d->scale_columns] == 0) return;
    /* The search for one shape failed, before Z came into it. */
    memset(result->involved, 0, fw_design_size(d) * sizeof(double));
    result->involved[d->scale_columns] = result->outcome == FW_SHAPE_TO_INFINITY ? 1 : -1;
}

void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result) {
    size_t size = fw_design_size(&source.design);
    *result = (fw_regression){
        .coefficients = result->coefficients, .covariance = result->covariance, .involved = result->involved};
    memset(result->involved, 0, size * sizeof(double));
    source.memory = NULL;
    fw_search search;
    bool has_memory = fw_begin_search(&search, &source, fw_rule_for(&source.design, options->shape));
    result->outcome = has_memory ? search_all(&search, options->shape, result) : FW_NO_MEMORY;
    if (source.memory) result->tally = source.sums->tally;
    result->iterations = search.iterations;
    if (!result->outcome)
        result->outcome = report_maximum(&search, options, result);
    else if (search.runs_away && !result->flaw && source.memory)
        report_runaway(&search, result);
    fw_end_search(&search);
    fw_close_design(&source);
    if (!result->outcome) return;
    result->loglik = NAN;
    for (size_t i = 0; i < size; i++) result->coefficients[i] = NAN;
    for (size_t i = 0; i < size * size; i++) result->covariance[i] = NAN;
}
