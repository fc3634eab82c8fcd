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
#define ROWS_A_TABLE_CELL \
    2 /* in a task, so that the tasks' tables take 4 bytes a row, and little time to add up */
#define LINE _Alignof(fw_panel)

static char *on_line(void *memory) { return (char *)memory + (LINE - (uintptr_t)memory % LINE) % LINE; }

fw_panel *fw_new_panel(const fw_design *design, void **memory) {
    *memory = malloc(fw_panel_bytes(design) + LINE);
    return *memory ? (fw_panel *)on_line(*memory) : NULL;
}

static size_t level_count(const fw_design *d) {
    size_t count = 0;
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) count += f->levels;
    return count;
}

/* Hands out the next so many doubles, or null for none. */
static double *take(double **next, size_t count) {
    *next += count;
    return count ? *next - count : NULL;
}

static fw_outcome allocate(fw_design_source *s, bool keeps_panels) {
    const fw_design *d = &s->design;
    size_t inputs = fw_input_count(d), panels = keeps_panels ? fw_panel_count(d) : 0;
    size_t size = d->factor_count ? fw_design_size(d) : 0, cells = fw_arrow_cells(fw_arrow_of(d));
    size_t assembled = size ? size + cells : 0, penalty = s->ridge ? cells : 0;
    size_t scratch = size || penalty ? inputs + level_count(d) : 0;
    size_t fixed = LINE + fw_design_sums_bytes(d) + size * sizeof(size_t) +
                   (inputs * (inputs + 2) + assembled + penalty + scratch) * sizeof(double);
    s->memory = s->parts = NULL;
    if (panels > (SIZE_MAX - fixed - LINE) / s->panel_bytes) return FW_NO_MEMORY;
    if (!(s->memory = malloc(fixed + LINE + panels * s->panel_bytes))) return FW_NO_MEMORY;
    s->sums = (fw_design_sums *)on_line(s->memory);
    s->sums->tally = (fw_design_tally){0};
    double *next = s->sums->terms + fw_term_count(d), *centre = take(&next, 2 * inputs);
    s->basis = (fw_basis){.centre = centre, .inverse_spread = centre + inputs};
    for (size_t j = 0; j < inputs; j++) s->basis.centre[j] = 0, s->basis.inverse_spread[j] = 1;
    s->room_for_factor = take(&next, inputs * inputs);
    s->vector = assembled ? take(&next, assembled) : s->sums->terms;
    s->matrix = s->vector + fw_design_size(d);
    s->penalty = take(&next, penalty);
    s->scratch = take(&next, scratch);
    s->places = size ? (size_t *)next : NULL;
    if (size) fw_find_places(d, s->places);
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
    size_t first = fw_column_count(&source->design) + 1, factors = source->design.factor_count;
    for (size_t i = 0; !outcome && i < fw_panel_count(&source->design); i++) {
        fw_panel *panel = memcpy(fw_kept_panel(wider, i), fw_kept_panel(source, i), source->panel_bytes);
        memmove(panel->columns + first + 1, panel->columns + first, 2 * factors * sizeof *panel->columns);
    }
    return outcome;
}

void fw_close_design(fw_design_source *source) {
    free(source->memory);
    free(source->parts);
}

fw_outcome fw_reopen_design(fw_design_source *source) {
    fw_close_design(source);
    return fw_open_design(source, FW_KEEP_IF_SMALL);
}

void fw_update_panels(fw_design_source *s) {
    for (size_t i = 0; s->panels && i < fw_panel_count(&s->design); i++)
        s->kernel->change_basis(&s->design, &s->basis, fw_kept_panel(s, i));
}

void fw_adopt_basis(fw_design_source *s, const fw_basis *basis) {
    size_t size = fw_input_count(&s->design);
    memcpy(s->basis.centre, basis->centre, size * sizeof(double));
    memcpy(s->basis.inverse_spread, basis->inverse_spread, size * sizeof(double));
    fw_update_panels(s);
    if (!basis->factor) return;
    s->basis.factor = memcpy(s->room_for_factor, basis->factor, size * size * sizeof(double));
    fw_update_panels(s);
}

static void clear(const fw_design *d, fw_design_pass pass, fw_design_sums *sums) {
    size_t size = fw_input_count(d);
    memset(sums, 0, fw_design_sums_bytes(d));
    sums->least_log_shape = INFINITY;
    sums->most_log_shape = -INFINITY;
    for (size_t j = 0; pass == FW_RANGES && j < size; j++)
        sums->terms[size + j] = INFINITY, sums->terms[2 * size + j] = -INFINITY;
}

