#include "condense/rows.h"

#include <float.h>
#include <stdlib.h>

#include "runtime/dispatch.h"

/* In squared bin widths. A variance below this may be the rounding of equal rows, and moves no sum. */
#define LEAST_VARIANCE 1e-10
#define LEAST_UNSEEN_SHARE 1e-10 /* of the right-censored weight: less is the rounding of its sums */

typedef struct {
    double value, weight;
    fw_row_kind kind;
} node;

/* The truncation points that all rows share. */
typedef struct {
    double entry, right_truncation;
} window;

static double shared_point(const fw_sample *sample, fw_role role, double otherwise) {
    const fw_column *column = &sample->column[role];
    return column->data && !column->stride ? fw_active_kernel()->cell(column, 0) : otherwise;
}

bool fw_make_room(const fw_source *source, size_t rows, fw_condensed *condensed) {
    const fw_sample *like = &source->sample;
    size_t columns = 0;
    for (fw_role role = FW_LOWER; role < FW_MASK; role++) columns += role == FW_WEIGHT || fw_has(like, role);
    double *cells = condensed->memory = malloc(columns * (rows + 1) * sizeof(double));
    condensed->source =
        (fw_source){.sample = {.flag_means_exact = true, .floor = like->floor}, .team = source->team};
    for (fw_role role = FW_LOWER; cells && role < FW_MASK; role++) {
        if (role != FW_WEIGHT && !fw_has(like, role)) continue;
        bool is_shared = role >= FW_ENTRY && !like->column[role].stride;
        if (is_shared) *cells = shared_point(like, role, NAN);
        condensed->source.sample.column[role] =
            (fw_column){(char *)cells, is_shared ? 0 : sizeof(double), FW_F64};
        cells += rows + 1;
    }
    return cells;
}

static double lesser(double a, double b) { return a < b ? a : b; }
static double clamp(double x, window w) { return lesser(x < w.entry ? w.entry : x, w.right_truncation); }

/*
 * The one or two nodes that have a slot's four moments. Two nodes lie `below` and `above` the mean, where
 * above * below is the variance and above - below is the third central moment over it.
 */
static size_t gauss_rule(const fw_moments *m, const fw_grid *grid, size_t bin, window w, fw_row_kind kind,
                         node *nodes) {
    double edge = fw_bin_edge(grid, bin), unit = fw_power_of_two_below(edge), per_unit = 1 / unit;
    double half = fw_double_of((uint64_t)(DBL_MAX_EXP - 2 - grid->bits) << FW_FRACTION_BITS);
    double weight = m->sum[0], inverse = 1 / weight, mean = m->sum[1] * inverse;
    double variance = m->sum[2] * inverse - mean * mean, centre = half + mean; /* from the edge */
    if (variance > LEAST_VARIANCE * 4 * half * half) {
        double lean = (m->sum[3] * inverse - mean * (3 * variance + mean * mean)) / (2 * variance);
        double radius = sqrt(lean * lean + variance);
        double below = lesser(radius - lean, centre), above = lesser(radius + lean, 2 * half - centre);
        double low = clamp(grid->origin + (edge + unit * (centre - below)), w);
        double high = clamp(grid->origin + (edge + unit * (centre + above)), w);
        /* The weights come from the nodes as rounded, so that the mean loses nothing. */
        double share = (centre - (low - grid->origin - edge) * per_unit) / ((high - low) * per_unit);
        if (share > 0 && share < 1) {
            nodes[0] = (node){low, weight - weight * share, kind};
            nodes[1] = (node){high, weight * share, kind};
            return 2;
        }
    }
    nodes[0] = (node){clamp(grid->origin + (edge + unit * centre), w), weight, kind};
    return 1;
}

/* Bin by bin, from slots of which each bin has `kinds`. */
static size_t list_nodes(const fw_grid *grid, const fw_moments *slot, int kinds, window w, node *nodes) {
    size_t count = 0;
    for (size_t bin = 0; bin < grid->bins; bin++)
        for (int kind = 0; kind < kinds; kind++, slot++)
            if (slot->sum[0] > 0) count += gauss_rule(slot, grid, bin, w, (fw_row_kind)kind, nodes + count);
    return count;
}

/* By insertion, since only the nodes of one bin can be out of order. */
static void sort_nodes(node *nodes, size_t count) {
    for (size_t i = 1; i < count; i++) {
        node next = nodes[i];
        size_t place = i;
        for (; place && nodes[place - 1].value > next.value; place--) nodes[place] = nodes[place - 1];
        nodes[place] = next;
    }
}

