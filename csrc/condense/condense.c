#include "condense/condense.h"

#include <stdlib.h>

#include "condense/rows.h"
#include "runtime/dispatch.h"

/* Each part costs the clearing and adding of a table. A sum of equal weights drifts, so their parts are
 * short. */
#define WEIGHTED_PART_ROWS (1 << 16)
#define SHORT_PART_ROWS (1 << 17)
#define LONG_PART_ROWS (1 << 20)
#define ROWS_PER_SLOT 48 /* in a part, to keep that cost to a few percent */

#define MOST_SLOTS (1 << 17)
#define MOST_TABLE_BYTES (10 << 20) /* for all threads together */
#define MODEST_BINS (1 << 14)
#define LEAST_BITS 3
#define COARSER_BITS 6

#define BINS_PER_SHAPE 122.0     /* to an octave; from the bound, for a complete sample */
#define LEAST_MEAN_WEIGHT 1e-200 /* w r^3 must not underflow */

typedef struct {
    const fw_kernel *kernel;
    const fw_source *source;
    const fw_grid *grid;
    size_t part_rows, parts, first_part; /* a round of tasks takes the parts from `first_part` on */
    fw_bin_table *tables;                /* for those tasks */
} binning_job;

static size_t slot_bytes(const fw_grid *grid) {
    return (fw_slots_in(grid) + FW_SPARE_SLOTS) * sizeof(fw_moments);
}

static void bin_part(void *context, size_t task) {
    const binning_job *job = context;
    const fw_sample *sample = &job->source->sample;
    /* Local, since neighbouring tables share cache lines. */
    fw_bin_table table = {.slots = job->tables[task].slots, .others = job->tables[task].others};
    memset(table.slots, 0, slot_bytes(job->grid));
    fw_clear_row_set(table.others);
    size_t first = (job->first_part + task) * job->part_rows, left = sample->rows - first;
    job->kernel->bin_rows(sample, first, first + (left < job->part_rows ? left : job->part_rows), job->grid,
                          &table);
    job->tables[task] = table;
}

static void merge_table(const binning_job *job, fw_bin_table *into, const fw_bin_table *later) {
    fw_merge_tally(&into->tally, &later->tally);
    into->untruncated += later->untruncated;
    double *restrict sums = (double *)into->slots;
    const double *restrict more = (const double *)later->slots;
    for (size_t i = 0, cells = 4 * fw_slots_in(job->grid); i < cells; i++) sums[i] += more[i];
    into->others->overflowed |= later->others->overflowed;
    for (size_t i = 0; i < later->others->count; i++) fw_add_to_row_set(into->others, later->others->rows[i]);
}

static bool report_progress(void *context, size_t done, size_t tasks) {
    (void)tasks;
    const binning_job *job = context;
    const fw_team *team = &job->source->team;
    return !team->proceed || team->proceed(team->context, job->first_part + done, job->parts);
}

/* The parts depend on the rows alone and are added in order, so the number of tables changes no bit. */
static fw_outcome bin_parts(binning_job *job, int threads, fw_bin_table *tables, size_t count) {
    const fw_team team = {threads, report_progress, job};
    while (job->first_part < job->parts && !tables[0].others->overflowed) {
        /* The first table takes the first part, and from then on the total. */
        size_t skipped = job->first_part > 0, left = job->parts - job->first_part;
        size_t tasks = threads == 1 ? 1 : left < count - skipped ? left : count - skipped;
        job->tables = tables + skipped;
        if (!fw_run_long_tasks(&team, tasks, bin_part, job)) return FW_INTERRUPTED;
        for (size_t i = 1; i < skipped + tasks; i++) merge_table(job, &tables[0], &tables[i]);
        job->first_part += tasks;
    }
    return tables[0].others->overflowed ? FW_UNSUITED : fw_judge_tally(&tables[0].tally);
}

/* Parts of equal length: up to 4 short ones, and then longer ones, until there are 16 of the longest. */
static size_t part_rows_for(const fw_sample *sample, const fw_grid *grid) {
    size_t rows = sample->rows, most = rows / 16;
    if (most < 2 * SHORT_PART_ROWS) most = rows > 4 * SHORT_PART_ROWS ? 2 * SHORT_PART_ROWS : SHORT_PART_ROWS;
    if (most < ROWS_PER_SLOT * fw_slots_in(grid)) most = ROWS_PER_SLOT * fw_slots_in(grid);
    if (most > LONG_PART_ROWS) most = LONG_PART_ROWS;
    if (fw_has(sample, FW_WEIGHT)) most = WEIGHTED_PART_ROWS;
    if (rows <= most) return most;
    size_t parts = (rows + most - 1) / most;
    return (rows + parts * FW_BLOCK_ROWS - 1) / (parts * FW_BLOCK_ROWS) * FW_BLOCK_ROWS;
}

