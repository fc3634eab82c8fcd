#include "fit/each_group.h"

#include <math.h>
#include <stdatomic.h>

typedef struct {
    size_t count, in_a_task;
    fw_group_job job;
    void *context;
    atomic_bool lacks_memory;
} task_list;

static void run_task(void *context, size_t task) {
    task_list *list = context;
    for (size_t i = task * list->in_a_task; i < (task + 1) * list->in_a_task && i < list->count; i++)
        if (list->job(list->context, i, (fw_team){.threads = 1}) == FW_NO_MEMORY) list->lacks_memory = true;
}

fw_outcome fw_for_each(const fw_team *team, size_t count, size_t in_a_task, fw_group_job job, void *context) {
    if (count > in_a_task) {
        task_list list = {count, in_a_task, job, context, false};
        if (!fw_run_tasks(team, (count + in_a_task - 1) / in_a_task, run_task, &list)) return FW_INTERRUPTED;
        return list.lacks_memory ? FW_NO_MEMORY : FW_OK;
    }
    for (size_t i = 0; i < count; i++) {
        fw_outcome outcome = job(context, i, *team);
        if (fw_was_cut_short(outcome)) return outcome;
    }
    return FW_OK;
}

static bool is_valid(const fw_point *at) {
    return at->shape > 0 && at->reference > 0 &&
           isfinite(at->shape + at->reference + at->location + at->intercept);
}

fw_outcome fw_sum_group(const fw_groups *groups, size_t group, fw_team team, fw_pass pass, const fw_point *at,
                        fw_likelihood *found) {
    fw_source source = {.sample = fw_sample_of(groups, group), .team = team};
    fw_sums sums;
    fw_outcome outcome = is_valid(at) ? fw_sum(&source, pass, at, &sums) : FW_BAD_DATA;
    for (size_t i = 0; outcome && i < sizeof sums.terms / sizeof *sums.terms; i++)
        sums.terms[i] = outcome == FW_EMPTY ? 0 : NAN;
    *found = sums.likelihood;
    return outcome;
}
