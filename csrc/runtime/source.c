#include "runtime/source.h"

#include <stdlib.h>

#include "runtime/dispatch.h"

#define LEAST_TASK_ROWS (32 * FW_BLOCK_ROWS)
#define MOST_TASKS 2048

#define PILOT_SHARE 8
#define LEAST_PILOT_ROWS 512

typedef struct {
    const fw_kernel *kernel;
    const fw_sample *sample;
    fw_pass pass;
    const fw_point *at;
    size_t task_rows;
    fw_sums *parts;
} pass_job;

static void sweep_part(void *job, size_t index) {
    const pass_job *p = job;
    size_t first = index * p->task_rows, left = p->sample->rows - first;
    fw_sums sums; /* local, since neighbouring parts share cache lines */
    fw_clear_sums(&sums);
    p->kernel->sweep(p->sample, first, first + (left < p->task_rows ? left : p->task_rows), p->pass, p->at,
                     &sums);
    p->parts[index] = sums;
}

/* The parts depend on the number of rows alone, and are added pairwise in a fixed order. */
static fw_outcome sum_in_parts(const fw_source *source, pass_job *job, fw_sums *sums) {
    size_t rows = source->sample.rows;
    job->task_rows = (rows / LEAST_TASK_ROWS / MOST_TASKS + 1) * LEAST_TASK_ROWS;
    size_t tasks = (rows + job->task_rows - 1) / job->task_rows;
    job->parts = tasks > 1 ? malloc(tasks * sizeof *sums) : sums;
    if (!job->parts) return FW_NO_MEMORY;

    bool finished = fw_run_tasks(&source->team, tasks, sweep_part, job);
    if (tasks > 1) {
        for (size_t span = 1; finished && span < tasks; span *= 2)
            for (size_t i = 0; i + span < tasks; i += 2 * span)
                fw_merge_sums(&job->parts[i], &job->parts[i + span]);
        if (finished) *sums = job->parts[0];
        free(job->parts);
    }
    return finished ? FW_OK : FW_INTERRUPTED;
}

fw_outcome fw_sum(const fw_source *source, fw_pass pass, const fw_point *at, fw_sums *sums) {
    fw_clear_sums(sums);
    pass_job job = {.kernel = fw_active_kernel(), .sample = &source->sample, .pass = pass, .at = at};
    if (source->remote) {
        if (!source->remote(source->team.context, pass, at, sums)) return FW_INTERRUPTED;
    } else if (source->sample.rows <= 8 * FW_BLOCK_ROWS) {
        job.kernel->sweep(job.sample, 0, job.sample->rows, pass, at, sums);
    } else {
        fw_outcome outcome = sum_in_parts(source, &job, sums);
        if (outcome) return outcome;
    }
    return fw_judge_tally(&sums->tally);
}

fw_outcome fw_judge_tally(const fw_tally *tally) {
    if (tally->fault.kind) return FW_BAD_DATA;
    return fw_total_weight(tally) > 0 ? FW_OK : FW_EMPTY;
}

bool fw_take_pilot(const fw_source *source, size_t most_rows, fw_source *pilot) {
    size_t rows = source->sample.rows;
    if (!source->remote) {
        rows /= PILOT_SHARE;
        if (rows < LEAST_PILOT_ROWS) return false;
        if (rows > most_rows) rows = most_rows;
    }
    *pilot = (fw_source){.sample = fw_thin(&source->sample, rows), .team = source->team};
    return true;
}
