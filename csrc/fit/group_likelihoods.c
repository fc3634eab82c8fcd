#include "fit/group_likelihoods.h"

#include <math.h>

#define GROUPS_IN_A_TASK 256

typedef struct {
    const fw_groups *groups;
    const fw_point *points;
    fw_pass pass;
    fw_group_likelihood *found;
} likelihood_job;

static bool is_valid(const fw_point *at) {
    return at->shape > 0 && at->reference > 0 &&
           isfinite(at->shape + at->reference + at->location + at->intercept);
}

static fw_outcome evaluate(const likelihood_job *job, size_t group, fw_team team) {
    fw_source source = {.sample = fw_sample_of(job->groups, group), .team = team};
    const fw_point *at = &job->points[group];
    fw_group_likelihood *found = &job->found[group];
    fw_sums sums;
    fw_outcome outcome = is_valid(at) ? fw_sum(&source, job->pass, at, &sums) : FW_BAD_DATA;
    if (outcome) {
        double all = outcome == FW_EMPTY ? 0 : NAN;
        *found = (fw_group_likelihood){all, {all, all, all}, all, all, all};
        return outcome;
    }
    const fw_likelihood *l = &sums.likelihood;
    *found = (fw_group_likelihood){
        .value = l->value,
        .gradient = {l->gradient[FW_LOG_SHAPE], l->gradient[FW_INTERCEPT],
                     job->pass == FW_LIKELIHOOD ? 0 : l->gradient[FW_LOG_REFERENCE]},
        .shape_shape = l->hessian[FW_LOG_SHAPE][FW_LOG_SHAPE],
        .shape_intercept = l->hessian[FW_LOG_SHAPE][FW_INTERCEPT],
        .intercept_intercept = l->hessian[FW_INTERCEPT][FW_INTERCEPT],
    };
    return FW_OK;
}

static void run_task(void *context, size_t task) {
    const likelihood_job *job = context;
    size_t first = task * GROUPS_IN_A_TASK;
    for (size_t group = first; group < first + GROUPS_IN_A_TASK && group < job->groups->count; group++)
        evaluate(job, group, (fw_team){.threads = 1});
}

fw_outcome fw_group_likelihoods(const fw_groups *groups, const fw_point *points, bool with_location,
                                const fw_team *team, fw_group_likelihood *found) {
    likelihood_job job = {groups, points, with_location ? FW_LIKELIHOOD_WITH_LOCATION : FW_LIKELIHOOD, found};
    size_t tasks = (groups->count + GROUPS_IN_A_TASK - 1) / GROUPS_IN_A_TASK;
    if (tasks > 1) return fw_run_tasks(team, tasks, run_task, &job) ? FW_OK : FW_INTERRUPTED;
    /* A few groups may be large, so each gets the whole team. */
    for (size_t group = 0; group < groups->count; group++) {
        fw_outcome outcome = evaluate(&job, group, *team);
        if (fw_was_cut_short(outcome)) return outcome;
    }
    return FW_OK;
}