void fw_merge_design_sums(const fw_design *d, fw_design_pass pass, fw_design_sums *into,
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
    size_t size = fw_input_count(d), count = fw_term_count(d);
    for (size_t j = 0; j < size; j++) into->terms[j] += later->terms[j];
    for (size_t j = pass == FW_RANGES ? 3 * size : size; j < count; j++) into->terms[j] += later->terms[j];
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
    clear(&s->design, job->pass, sums);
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
    const fw_design *d = &s->design;
    size_t panels = fw_panel_count(d);
    pass_job job = {.source = s, .pass = pass, .coefficients = coefficients};
    job.part_bytes = fw_round_up(fw_design_sums_bytes(d), LINE); /* so that no two parts share a cache line */
    size_t most = MOST_PART_BYTES / job.part_bytes;
    most = most > MOST_TASKS ? MOST_TASKS : most < FEWEST_TASKS_ALLOWED ? FEWEST_TASKS_ALLOWED : most;
    job.task_panels = panels / most < LEAST_TASK_PANELS ? LEAST_TASK_PANELS : panels / most + 1;
    size_t for_tables = ROWS_A_TABLE_CELL * (fw_term_count(d) - fw_first_table(d)) / FW_PANEL_ROWS;
    if (job.task_panels < for_tables) job.task_panels = for_tables;
    size_t tasks = (panels + job.task_panels - 1) / job.task_panels;
    if (!tasks) return FW_OK;
    if (!s->parts && !(s->parts = malloc(tasks * job.part_bytes + LINE))) return FW_NO_MEMORY;
    job.parts = on_line(s->parts);
    bool are_long = for_tables > 4 * LEAST_TASK_PANELS;
    bool finished = (are_long ? fw_run_long_tasks : fw_run_tasks)(&s->team, tasks, sum_part, &job);
    for (size_t i = 0; finished && i < tasks; i++) fw_merge_design_sums(d, pass, s->sums, part_of(&job, i));
    return !finished ? FW_INTERRUPTED : job.lacks_memory ? FW_NO_MEMORY : FW_OK;
}

const double *fw_coefficients_by_level(const fw_design_source *s, const double *coefficients) {
    const fw_design *d = &s->design;
    if (!d->factor_count || !coefficients) return coefficients;
    size_t columns = fw_column_count(d) + !d->shape_columns; /* one shape's log follows b, whatever Z holds */
    double *effects = s->scratch + fw_input_count(d);
    memcpy(s->scratch, coefficients + d->scale_effects, columns * sizeof *effects);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        effects[0] = 0;
        memcpy(effects + f->has_reference, coefficients + fw_first_effect(d, f),
               fw_effect_count(f) * sizeof *effects);
        effects += f->levels;
    }
    return s->scratch;
}

static double *lower_element(const fw_design_source *s, fw_arrow a, size_t i, size_t j) {
    return s->matrix + (i > j ? fw_arrow_row(a, i) + j : fw_arrow_row(a, j) + i);
}

/* Copies the columns' terms and the factors' tables to the vector and the arrow, without the reference
 * levels. */
static void assemble(const fw_design_source *s, bool has_one_shape) {
    const fw_design *d = &s->design;
    fw_arrow a = fw_arrow_of(d);
    size_t inputs = fw_input_count(d), first = d->scale_effects;
    size_t columns = has_one_shape ? d->scale_columns + 1 : fw_column_count(d);
    const double *terms = s->sums->terms, *row = terms + fw_first_table(d);
    memset(s->vector, 0, (a.size + fw_arrow_cells(a)) * sizeof(double));
    memcpy(s->vector + first, terms, columns * sizeof *terms);
    for (size_t i = 0; i < columns; i++)
        memcpy(lower_element(s, a, first + i, first), terms + (i + 1) * inputs, (i + 1) * sizeof *terms);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        if (f->is_on_shape && has_one_shape) break;
        size_t stride = fw_level_stride(d, f), diagonal = fw_level_diagonal(d, f),
               crossings = fw_level_crossings(d, f);
        row += f->has_reference * stride;
        for (size_t i = fw_first_effect(d, f), end = i + fw_effect_count(f); i < end; i++, row += stride) {
            s->vector[i] = row[FW_LEVEL_VECTOR];
            s->matrix[fw_arrow_pivot(a, i)] = row[diagonal];
            for (size_t j = 0; j < columns; j++)
                *lower_element(s, a, i, first + j) = row[FW_LEVEL_COLUMNS + j];
            const double *crossing = row + crossings;
            for (const fw_factor *g = f + 1; g != fw_factors_end(d) && !(g->is_on_shape && has_one_shape);
                 crossing += g++->levels)
                for (size_t k = 0; k < fw_effect_count(g); k++)
                    *lower_element(s, a, i, fw_first_effect(d, g) + k) = crossing[g->has_reference + k];
        }
    }
}

fw_outcome fw_sum_design(fw_design_source *s, fw_design_pass pass, const double *coefficients) {
    clear(&s->design, pass, s->sums);
    if (s->remote) {
        if (!s->remote(s->team.context, pass, &s->basis, coefficients, s->sums)) return FW_INTERRUPTED;
    } else if (s->panels) {
        size_t panels = fw_panel_count(&s->design);
        const double *by_level = fw_coefficients_by_level(s, coefficients);
        s->sums->tally = s->kept_tally;
        for (size_t i = 0; i < panels; i++)
            s->kernel->add(&s->design, fw_kept_panel(s, i), pass, by_level, 0, s->sums);
        if (s->team.proceed && !s->team.proceed(s->team.context, 1, 1)) return FW_INTERRUPTED;
    } else {
        fw_outcome outcome = sum_in_parts(s, pass, fw_coefficients_by_level(s, coefficients));
        if (outcome) return outcome;
    }
    if (s->design.factor_count && pass != FW_RANGES) assemble(s, pass == FW_ONE_SHAPE);
    return s->sums->tally.bad_cell.rows ? FW_BAD_DATA : fw_judge_tally(&s->sums->tally.rows);
}
