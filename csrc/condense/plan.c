/* Choosing the grid from a pilot. A poor choice costs time, since rows off the grid are kept as they are. */
#include <float.h>
#include <stdlib.h>

#include "condense/condense.h"
#include "condense/rows.h"
#include "runtime/dispatch.h"

#define ROWS_PER_PILOT_ROW 1024
#define LEAST_PILOT_ROWS 512
#define MOST_PILOT_ROWS 8192
#define GATHERED_ROWS 128

/* The logs of a pilot span about this many e-folds of their lower tail's probability. */
#define PILOT_SPAN 8.0
#define ROWS_BELOW_GRID 16.0 /* what the grid's lower margin aims for */
#define LEAST_BINS 8
#define UNSEEN_VALUES 3 /* the rule of three, for what a pilot may have missed */

#define FEW_VALUES 16        /* a pilot with fewer changes of value may have missed the rare kind of row */
#define BLIND_MARGIN 0x1p-12 /* then the grid reaches this far below it */

static bool varies(const fw_sample *sample, fw_role role) {
    return fw_has(sample, role) && sample->column[role].stride != 0;
}

fw_separable fw_separable_rows(const fw_sample *sample) {
    bool entry = fw_has(sample, FW_ENTRY), right = fw_has(sample, FW_RIGHT_TRUNCATION);
    fw_role each = varies(sample, FW_ENTRY)              ? FW_ENTRY
                   : varies(sample, FW_RIGHT_TRUNCATION) ? FW_RIGHT_TRUNCATION
                                                         : FW_COLUMNS;
    if (entry && right && each != FW_COLUMNS) return (fw_separable){.truncation = FW_COLUMNS};
    /* A truncation point closes a censored row's open end, and makes it an interval. */
    return (fw_separable){
        .takes = {[FW_EXACT_ROW] = true,
                  [FW_RIGHT_CENSORED_ROW] = !right,
                  [FW_LEFT_CENSORED_ROW] = !entry && !right},
        .truncation = each,
    };
}

typedef struct {
    double nearest, farthest, latest[FW_ROW_KINDS];
    size_t changes; /* of value among separable rows of one kind: at least the number of distinct ones */
    size_t others;
    fw_row_set *distinct; /* of the others */
} pilot_survey;

static void cover(pilot_survey *s, double distance) {
    if (distance < s->nearest) s->nearest = distance;
    if (distance > s->farthest) s->farthest = distance;
}

static void survey_row(const fw_condensing_plan *plan, double floor, const fw_row *row, pilot_survey *s) {
    fw_row_kind kind = fw_kind_of(row);
    double value = kind == FW_LEFT_CENSORED_ROW ? row->upper : row->lower;
    fw_role role = plan->separable.truncation;
    double point = role == FW_ENTRY              ? row->entry
                   : role == FW_RIGHT_TRUNCATION ? row->right_truncation
                                                 : floor;
    bool is_truncated = point > floor && point < INFINITY;
    if (kind == FW_ROW_KINDS || !plan->separable.takes[kind] || value <= plan->origin ||
        (is_truncated && point <= plan->origin)) {
        s->others++;
        fw_add_to_row_set(s->distinct, *row);
        return;
    }
    cover(s, value - plan->origin);
    if (is_truncated) cover(s, point - plan->origin);
    s->changes += value != s->latest[kind];
    s->latest[kind] = value;
}

static void take_pilot(const fw_sample *thin, fw_condensing_plan *plan, pilot_survey *s) {
    fw_row rows[GATHERED_ROWS];
    for (size_t first = 0; first < thin->rows; first += GATHERED_ROWS) {
        size_t end = thin->rows - first < GATHERED_ROWS ? thin->rows : first + GATHERED_ROWS;
        size_t count = fw_active_kernel()->gather(thin, first, end, rows, &plan->pilot.tally);
        for (size_t i = 0; i < count; i++) {
            survey_row(plan, thin->floor, &rows[i], s);
            fw_append_row(&plan->pilot, rows[i]);
        }
    }
}

