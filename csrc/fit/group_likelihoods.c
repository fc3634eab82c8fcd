#include "fit/group_likelihoods.h"

typedef struct {
    const fw_groups *groups;
    const fw_point *points;
    fw_likelihood *found;
} likelihood_job;

static fw_outcome evaluate(void *context, size_t group, fw_team team) {
    const likelihood_job *job = context;
    return fw_sum_group(job->groups, group, team, FW_LIKELIHOOD, &job->points[group], &job->found[group]);
}

fw_outcome fw_group_likelihoods(const fw_groups *groups, const fw_point *points, const fw_team *team,
                                fw_likelihood *found) {
    return fw_for_each(team, groups->count, FW_GROUPS_IN_A_TASK, evaluate,
                       &(likelihood_job){groups, points, found});
}
