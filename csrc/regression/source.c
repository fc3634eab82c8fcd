#include "regression/source.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/dispatch.h"
#include "runtime/source.h"

#define MOST_KEPT_BYTES (8 << 20)
#define LEAST_TASK_PANELS 32
#define MOST_TASKS 256
#define FEWEST_TASKS_ALLOWED 8
#define MOST_PART_BYTES (32 << 20) /* wide designs get fewer tasks, as each has a matrix of its own */
#define LINE _Alignof(fw_panel)

static char *on_line(void *memory) { return (char *)memory + (LINE - (uintptr_t)memory % LINE) % LINE; }

fw_panel *fw_new_panel(const fw_design *design, void **memory) {
    *memory = malloc(fw_panel_bytes(design) + LINE);
    return *memory ? (fw_panel *)on_line(*memory) : NULL;
}

static fw_outcome allocate(fw_design_source *s, bool keeps_panels) {
    size_t size = fw_design_size(&s->design), panels = keeps_panels ? fw_panel_count(&s->design) : 0;
    size_t fixed = fw_design_sums_bytes(size) + size * (size + 2) * sizeof(double);
    s->memory = NULL;
    if (panels > (SIZE_MAX - fixed - LINE) / s->panel_bytes) return FW_NO_MEMORY;
    if (!(s->memory = malloc(fixed + LINE + panels * s->panel_bytes))) return FW_NO_MEMORY;
    s->sums = s->memory;
    s->sums->tally = (fw_design_tally){0};
    double *centre = s->sums->terms + size * (size + 1);
    s->basis = (fw_basis){.centre = centre, .inverse_spread = centre + size};
    s->room_for_factor = centre + 2 * size;
    for (size_t j = 0; j < size; j++) s->basis.centre[j] = 0, s->basis.inverse_spread[j] = 1;
    s->panels = keeps_panels ? on_line((char *)s->memory + fixed) : NULL;
    return FW_OK;
}

fw_outcome fw_open_design(fw_design_source *s, fw_keeping keeping) {
    bool has_spare = keeping == FW_KEEP_WITH_SPARE_COLUMN;
    s->kernel = &fw_active_kernel()->design;
    s->panel_bytes = fw_panel_bytes(&s->design) + has_spare * sizeof(double[FW_PANEL_STRIDE]);
    s->kept_tally = (fw_design_tally){0};
    size_t panels = fw_panel_count(&s->design);
    bool is_small = keeping == FW_KEEP_IF_SMALL && !s->remote && panels <= MOST_KEPT_BYTES / s->panel_bytes;
    fw_outcome outcome = allocate(s, has_spare || is_small);
    for (size_t i = 0; !outcome && s->panels && i < panels; i++)
        s->kernel->read(&s->design, NULL, i * FW_PANEL_ROWS, fw_kept_panel(s, i), &s->kept_tally);
    return outcome;
}

fw_outcome fw_open_widened(const fw_design_source *source, const fw_column *columns,
                           fw_design_source *wider) {
    *wider = *source;
    wider->team = (fw_team){.threads = 1};
    wider->design.columns = columns;
    wider->design.scale_columns++;
    fw_outcome outcome = allocate(wider, true);
    if (!outcome)
        memcpy(wider->panels, source->panels, fw_panel_count(&source->design) * source->panel_bytes);
    return outcome;
}

void fw_close_design(fw_design_source *source) { free(source->memory); }

fw_outcome fw_reopen_design(fw_design_source *source) {
    fw_close_design(source);
    return fw_open_design(source, FW_KEEP_IF_SMALL);
}

void fw_update_panels(fw_design_source *s) {
    for (size_t i = 0; s->panels && i < fw_panel_count(&s->design); i++)
        s->kernel->change_basis(&s->design, &s->basis, fw_kept_panel(s, i));
}

void fw_adopt_basis(fw_design_source *s, const fw_basis *basis) {
    size_t size = fw_design_size(&s->design);
    memcpy(s->basis.centre, basis->centre, size * sizeof(double));
    memcpy(s->basis.inverse_spread, basis->inverse_spread, size * sizeof(double));
    fw_update_panels(s);
    if (!basis->factor) return;
    s->basis.factor = memcpy(s->room_for_factor, basis->factor, size * size * sizeof(double));
    fw_update_panels(s);
}

static void clear(size_t size, fw_design_pass pass, fw_design_sums *sums) {
    memset(sums, 0, fw_design_sums_bytes(size));
    sums->least_log_shape = INFINITY;
    sums->most_log_shape = -INFINITY;
    for (size_t j = 0; pass == FW_RANGES && j < size; j++)
        sums->terms[size + j] = INFINITY, sums->terms[2 * size + j] = -INFINITY;
}