/* Among k rows drawn from m equally likely ones, about k^2 / 2m are repeats. */
static bool has_too_many_others(const pilot_survey *s, double rows_per_pilot_row) {
    double others = (double)s->others, repeats = others - (double)s->distinct->count;
    return s->distinct->overflowed ||
           ((double)s->distinct->count * rows_per_pilot_row > FW_MOST_DISTINCT_ROWS &&
            repeats < others * others / (2 * FW_MOST_DISTINCT_ROWS) + (others > FEW_VALUES));
}

/* Where most rows must be merged anyway, as with inspections, the rest are often as tied as they are. */
static bool is_better_merged(const pilot_survey *s, size_t pilot_rows, double rows_per_pilot_row) {
    size_t separable = pilot_rows - s->others;
    return s->others > separable &&
           (double)(s->changes + UNSEEN_VALUES) * rows_per_pilot_row < FW_MOST_DISTINCT_ROWS;
}

static void set_range(const pilot_survey *s, double rows_per_pilot_row, fw_condensing_plan *plan) {
    if (!(s->nearest <= s->farthest)) {
        plan->nearest = plan->farthest = 1;
        return;
    }
    double tail = (log(s->farthest) - log(s->nearest)) / PILOT_SPAN;
    double below = pow(fmin(ROWS_BELOW_GRID / rows_per_pilot_row, 1), tail);
    if (s->changes < FEW_VALUES) below = fmin(below, BLIND_MARGIN);
    plan->nearest = fmin(fmax(s->nearest * below, DBL_MIN), DBL_MAX / 4);
    plan->farthest = fmin(fmax(s->farthest * exp(tail), plan->nearest), DBL_MAX / 4);
}

fw_outcome fw_plan_condensing(const fw_source *source, double origin, fw_condensing_plan *plan) {
    const fw_sample *sample = &source->sample;
    *plan = (fw_condensing_plan){.separable = fw_separable_rows(sample), .origin = origin};
    if (source->remote || !isfinite(origin) || origin < sample->floor) return FW_UNSUITED;
    bool has_bounds = fw_has(sample, FW_UPPER), *takes = plan->separable.takes;
    if (takes[FW_RIGHT_CENSORED_ROW] && (has_bounds || fw_has(sample, FW_FLAG))) plan->slot_bits = 1;
    if (takes[FW_LEFT_CENSORED_ROW] && has_bounds) plan->slot_bits = 2;

    size_t rows = sample->rows / ROWS_PER_PILOT_ROW;
    fw_sample thin = fw_thin(sample, rows < LEAST_PILOT_ROWS  ? LEAST_PILOT_ROWS
                                     : rows > MOST_PILOT_ROWS ? MOST_PILOT_ROWS
                                                              : rows);
    pilot_survey s = {INFINITY, 0, {NAN, NAN, NAN}, .distinct = malloc(sizeof(fw_row_set))};
    fw_outcome outcome = FW_NO_MEMORY;
    if (s.distinct && fw_make_room(source, thin.rows, &plan->pilot)) {
        fw_clear_row_set(s.distinct);
        take_pilot(&thin, plan, &s);
        double rows_per_pilot_row = thin.rows ? (double)sample->rows / (double)thin.rows : 1;
        set_range(&s, rows_per_pilot_row, plan);
        if (is_better_merged(&s, plan->pilot.source.sample.rows, rows_per_pilot_row))
            *plan = (fw_condensing_plan){plan->pilot, {.truncation = FW_COLUMNS}, origin, 1, 1, 0};
        outcome = has_too_many_others(&s, rows_per_pilot_row) ? FW_UNSUITED : FW_OK;
    }
    free(s.distinct);
    return outcome;
}

fw_grid fw_grid_for(const fw_condensing_plan *plan, int bits) {
    int shift = FW_FRACTION_BITS - bits;
    uint64_t first = fw_bits_of(plan->nearest) >> shift,
             bins = (fw_bits_of(plan->farthest) >> shift) - first + 1;
    return (fw_grid){plan->separable, plan->origin, bits, first, bins < LEAST_BINS ? LEAST_BINS : bins,
                     plan->slot_bits};
}
