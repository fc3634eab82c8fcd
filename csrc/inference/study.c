#include "inference/study.h"

#include <stdlib.h>
#include <string.h>

#include "mle/estimate.h"
#include "runtime/dispatch.h"

#define POOL_SIZE 256

typedef struct {
    const fw_study *study;
    const fw_kernel *kernel;
    fw_draws *samples;
    fw_random random;
    double pool[POOL_SIZE]; /* of exponential variables, since logs are quicker in bulk */
    size_t left_in_pool;
} drawing;

static void fill_pool(drawing *d) {
    fw_random random = d->random;
    for (size_t i = 0; i < POOL_SIZE; i++) d->pool[i] = fw_uniform(&random);
    d->random = random;
    d->kernel->log_ratio(d->pool, POOL_SIZE, 1);
    d->left_in_pool = POOL_SIZE;
}

static inline double exponential(drawing *d) {
    if (!d->left_in_pool) fill_pool(d);
    return -d->pool[--d->left_in_pool];
}

static bool reserve(fw_draws *s, size_t capacity) {
    double *memory = malloc(FW_COLUMNS * capacity * sizeof *memory);
    if (!memory) return false;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++) {
        if (s->used) memcpy(memory + role * capacity, s->column[role], s->used * sizeof *memory);
        s->column[role] = memory + role * capacity;
    }
    free(s->memory);
    s->memory = memory;
    s->capacity = capacity;
    return true;
}

static inline bool reserve_row(fw_draws *s) { return s->used < s->capacity || reserve(s, 2 * s->capacity); }

static inline bool add_row(drawing *d, size_t cohort, double end, double hazard, double suspended) {
    const fw_cohort *c = &d->study->cohorts[cohort];
    fw_draws *s = d->samples;
    const bool *has = d->study->has;
    if (!reserve_row(s)) return false;
    size_t row = s->used++;
    s->column[FW_LOWER][row] = end;
    s->column[FW_DRAWN_HAZARD][row] = hazard;
    if (has[FW_DRAWN_SOURCE]) s->column[FW_DRAWN_SOURCE][row] = (double)cohort;
    if (has[FW_FLAG]) s->column[FW_FLAG][row] = suspended > 0;
    if (has[FW_WEIGHT]) s->column[FW_WEIGHT][row] = fw_max(suspended, 1);
    if (has[FW_ENTRY]) s->column[FW_ENTRY][row] = c->entry;
    if (has[FW_RIGHT_TRUNCATION]) s->column[FW_RIGHT_TRUNCATION][row] = c->right_truncation;
    return true;
}

static double draw_end(drawing *d, const fw_cohort *c) {
    double reached = c->outlasted + exponential(d);
    const fw_censoring_step *step = d->study->steps;
    for (size_t count = d->study->step_count; count > 1; count -= count / 2)
        step += step[count / 2 - 1].censoring_hazard < reached ? count / 2 : 0;
    return step->time;
}

/*
 * Within its window a life is a unit exponential, so the wait for the next failure is one over the number
 * still running. The failures come in order, and those that outlast the study cost nothing.
 */
static bool draw_cohort(drawing *d, size_t cohort) {
    const fw_cohort *c = &d->study->cohorts[cohort];
    double drawn_end = isnan(c->end) ? draw_end(d, c) : INFINITY;
    double running = c->units, survivors = fw_max(running - d->study->last_failure, 0), life = 0, hazard = 0;
    for (; running > survivors; running--) {
        life += exponential(d) / running;
        hazard = c->entry_hazard + (c->window_chance < 1 ? -log1p(c->window_chance * expm1(-life)) : life);
        if (hazard > c->end_hazard) return add_row(d, cohort, c->end, hazard, running);
        if (!add_row(d, cohort, drawn_end, hazard, 0)) return false;
    }
    return running == 0 || add_row(d, cohort, INFINITY, hazard, running);
}

static bool draw_classes(drawing *d) {
    fw_draws *s = d->samples;
    double waiting = 0;
    for (const fw_class *c = d->study->classes; c < d->study->classes + d->study->class_count; c++) {
        waiting += c->units;
        double weight =
            isnan(c->chance) ? fw_gamma(&d->random, c->units) : fw_binomial(&d->random, waiting, c->chance);
        waiting -= weight;
        if (weight == 0) continue;
        if (!reserve_row(s)) return false;
        size_t row = s->used++;
        s->column[FW_LOWER][row] = c->lower;
        s->column[FW_UPPER][row] = c->upper;
        s->column[FW_WEIGHT][row] = weight;
        if (d->study->has[FW_DRAWN_SOURCE]) s->column[FW_DRAWN_SOURCE][row] = (double)(c - d->study->classes);
        s->column[FW_ENTRY][row] = c->entry;
        s->column[FW_RIGHT_TRUNCATION][row] = c->right_truncation;
    }
    return true;
}

bool fw_draw_samples(const fw_study *study, fw_random random, size_t count, fw_draws *s, int64_t *rows) {
    *s = (fw_draws){0};
    drawing d = {.study = study, .kernel = fw_active_kernel(), .samples = s, .random = random};
    if (!reserve(s, count * study->usual_rows + POOL_SIZE)) return false;
    for (size_t i = 0; i < count; i++) {
        size_t first = s->used;
        for (size_t c = 0; c < study->cohort_count; c++)
            if (!draw_cohort(&d, c)) return false;
        if (study->class_count && !draw_classes(&d)) return false;
        rows[i] = (int64_t)(s->used - first);
    }
    return true;
}