void fw_merge_design_sums(size_t size, fw_design_pass pass, fw_design_sums *into,
                          const fw_design_sums *later) {
    fw_merge_tally(&into->tally.rows, &later->tally.rows);
    if (into->tally.bad_cell.rows)
        into->tally.bad_cell.rows += later->tally.bad_cell.rows;
    else
        into->tally.bad_cell = later->tally.bad_cell;
    into->tally.failing_rows += later->tally.failing_rows;
    into->value += later->value;
    into->least_log_shape = fmin(into->least_log_shape, later->least_log_shape);
    into->most_log_shape = fmax(into->most_log_shape, later->most_log_shape);
    size_t added = pass == FW_RANGES ? size : size * (size + 1);
    for (size_t j = 0; j < added; j++) into->terms[j] += later->terms[j];
    for (size_t j = size; pass == FW_RANGES && j < 2 * size; j++) {
        into->terms[j] = fmin(into->terms[j], later->terms[j]);
        into->terms[size + j] = fmax(into->terms[size + j], later->terms[size + j]);
    }
}

typedef struct {
    const fw_design_source *source;
    fw_design_pass pass;
    const double *coefficients;
    size_t task_panels, part_bytes;
    char *parts;
    atomic_bool lacks_memory;
} pass_job;

static fw_design_sums *part_of(const pass_job *job, size_t index) {
    return (fw_design_sums *)(job->parts + index * job->part_bytes);
}

static void sum_part(void *context, size_t index) {
    pass_job *job = context;
    const fw_design_source *s = job->source;
    fw_design_sums *sums = part_of(job, index);
    clear(fw_design_size(&s->design), job->pass, sums);
    void *memory;
    fw_panel *panel = fw_new_panel(&s->design, &memory);
    if (!panel) job->lacks_memory = true;
    size_t first = index * job->task_panels * FW_PANEL_ROWS, end = first + job->task_panels * FW_PANEL_ROWS;
    for (; panel && first < end && first < s->design.sample.rows; first += FW_PANEL_ROWS) {
        s->kernel->read(&s->design, &s->basis, first, panel, &sums->tally);
        s->kernel->add(&s->design, panel, job->pass, job->coefficients, first + FW_PANEL_ROWS, sums);
    }
    free(memory);
}

/* The parts depend on the design's dimensions alone, and are added in their order. */
static fw_outcome sum_in_parts(fw_design_source *s, fw_design_pass pass, const double *coefficients) {
    size_t size = fw_design_size(&s->design), panels = fw_panel_count(&s->design);
    pass_job job = {.source = s, .pass = pass, .coefficients = coefficients};
    job.part_bytes = fw_design_sums_bytes(size) + LINE; /* so that no two parts share a cache line */
    size_t most = MOST_PART_BYTES / job.part_bytes;
    most = most > MOST_TASKS ? MOST_TASKS : most < FEWEST_TASKS_ALLOWED ? FEWEST_TASKS_ALLOWED : most;
    job.task_panels = panels / most < LEAST_TASK_PANELS ? LEAST_TASK_PANELS : panels / most + 1;
    size_t tasks = (panels + job.task_panels - 1) / job.task_panels;
    if (!tasks) return FW_OK;
    if (!(job.parts = malloc(tasks * job.part_bytes))) return FW_NO_MEMORY;
    bool finished = fw_run_tasks(&s->team, tasks, sum_part, &job);
    for (size_t i = 0; finished && i < tasks; i++)
        fw_merge_design_sums(size, pass, s->sums, part_of(&job, i));
    free(job.parts);
    return !finished ? FW_INTERRUPTED : job.lacks_memory ? FW_NO_MEMORY : FW_OK;
}

fw_outcome fw_sum_design(fw_design_source *s, fw_design_pass pass, const double *coefficients) {
    clear(fw_design_size(&s->design), pass, s->sums);
    if (s->remote) {
        if (!s->remote(s->team.context, pass, &s->basis, coefficients, s->sums)) return FW_INTERRUPTED;
    } else if (s->panels) {
        size_t panels = fw_panel_count(&s->design);
        s->sums->tally = s->kept_tally;
        for (size_t i = 0; i < panels; i++)
            s->kernel->add(&s->design, fw_kept_panel(s, i), pass, coefficients, 0, s->sums);
        if (s->team.proceed && !s->team.proceed(s->team.context, 1, 1)) return FW_INTERRUPTED;
    } else {
        fw_outcome outcome = sum_in_parts(s, pass, coefficients);
        if (outcome) return outcome;
    }
    return s->sums->tally.bad_cell.rows ? FW_BAD_DATA : fw_judge_tally(&s->sums->tally.rows);
}
