#include "weibul/weibul.h"

#include <stdlib.h>

#include "fit/fit.h"
#include "nonparametric/ordered.h"
#include "numeric/line.h"

typedef struct {
    const fw_source *source;
    const fw_box *box;
    fw_sums survey;
    fw_ordered exact;
    double *x, *y; /* room for a point for each exact row */
} weibul_job;

/* Berger and Lawrence: regress log(-log(1 - F)) on log(x - location), with F at each row's mean rank. */
static fw_attempt regression_start(const weibul_job *job, double location) {
    double below = job->survey.tally.left, total = fw_total_weight(&job->survey.tally);
    for (size_t i = 0; i < job->exact.count; i++) {
        const fw_exit *row = &job->exact.exits[i];
        job->x[i] = log(row->time - location);
        job->y[i] = log(-log1p(-(below + (row->weight + 1) / 2) / (total + 1)));
        below += row->weight;
    }
    fw_scatter s = fw_scatter_of(job->x, job->y, job->exact.count);
    double shape = s.xy / s.xx > 0 && s.xx > 0 ? s.xy / s.xx : 1;
    return (fw_attempt){.parameters = {shape, exp(s.mean_x - s.mean_y / shape), location}};
}

/* Reducing P can lead away from a maximum that exists, so the library's own search supplies a last start. */
static fw_outcome attempt_from_search(const weibul_job *job, int count, fw_attempt *attempt) {
    fw_model model = fw_two_parameters(0);
    if (count == FW_PARAMETERS) model.location_rule = FW_LOCATION_FIT;
    fw_source source = *job->source;
    source.sample.floor = fw_floor_for(&model);
    fw_estimate estimate;
    fw_fit(&source, &model, &estimate);
    if (estimate.outcome) return fw_was_cut_short(estimate.outcome) ? estimate.outcome : FW_OK;
    *attempt = (fw_attempt){.parameters = {estimate.shape, estimate.scale, estimate.location}};
    return fw_quasilinearize(job->source, job->box, count, attempt);
}

static fw_outcome attempt_model(const weibul_job *job, int count, fw_attempt *attempt) {
    const fw_box *box = job->box;
    int starts = count == FW_PARAMETERS ? 2 : 1;
    for (int start = 1; start <= starts; start++) {
        double location = job->survey.extremes.lowest_upper * start / 3;
        location = fw_clamp(location, box->least[FW_LOCATION], box->most[FW_LOCATION]);
        *attempt = regression_start(job, count == FW_PARAMETERS ? location : 0);
        fw_outcome outcome = fw_quasilinearize(job->source, box, count, attempt);
        if (outcome || attempt->ending == FW_SOLVED) return outcome;
    }
    return attempt_from_search(job, count, attempt);
}

static fw_outcome attempt_models(const weibul_job *job, bool with_location, fw_weibul_result *result) {
    result->code = 0;
    if (with_location) {
        fw_outcome outcome = attempt_model(job, 3, &result->three);
        if (outcome || result->three.ending == FW_SOLVED) return outcome;
        result->code = 1;
    }
    fw_outcome outcome = attempt_model(job, 2, &result->two);
    if (result->two.ending != FW_SOLVED) result->code = 2;
    return outcome;
}

fw_outcome fw_weibul(const fw_source *source, size_t exact_rows, const fw_box *box, bool with_location,
                     fw_weibul_result *result) {
    *result = (fw_weibul_result){.code = 2};
    weibul_job job = {.source = source, .box = box};
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &job.survey);
    if (outcome) return outcome;

    fw_sample exact = source->sample;
    exact.rows = exact_rows;
    outcome = fw_order(&exact, &source->team, &job.exact);
    if (!outcome && !(job.x = calloc(job.exact.count, 2 * sizeof(double)))) outcome = FW_NO_MEMORY;
    if (!outcome) {
        job.y = job.x + job.exact.count;
        outcome = attempt_models(&job, with_location, result);
    }
    free(job.x);
    fw_release_ordered(&job.exact);
    return outcome;
}
