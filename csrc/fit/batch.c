#include "fit/batch.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "data/tile.h"
#include "fit/fit.h"
#include "runtime/dispatch.h"

/* Work is counted in rows, with this many more for each group. */
#define GROUP_WORK 32
#define TASK_WORK 16384

#define SIZE_CLASSES 256

_Static_assert(FW_LEAST_TILE_ROWS > FW_BLOCK_ROWS, "the layout must not decide whether a group takes a lane");

typedef struct {
    const fw_groups *groups;
    const fw_model *model;
    const fw_team *team;
    const fw_kernel *kernel;
    fw_table table;
    bool suits_lanes;
    size_t *order;       /* the groups, largest first */
    size_t *task_starts; /* places in the order */
    size_t all_work;
    atomic_size_t work_done;
    atomic_bool out_of_memory;
} batch;

static size_t rows_at(const batch *b, size_t place) { return (size_t)b->groups->rows[b->order[place]]; }

/* Four classes to a doubling, so that groups in neighbouring lanes are of much the same length. */
static size_t size_class(int64_t rows) {
    uint64_t size = rows > 4 ? (uint64_t)rows - 1 : 4;
    int top = 63 - __builtin_clzll(size);
    return SIZE_CLASSES - 1 - (4 * (size_t)top + (size >> (top - 2) & 3));
}

static void order_by_size(batch *b) {
    const fw_groups *groups = b->groups;
    size_t work = 0;
    bool in_order = true;
    for (size_t g = 0; g < groups->count; g++) {
        work += (size_t)groups->rows[g] + GROUP_WORK;
        in_order &= g == 0 || groups->rows[g] <= groups->rows[g - 1];
        b->order[g] = g;
    }
    b->all_work = work;
    if (in_order) return;

    size_t next[SIZE_CLASSES + 1] = {0};
    for (size_t g = 0; g < groups->count; g++) next[size_class(groups->rows[g]) + 1]++;
    for (size_t i = 1; i < SIZE_CLASSES; i++) next[i] += next[i - 1];
    for (size_t g = 0; g < groups->count; g++) b->order[next[size_class(groups->rows[g])]++] = g;
}

static void record(fw_table table, size_t group, const fw_estimate *e) {
    double statistics[FW_STATISTICS];
    fw_list_statistics(e, statistics);
    for (fw_statistic statistic = 0; statistic < FW_STATISTICS; statistic++)
        fw_record(table, statistic, group, statistics[statistic]);
}

static fw_outcome fit_sample(batch *b, size_t group, fw_sample sample, fw_team team) {
    fw_estimate estimate;
    fw_fit(&(fw_source){.sample = sample, .team = team}, b->model, &estimate);
    record(b->table, group, &estimate);
    if (estimate.outcome == FW_NO_MEMORY) b->out_of_memory = true;
    return estimate.outcome;
}

static void fit_alone(batch *b, size_t group) {
    fit_sample(b, group, fw_sample_of(b->groups, group), (fw_team){.threads = 1});
}

static void fit_together(batch *b, const size_t *chosen, size_t count) {
    unsigned left_over =
        b->kernel->fit_lanes(b->groups, chosen, count, b->model->location, b->model->shape, b->table);
    for (; left_over; left_over &= left_over - 1) fit_alone(b, chosen[__builtin_ctz(left_over)]);
}

static void run_task(void *job, size_t task) {
    batch *b = job;
    size_t chosen[FW_MOST_LANES], count = 0, work = 0;
    for (size_t place = b->task_starts[task]; place < b->task_starts[task + 1]; place++) {
        size_t rows = rows_at(b, place);
        work += rows + GROUP_WORK;
        if (!b->suits_lanes || rows < 2 || rows > FW_BLOCK_ROWS) {
            fit_alone(b, b->order[place]);
            continue;
        }
        chosen[count++] = b->order[place];
        if (count < b->kernel->lanes) continue;
        fit_together(b, chosen, count);
        count = 0;
    }
    if (count) fit_together(b, chosen, count);
    b->work_done += work;
}

static void run_tile(void *job, size_t task) {
    batch *b = job;
    const size_t *chosen = b->order + task * FW_TILE_GROUPS;
    size_t left = b->groups->count - task * FW_TILE_GROUPS,
           count = left < FW_TILE_GROUPS ? left : FW_TILE_GROUPS;
    fw_tile tile;
    fw_fill_tile(b->groups, chosen, count, &tile);
    for (size_t i = 0; i < count; i++) fit_sample(b, chosen[i], tile.sample[i], (fw_team){.threads = 1});
    free(tile.memory);
    b->work_done += count * (tile.sample[0].rows + GROUP_WORK);
}

static size_t cut_into_tasks(batch *b, size_t first) {
    size_t tasks = 0, work = TASK_WORK, taken = 0;
    for (size_t place = first; place < b->groups->count; place++, taken++) {
        if (work >= TASK_WORK && (taken % FW_MOST_LANES == 0 || rows_at(b, place) > FW_BLOCK_ROWS)) {
            b->task_starts[tasks++] = place;
            work = taken = 0;
        }
        work += rows_at(b, place) + GROUP_WORK;
    }
    b->task_starts[tasks] = b->groups->count;
    return tasks;
}

static bool report_progress(void *job, size_t done, size_t tasks) {
    (void)done, (void)tasks;
    const batch *b = job;
    return !b->out_of_memory &&
           (!b->team->proceed || b->team->proceed(b->team->context, b->work_done, b->all_work));
}

/* On one thread, such a group would keep the others waiting, or be slow to heed a request to stop. */
static bool needs_whole_team(const batch *b, size_t rows, int threads) {
    if (rows >= (b->model->location_rule == FW_LOCATION_FIXED ? 1 << 20 : 1 << 16)) return true;
    return rows >= 1 << 17 && rows > b->all_work / 8 / (size_t)threads;
}

static bool run_batch(batch *b) {
    fw_team team = {b->team->threads > 0 ? b->team->threads : fw_default_threads(), report_progress, b};
    order_by_size(b);
    bool is_quick = b->model->location_rule == FW_LOCATION_FIXED && b->model->ranks != FW_EXACT_RANKS;
    if (is_quick && fw_needs_tiles(b->groups))
        return fw_run_tasks(&team, (b->groups->count + FW_TILE_GROUPS - 1) / FW_TILE_GROUPS, run_tile, b);
    size_t place = 0;
    for (; place < b->groups->count && needs_whole_team(b, rows_at(b, place), team.threads); place++) {
        size_t group = b->order[place];
        if (fw_was_cut_short(fit_sample(b, group, fw_sample_of(b->groups, group), team))) return false;
        b->work_done += rows_at(b, place) + GROUP_WORK;
    }
    return fw_run_tasks(&team, cut_into_tasks(b, place), run_task, b);
}

fw_outcome fw_fit_groups(const fw_groups *groups, const fw_model *model, const fw_team *team,
                         fw_table table) {
    batch b = {
        .groups = groups,
        .model = model,
        .team = team,
        .kernel = fw_active_kernel(),
        .table = table,
        .suits_lanes = model->method == FW_MLE && !model->corrects_bias &&
                       model->location_rule == FW_LOCATION_FIXED && fw_suits_profile(&groups->whole, model),
        .order = malloc((2 * groups->count + 1) * sizeof(size_t)),
    };
    if (!b.order) return FW_NO_MEMORY;
    b.task_starts = b.order + groups->count;
    bool finished = run_batch(&b);
    free(b.order);
    return b.out_of_memory ? FW_NO_MEMORY : finished ? FW_OK : FW_INTERRUPTED;
}
