#include "regression/groups.h"

#include <stdatomic.h>
#include <stdlib.h>

#define TASK_ROWS 4096

typedef struct {
    const fw_design_groups *groups;
    fw_group_work *work;
    void *job;
    size_t task_groups;
    atomic_bool lacks_memory;
} groups_job;

static fw_column from_row(fw_column column, int64_t first) {
    if (column.data) column.data += first * column.stride;
    return column;
}

/* `columns` is room for the design's. */
static fw_design design_of(const fw_design_groups *groups, size_t group, fw_column *columns) {
    fw_design d = groups->whole;
    int64_t first = groups->bounds[group];
    d.sample.rows = (size_t)(groups->bounds[group + 1] - first);
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        d.sample.column[role] = from_row(d.sample.column[role], first);
    for (size_t j = 0; j < fw_design_size(&d); j++) columns[j] = from_row(d.columns[j], first);
    d.columns = columns;
    d.offset = from_row(d.offset, first);
    return d;
}

static void work_on_some(void *context, size_t task) {
    groups_job *job = context;
    fw_column *columns = malloc(fw_design_size(&job->groups->whole) * sizeof *columns);
    bool has_memory = columns;
    size_t first = task * job->task_groups, end = first + job->task_groups;
    for (size_t group = first; has_memory && group < end && group < job->groups->count; group++) {
        fw_design_source source = {.design = design_of(job->groups, group, columns), .team = {.threads = 1}};
        has_memory = job->work(source, group, job->job);
    }
    if (!has_memory) job->lacks_memory = true;
    free(columns);
}

fw_outcome fw_for_each_design(const fw_design_groups *groups, const fw_team *team, fw_group_work *work,
                              void *context) {
    if (!groups->count) return FW_OK;
    size_t usual_rows = groups->whole.sample.rows / groups->count + 1;
    groups_job job = {
        .groups = groups, .work = work, .job = context, .task_groups = TASK_ROWS / usual_rows + 1};
    size_t tasks = (groups->count + job.task_groups - 1) / job.task_groups;
    if (!fw_run_long_tasks(team, tasks, work_on_some, &job)) return FW_INTERRUPTED;
    return job.lacks_memory ? FW_NO_MEMORY : FW_OK;
}

static bool regress_group(fw_design_source source, size_t group, void *job) {
    const fw_regressions *found = job;
    size_t size = fw_design_size(&source.design);
    double involved[FW_MOST_DESIGN_COLUMNS];
    fw_regression r = {.coefficients = found->coefficients + group * size,
                       .covariance = found->covariance + group * size * size,
                       .involved = involved};
    fw_regress(source, &found->options, &r);
    const fw_tally *t = &r.tally.rows;
    found->statistics[group] =
        (fw_group_statistics){r.outcome, r.loglik,    r.iterations, t->exact,   t->right,
                              t->left,   t->interval, t->zeros,     t->missing, r.shape_ratio};
    return r.outcome != FW_NO_MEMORY;
}

fw_outcome fw_regress_groups(const fw_design_groups *groups, const fw_team *team, fw_regressions *found) {
    if (fw_design_size(&groups->whole) > FW_MOST_DESIGN_COLUMNS) return FW_UNSUITED;
    return fw_for_each_design(groups, team, regress_group, found);
}
