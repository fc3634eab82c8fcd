/* Doing one job for each of many groups, on threads. */
#pragma once

#include "data/groups.h"
#include "runtime/source.h"

typedef fw_outcome (*fw_group_job)(void *context, size_t index, fw_team team);

/*
 * Runs the job for each index, `in_a_task` at a time. If that makes one task the groups may be large, so each
 * job gets the whole team. Returns FW_OK or what cut the work short; other outcomes are the job's own affair.
 */
fw_outcome fw_for_each(const fw_team *team, size_t count, size_t in_a_task, fw_group_job job, void *context);

#define FW_GROUPS_IN_A_TASK 256

/* One pass over a group. An empty group gets zeros, and one with a bad row or no valid point gets NaN. */
fw_outcome fw_sum_group(const fw_groups *groups, size_t group, fw_team team, fw_pass pass, const fw_point *at,
                        fw_likelihood *found);

static inline double fw_statistic_of(fw_table table, fw_statistic statistic, size_t group) {
    return table.cells[statistic * table.groups + group];
}
