#include "regression/regress.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "regression/basis.h"
#include "regression/ridge.h"
#include "regression/start.h"

#define PILOT_SHARE 16
#define LEAST_PILOT_ROWS 1024
#define MOST_PILOT_ROWS 16384
#define LEAST_PILOT_ROWS_A_COLUMN 50
#define PILOT_TOLERANCE 1e-3     /* its last step leaves an error far below that of sampling */
#define LEAST_RUNAWAY_SHARE 0.05 /* of the fastest coefficient's drift, for a column to be named */

/* Returns how many rows a pilot should have, or 0 if the design is too small to need one. */
static size_t pilot_rows(const fw_design *d) {
    size_t rows = d->sample.rows / PILOT_SHARE, needed = LEAST_PILOT_ROWS_A_COLUMN * fw_design_size(d);
    if (rows < LEAST_PILOT_ROWS || rows < needed) return 0;
    return rows <= MOST_PILOT_ROWS ? rows : needed > MOST_PILOT_ROWS ? needed : MOST_PILOT_ROWS;
}

/* Keeps about so many of the rows. `columns` and `factors` are room for the design's. */
static void thin_design(fw_design *d, size_t rows, fw_column *columns, fw_factor *factors) {
    size_t step = fw_thinning_step(d->sample.rows, rows);
    for (size_t j = 0; j < fw_column_count(d); j++) columns[j] = fw_thin_column(d->columns[j], step);
    for (size_t f = 0; f < d->factor_count; f++) {
        factors[f] = d->factors[f];
        factors[f].codes = fw_thin_column(factors[f].codes, step);
        factors[f].values = fw_thin_column(factors[f].values, step);
    }
    d->sample = fw_thin(&d->sample, rows);
    d->columns = columns;
    d->factors = factors;
    d->offset = fw_thin_column(d->offset, step);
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
        fw_set_penalty(search->source);
        outcome = fw_follow_pilot(search, &small);
    }
    fw_end_search(&small);
    fw_close_design(pilot);
    return outcome ? outcome : fw_maximise_design(search);
}

static fw_outcome search_all(fw_search *search, double shape, fw_regression *result) {
    fw_design_source *source = search->source;
    const fw_design *d = &source->design;
    size_t rows = source->remote ? 0 : pilot_rows(d);
    bool has_pilot = rows || source->remote;
    fw_outcome outcome = fw_open_design(source, has_pilot ? FW_KEEP_NOTHING : FW_KEEP_IF_SMALL);
    if (outcome || !has_pilot) return outcome ? outcome : fw_search_afresh(search, shape, result);

    fw_design_source pilot = {
        .design = *d, .team = {.threads = source->team.threads}, .ridge = source->ridge};
    fw_factor *factors = malloc(d->factor_count * sizeof *factors + fw_column_count(d) * sizeof(fw_column));
    if (!factors) return FW_NO_MEMORY;
    if (rows) {
        thin_design(&pilot.design, rows, (fw_column *)(factors + d->factor_count), factors);
        pilot.ridge *= (double)rows / (double)d->sample.rows;
    }
    outcome = search_from_pilot(search, &pilot, shape, *result);
    free(factors);
    if (!outcome || fw_was_cut_short(outcome) || (outcome = fw_reopen_design(source))) return outcome;
    memset(result->involved, 0, fw_design_size(d) * sizeof(double));
    return fw_search_afresh(search, shape, result);
}

/* Leaves the clusters' scores in `scores`, or else the products of the rows' scores in the source. */
static fw_outcome gather_scores(fw_design_source *s, const double *coefficients,
                                const fw_regression_options *options, fw_cluster_scores *scores) {
    if (options->remote_scores)
        return options->remote_scores(s->team.context, &s->basis, coefficients, scores) ? FW_OK
                                                                                        : FW_INTERRUPTED;
    if (!options->cluster)
        return fw_sum_design(s, options->has_sampling_weights ? FW_SAMPLED_SCORE_PRODUCTS : FW_SCORE_PRODUCTS,
                             coefficients);
    if (!fw_open_cluster_scores(scores, &s->design, options->clusters)) return FW_NO_MEMORY;
    return fw_add_cluster_scores(s, coefficients, options->cluster, scores);
}

