#include "inference/simulation.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "fit/batch.h"
#include "fit/fit.h"
#include "kernel/kernel.h"

#define BATCH_ROWS 2048 /* so that a batch's columns stay in the cache */

typedef struct {
    const fw_simulation *simulation;
    fw_analysis *analyse;
    void *job;
    size_t batch_samples;
    atomic_bool out_of_memory;
} run;

/* Samples that are short enough for the vector lanes come in numbers that fill them. */
static size_t samples_in_a_batch(size_t rows) {
    if (rows > FW_BLOCK_ROWS) return BATCH_ROWS / rows + 1;
    size_t samples = (BATCH_ROWS / FW_MOST_LANES / rows + 1) * FW_MOST_LANES;
    return samples < FW_MOST_BATCH_SAMPLES ? samples : FW_MOST_BATCH_SAMPLES;
}

static void run_batch(void *context, size_t index) {
    run *r = context;
    const fw_simulation *s = r->simulation;
    size_t first = index * r->batch_samples, left = s->samples - first;
    fw_samples batch;
    bool is_drawn = fw_draw_samples(&s->study, fw_random_stream(s->seed, index),
                                    left < r->batch_samples ? left : r->batch_samples, &batch);
    batch.groups.whole.floor = fw_floor_for(s->model);
    if (!(is_drawn && r->analyse(s, &batch, first, r->job))) r->out_of_memory = true;
    free(batch.memory);
}

fw_outcome fw_simulate(const fw_simulation *s, fw_analysis *analyse, void *job) {
    run r = {s, analyse, job, samples_in_a_batch(s->study.usual_rows), false};
    bool finished =
        fw_run_tasks(s->team, (s->samples + r.batch_samples - 1) / r.batch_samples, run_batch, &r);
    return r.out_of_memory ? FW_NO_MEMORY : finished ? FW_OK : FW_INTERRUPTED;
}

bool fw_refit(const fw_model *model, const fw_samples *batch, fw_weibull *estimates) {
    size_t count = batch->groups.count;
    fw_table table = {calloc(FW_STATISTICS * count, sizeof(double)), count};
    bool is_fitted = table.cells && !fw_fit_groups(&batch->groups, model, &(fw_team){.threads = 1}, table);
    for (size_t i = 0; is_fitted && i < count; i++) {
        const double *cell = table.cells + i;
        estimates[i] = (fw_weibull){
            cell[FW_STATISTIC_SHAPE * count],
            cell[FW_STATISTIC_SCALE * count],
            cell[FW_STATISTIC_LOCATION * count],
        };
    }
    free(table.cells);
    return is_fitted;
}

static bool refit_batch(const fw_simulation *s, const fw_samples *batch, size_t first, void *estimates) {
    return fw_refit(s->model, batch, (fw_weibull *)estimates + first);
}

fw_outcome fw_simulate_estimates(const fw_simulation *s, fw_weibull *estimates) {
    return fw_simulate(s, refit_batch, estimates);
}
