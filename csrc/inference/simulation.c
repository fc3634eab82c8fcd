#include "inference/simulation.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "fit/batch.h"
#include "fit/fit.h"
#include "kernel/kernel.h"
#include "runtime/dispatch.h"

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
    return samples < FW_MAX_BATCH_SAMPLES ? samples : FW_MAX_BATCH_SAMPLES;
}

/* Turns the hazards of a study of cohorts into times. */
static void find_times(const fw_study *study, fw_family family, fw_weibull w, fw_draws *draws) {
    const fw_kernel *kernel = fw_active_kernel();
    size_t count = draws->used;
    double *time = draws->column[FW_LOWER], *reduced = draws->column[FW_DRAWN_HAZARD], power = 1 / w.shape;
    kernel->from_hazard(family, reduced, count);
    for (size_t i = 0; i < count; i++) reduced[i] *= power;
    kernel->exp(reduced, count);

    double *flag = draws->column[FW_FLAG], least = nextafter(w.location, INFINITY);
    if (study->step_count)
        for (size_t i = 0; i < count; i++)
            flag[i] = w.location + w.scale * reduced[i] > time[i] ? 1 : flag[i];

    /* Rounding must not carry a failure out of its window. */
    for (size_t i = 0; i < count; i++)
        time[i] = fw_min(fw_max(w.location + w.scale * reduced[i], least), time[i]);
    if (study->has[FW_ENTRY])
        for (size_t i = 0; i < count; i++) time[i] = fw_max(time[i], draws->column[FW_ENTRY][i]);
    if (study->has[FW_RIGHT_TRUNCATION])
        for (size_t i = 0; i < count; i++) time[i] = fw_min(time[i], draws->column[FW_RIGHT_TRUNCATION][i]);
}

/* Points the batch's groups at the draws. Its `rows` are already set. */
static void arrange(const fw_simulation *s, const fw_draws *draws, size_t count, fw_samples *batch) {
    batch->groups = (fw_groups){.count = count, .rows = batch->rows, .whole.floor = fw_floor_for(s->model)};
    for (size_t i = 0, first = 0; i < count; first += (size_t)batch->rows[i++])
        batch->offset[i] = (int64_t)(first * sizeof(double));
    for (fw_role role = FW_LOWER; role < FW_MASK; role++) {
        if (!s->study.has[role]) continue;
        batch->groups.whole.column[role] =
            (fw_column){(const char *)draws->column[role], sizeof(double), FW_F64};
        batch->groups.offset[role] = batch->offset;
    }
}

static void run_batch(void *context, size_t index) {
    run *r = context;
    const fw_simulation *s = r->simulation;
    size_t first = index * r->batch_samples, left = s->samples - first;
    size_t count = left < r->batch_samples ? left : r->batch_samples;
    fw_draws draws;
    fw_samples batch;
    bool is_drawn = fw_draw_samples(&s->study, fw_random_stream(s->seed, index), count, &draws, batch.rows);
    if (is_drawn) {
        if (s->study.cohort_count) find_times(&s->study, s->model->family, s->population, &draws);
        arrange(s, &draws, count, &batch);
    }
    if (!(is_drawn && r->analyse(s, &batch, first, r->job))) r->out_of_memory = true;
    free(draws.memory);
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