static fw_row row_for(node n, window w) {
    return (fw_row){n.kind == FW_LEFT_CENSORED_ROW ? -INFINITY : n.value,
                    n.kind == FW_RIGHT_CENSORED_ROW ? INFINITY : n.value, n.weight, w.entry,
                    w.right_truncation};
}

/*
 * Values and truncation points are separate sums in the likelihood, so any pairing that keeps each value in
 * its window will do, and if one does, pairing by rank does. It starts from the top, where hazards are
 * largest, so that the rounding of the weights ends up at the bottom.
 */
static bool pair_by_rank(const node *values, size_t count, const node *points, size_t point_count,
                         fw_role role, double origin, fw_condensed *condensed) {
    const node *point = points + point_count - 1;
    double unpaired = point->weight, moved = 0, total = 0;
    for (size_t i = count; i--;) {
        node value = values[i];
        total += value.weight;
        for (double left = value.weight; left > 0; left -= value.weight, unpaired -= value.weight) {
            if (unpaired <= 0 && point > points) unpaired = (--point)->weight;
            value.weight = point > points ? lesser(left, unpaired) : left;
            double at = point->value, overlap = role == FW_ENTRY ? at - value.value : value.value - at;
            if (overlap > 0) moved += value.weight * overlap / (value.value - origin), at = value.value;
            fw_append_row(condensed, row_for(value, role == FW_ENTRY ? (window){at, INFINITY}
                                                                     : (window){-INFINITY, at}));
        }
    }
    return moved <= 4 * DBL_EPSILON * total;
}

/* The nodes of the truncation points in order, with one more for those that exclude nothing. */
static size_t list_points(const fw_grid *grid, const fw_bin_table *table, double floor, node *points) {
    bool are_entries = grid->separable.truncation == FW_ENTRY;
    size_t count = 0;
    if (table->untruncated > 0 && are_entries)
        points[count++] = (node){.value = floor < 0 ? -INFINITY : 0, .weight = table->untruncated};
    count += list_nodes(grid, table->slots + fw_value_slots_in(grid), 1, (window){-INFINITY, INFINITY},
                        points + count);
    if (table->untruncated > 0 && !are_entries)
        points[count++] = (node){.value = INFINITY, .weight = table->untruncated};
    return count;
}

/* Rows that were censored before any could fail add nothing to the likelihood, but they count. */
static void append_unseen(const fw_bin_table *table, const node *values, size_t count, window w,
                          fw_condensed *condensed) {
    double unseen = table->tally.right;
    for (size_t i = 0; i < count; i++)
        unseen -= values[i].kind == FW_RIGHT_CENSORED_ROW ? values[i].weight : 0;
    for (const fw_row *row = table->others->rows; row < table->others->rows + table->others->count; row++)
        if (row->upper == INFINITY) unseen -= row->weight;
    node at_floor = {condensed->source.sample.floor, unseen, FW_RIGHT_CENSORED_ROW};
    if (unseen > LEAST_UNSEEN_SHARE * table->tally.right) fw_append_row(condensed, row_for(at_floor, w));
}

fw_outcome fw_rows_from_table(const fw_source *source, const fw_grid *grid, const fw_bin_table *table,
                              fw_condensed *condensed) {
    const fw_sample *sample = &source->sample;
    size_t most_nodes = 1;
    for (size_t i = 0; i < fw_slots_in(grid); i++) most_nodes += table->slots[i].sum[0] > 0 ? 2 : 0;
    node *values = malloc(most_nodes * sizeof *values);
    if (!values || !fw_make_room(source, most_nodes + table->others->count + 1, condensed)) {
        free(values);
        return FW_NO_MEMORY;
    }

    window shared = {shared_point(sample, FW_ENTRY, -INFINITY),
                     shared_point(sample, FW_RIGHT_TRUNCATION, INFINITY)};
    fw_role role = grid->separable.truncation;
    size_t count = list_nodes(grid, table->slots, 1 << grid->slot_bits, shared, values);
    bool is_sound = true;
    if (role == FW_COLUMNS) {
        for (size_t i = 0; i < count; i++) fw_append_row(condensed, row_for(values[i], shared));
    } else if (count) {
        node *points = values + count;
        sort_nodes(values, count);
        is_sound = pair_by_rank(values, count, points, list_points(grid, table, sample->floor, points), role,
                                grid->origin, condensed);
    }
    for (size_t i = 0; i < table->others->count; i++) fw_append_row(condensed, table->others->rows[i]);
    append_unseen(table, values, count, shared, condensed);
    condensed->source.binning = (fw_binning){grid->origin, count ? ldexp(1, -grid->bits) : 0};
    free(values);
    return is_sound ? FW_OK : FW_UNSUITED;
}