fw_outcome fw_condense_on(const fw_source *source, const fw_grid *grid, fw_condensed *condensed) {
    enum { MOST_TABLES = 32, LINE = 64 };
    *condensed = (fw_condensed){0};
    if (grid->bits < LEAST_BITS || grid->bits > FW_MOST_BIN_BITS || fw_slots_in(grid) > MOST_SLOTS)
        return FW_UNSUITED;
    binning_job job = {fw_active_kernel(), source, grid, .part_rows = part_rows_for(&source->sample, grid)};
    job.parts = (source->sample.rows + job.part_rows - 1) / job.part_rows;
    if (!job.parts) job.parts = 1;
    int threads = job.parts == 1 ? 1 : source->team.threads > 0 ? source->team.threads : fw_default_threads();
    size_t bytes = (slot_bytes(grid) + sizeof(fw_row_set) + LINE - 1) / LINE * LINE;
    size_t count = threads == 1 ? 2 : MOST_TABLE_BYTES / bytes;
    if (count > MOST_TABLES) count = MOST_TABLES;
    if (count > job.parts) count = job.parts;

    char *memory = malloc(count * bytes + LINE);
    if (!memory) return FW_NO_MEMORY;
    char *next = memory + (LINE - (uintptr_t)memory % LINE);
    fw_bin_table tables[MOST_TABLES] = {0};
    for (size_t i = 0; i < count; i++, next += bytes) {
        tables[i] =
            (fw_bin_table){.slots = (fw_moments *)next, .others = (fw_row_set *)(next + slot_bytes(grid))};
        fw_clear_row_set(tables[i].others);
    }
    fw_outcome outcome = bin_parts(&job, threads, tables, count);
    condensed->tally = tables[0].tally;
    double mean_weight = fw_total_weight(&condensed->tally) / (double)source->sample.rows;
    if (!outcome && !(mean_weight > LEAST_MEAN_WEIGHT && isfinite(mean_weight))) outcome = FW_UNSUITED;
    if (!outcome) outcome = fw_rows_from_table(source, grid, &tables[0], condensed);
    if (outcome == FW_EMPTY && !fw_make_room(source, 0, condensed)) outcome = FW_NO_MEMORY;
    free(memory);
    return outcome;
}

int fw_bits_for_shape(double shape) {
    return (int)fmin(ceil(log2(BINS_PER_SHAPE * (shape + 1))), FW_MOST_BIN_BITS + 1);
}

/* With `bits` 0, the most that leave the table modest. */
static fw_outcome condense_with(const fw_source *source, double origin, int bits, fw_condensed *condensed) {
    *condensed = (fw_condensed){0};
    fw_condensing_plan plan;
    fw_outcome outcome = fw_plan_condensing(source, origin, &plan);
    fw_release_condensed(&plan.pilot);
    if (outcome) return outcome;
    if (!bits)
        for (bits = FW_MOST_BIN_BITS;
             fw_grid_for(&plan, bits).bins > MODEST_BINS && bits > fw_bits_for_shape(0);)
            bits--;
    fw_grid grid = fw_grid_for(&plan, bits);
    return fw_condense_on(source, &grid, condensed);
}

fw_outcome fw_condense(const fw_source *source, double origin, double most_shape, fw_condensed *condensed) {
    return condense_with(source, origin, isnan(most_shape) ? 0 : fw_bits_for_shape(most_shape), condensed);
}

fw_outcome fw_coarsen(const fw_source *source, fw_condensed *coarse) {
    int bits = -ilogb(source->binning.width) - COARSER_BITS;
    return condense_with(source, source->binning.origin, bits < LEAST_BITS ? LEAST_BITS : bits, coarse);
}

fw_outcome fw_find_first_failure(const fw_source *source, double *first_failure, fw_tally *tally) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &sums);
    *first_failure = sums.extremes.lowest_upper;
    *tally = sums.tally;
    return outcome;
}

void fw_release_condensed(fw_condensed *condensed) {
    free(condensed->memory);
    condensed->memory = NULL;
}