static fw_outcome report_maximum(const fw_search *search, const fw_regression_options *options,
                                 fw_factored_covariance *v, fw_regression *result) {
    fw_design_source *source = search->source;
    size_t size = fw_design_size(&source->design);
    double span = source->sums->most_log_shape - source->sums->least_log_shape;
    result->shape_ratio = search->rule == FW_SHAPE_MODELLED ? exp(span) : 1;
    result->loglik = search->loglik + fw_penalty_at(source, search->coefficients);

    fw_arrow free;
    const double *factor = fw_information_factor(search, &free);
    if (!fw_invert_information(v, size, free, factor, options->is_robust)) return FW_NO_MEMORY;
    result->effective_df = (double)free.size;
    if (source->ridge)
        result->effective_df -= fw_degrees_lost(v, source, search->coefficients, search->drift);
    if (options->is_robust) {
        fw_outcome outcome = gather_scores(source, search->coefficients, options, &v->scores);
        if (outcome || !fw_make_sandwich(v, source)) return outcome ? outcome : FW_NO_MEMORY;
    }
    fw_covariance_to_given_columns(v, source);
    fw_to_given_columns(source, memcpy(result->coefficients, search->coefficients, size * sizeof(double)));
    for (size_t i = 0; i < free.size; i++) {
        double variance = fw_variance(v, i);
        bool has_no_score = variance == 0 && source->ridge && options->is_robust; /* as a constant column */
        if (!isnormal(variance) && !has_no_score) return FW_OUT_OF_RANGE;
    }
    if (result->covariance) fw_write_covariance(v, result->covariance);
    return FW_OK;
}

static void report_runaway(fw_search *search, fw_regression *result) {
    const fw_design *d = &search->source->design;
    result->flaw = FW_RUNAWAY;
    fw_mark_involved(search->source, search->drift, LEAST_RUNAWAY_SHARE, result->involved);
    if (search->rule == FW_SHAPE_MODELLED || search->drift[fw_scale_size(d)] == 0) return;
    /* The search for one shape failed, before Z came into it. */
    memset(result->involved, 0, fw_design_size(d) * sizeof(double));
    result->involved[fw_scale_size(d)] = result->outcome == FW_SHAPE_TO_INFINITY ? 1 : -1;
}

void fw_regress(fw_design_source source, const fw_regression_options *options, fw_regression *result) {
    size_t size = fw_design_size(&source.design);
    *result = (fw_regression){.coefficients = result->coefficients,
                              .covariance = result->covariance,
                              .involved = result->involved,
                              .pieces = result->pieces};
    fw_factored_covariance pieces = {0};
    memset(result->involved, 0, size * sizeof(double));
    source.memory = source.parts = NULL;
    source.ridge = options->ridge;
    fw_search search;
    bool has_memory = fw_begin_search(&search, &source, fw_rule_for(&source.design, options->shape));
    result->outcome = has_memory ? search_all(&search, options->shape, result) : FW_NO_MEMORY;
    if (source.memory) result->tally = source.sums->tally;
    result->iterations = search.iterations;
    if (!result->outcome)
        result->outcome = report_maximum(&search, options, &pieces, result);
    else if (search.runs_away && !result->flaw && source.memory)
        report_runaway(&search, result);
    fw_end_search(&search);
    fw_close_design(&source);
    if (result->pieces)
        *result->pieces = pieces;
    else
        fw_free_covariance(&pieces);
    if (!result->outcome) return;
    result->loglik = NAN;
    for (size_t i = 0; i < size; i++) result->coefficients[i] = NAN;
    for (size_t i = 0; result->covariance && i < size * size; i++) result->covariance[i] = NAN;
}
