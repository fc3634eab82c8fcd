/* Reading a cache-sized block of rows into the one form that every pass uses. */
#pragma once

#include "kernel/kernel.h"
#include "kernel/rows/column.h"

#define BLOCK_VECTORS (FW_BLOCK_ROWS / LANES)
#define LOOKAHEADS 3

/* Every array runs to a whole number of vectors; the padding repeats a row, with weight 0. */
typedef struct {
    size_t rows, vectors;
    const double *lower;  /* -inf: left-censored */
    const double *upper;  /* null: every row is exact or right-censored */
    const double *exact;  /* 1 or 0; null: every row is exact */
    const double *weight; /* null: every weight is 1 */
    const double *entry, *right_truncation;
    double lowest, highest; /* of `lower`, where `upper` is null */
    double least_positive;  /* of any value or bound; 0 if it is not known */
    lookahead ahead[LOOKAHEADS];
    _Alignas(vec) double buffer[FW_COLUMNS][FW_BLOCK_ROWS + LANES];
} block;

INLINE size_t block_rows(size_t first, size_t end) {
    return end - first < FW_BLOCK_ROWS ? end - first : FW_BLOCK_ROWS;
}

INLINE vec vector_at(const double *values, size_t i) { return load(values + i * LANES); }
INLINE vec vector_or(const double *values, size_t i, double absent) {
    return values ? vector_at(values, i) : splat(absent);
}

INLINE vec upper_at(const block *b, size_t i) {
    if (b->upper) return vector_at(b->upper, i);
    return choose(equal(vector_or(b->exact, i, 1), splat(1)), vector_at(b->lower, i), splat(INFINITY));
}

INLINE fw_row row_at(const block *b, size_t i) {
    bool exact = !b->exact || b->exact[i] == 1;
    return (fw_row){
        .lower = b->lower[i],
        .upper = b->upper ? b->upper[i] : (exact ? b->lower[i] : INFINITY),
        .weight = b->weight ? b->weight[i] : 1,
        .entry = b->entry ? b->entry[i] : -INFINITY,
        .right_truncation = b->right_truncation ? b->right_truncation[i] : INFINITY,
    };
}

typedef struct {
    vec low, high;
    vmask above; /* whether every value is above the floor, and so is not NaN */
} lane_range;

INLINE lane_range range_of(vec x, double floor) { return (lane_range){x, x, less(splat(floor), x)}; }

INLINE lane_range join(lane_range a, lane_range b) {
    return (lane_range){vmin(a.low, b.low), vmax(a.high, b.high), a.above & b.above};
}

/* Four vectors at a time, or each would wait for the comparisons of the one before. */
INLINE lane_range range_by_lane(const double *values, size_t vectors, double floor) {
    lane_range r = {splat(INFINITY), splat(-INFINITY), every_lane()};
    size_t i = 0;
    for (; i + 4 <= vectors; i += 4) {
        lane_range pair =
            join(range_of(vector_at(values, i), floor), range_of(vector_at(values, i + 1), floor));
        lane_range next =
            join(range_of(vector_at(values, i + 2), floor), range_of(vector_at(values, i + 3), floor));
        r = join(join(pair, next), r);
    }
    for (; i < vectors; i++) r = join(range_of(vector_at(values, i), floor), r);
    return r;
}

/* Finds the range of `values`, and returns whether all are finite and above `floor`. */
INLINE bool find_range(const double *values, size_t vectors, double floor, double *lowest, double *highest) {
    lane_range r = range_by_lane(values, vectors, floor);
    *lowest = min_of(r.low);
    *highest = max_of(r.high);
    return all(r.above) && *highest < INFINITY;
}

INLINE bool flags_are_plain(const double *flag, size_t vectors) {
    vmask plain = every_lane();
    for (size_t i = 0; i < vectors; i++)
        plain &= equal(vector_at(flag, i), splat(0)) | equal(vector_at(flag, i), splat(1));
    return all(plain);
}

INLINE bool bounds_are_plain(const block *b, double floor) {
    vmask plain = every_lane();
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i), upper = vector_at(b->upper, i);
        vmask bounded_below =
            less(splat(floor), lower) & less(lower, splat(INFINITY)) & at_most(lower, upper);
        vmask open_below = equal(lower, splat(0)) | equal(lower, splat(-INFINITY));
        vmask bounded_above = less(vmax(splat(floor), splat(0)), upper) & less(upper, splat(INFINITY));
        plain &= bounded_below | (open_below & bounded_above);
    }
    return all(plain);
}

INLINE bool windows_are_plain(const block *b, double floor) {
    vmask plain = every_lane();
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i);
        if (b->entry)
            plain &= at_most(splat(0), vector_at(b->entry, i)) & at_most(vector_at(b->entry, i), lower);
        if (b->right_truncation) plain &= less(vmax(lower, splat(floor)), vector_at(b->right_truncation, i));
    }
    return all(plain);
}

/* A quick, cautious test that fw_screen_row would keep every row as it stands. */
INLINE bool is_plain(const fw_sample *sample, const double *const cell[], block *b) {
    double floor = sample->zeros != FW_ZEROS_AS_VALUES && sample->floor < 0 ? 0 : sample->floor;
    double low, high;
    if (b->upper ? !bounds_are_plain(b, floor)
                 : !find_range(b->lower, b->vectors, floor, &b->lowest, &b->highest))
        return false;
    if (cell[FW_FLAG] && !flags_are_plain(cell[FW_FLAG], b->vectors)) return false;
    if (b->weight && !find_range(b->weight, b->vectors, 0, &low, &high)) return false;
    if (cell[FW_MASK] && !(find_range(cell[FW_MASK], b->vectors, -1, &low, &high) && high == 0)) return false;
    return !(b->entry || b->right_truncation) || windows_are_plain(b, floor);
}

/*
 * Wind records are a lone column with a zero or a NaN in most blocks. This does for them what screen_rows
 * would, without a branch for each row, or returns false if they hold anything else that is not plain.
 */
static bool skip_calms_and_gaps(const fw_sample *sample, block *b, fw_tally *tally) {
    for (fw_role role = FW_UPPER; role < FW_COLUMNS; role++)
        if (fw_has(sample, role)) return false;
    double *positive = b->buffer[FW_UPPER];
    size_t kept = 0;
    vec zero_count = {0}, gap_count = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(b->lower, i);
        vmask real = less(lane_numbers(), splat((double)(b->rows - i * LANES)));
        kept += store_chosen(positive + kept, real & less(splat(0), x), x);
        zero_count += keep(real & equal(x, splat(0)), splat(1));
        gap_count += keep(real & ~equal(x, x), splat(1));
    }
    size_t zeros = (size_t)sum_of(zero_count), gaps = (size_t)sum_of(gap_count);
    size_t skipped = (sample->zeros == FW_ZEROS_SET_APART ? zeros : 0) + (sample->drop_missing ? gaps : 0);
    if (kept + skipped < b->rows) return false;
    size_t vectors = (kept + LANES - 1) / LANES;
    pad(positive, kept);
    if (!find_range(positive, vectors, sample->floor, &b->lowest, &b->highest) && kept) return false;
    b->lower = positive;
    b->rows = kept;
    b->vectors = vectors;
    tally->zeros += (double)zeros;
    tally->missing += (double)gaps;
    return true;
}

/* Judges the rows one by one, and packs those that stay into the buffers. */
static void screen_rows(const fw_sample *sample, const double *const cell[], size_t first, block *b,
                        fw_tally *tally) {
    size_t kept = 0;
    for (size_t i = 0; i < b->rows; i++) {
        double cells[FW_COLUMNS];
        for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++) cells[role] = cell[role] ? cell[role][i] : 0;
        fw_row row;
        if (!fw_screen_row(sample, cells, first + i, &row, tally)) continue;
        b->buffer[FW_LOWER][kept] = row.lower;
        b->buffer[FW_UPPER][kept] = row.upper;
        b->buffer[FW_WEIGHT][kept] = row.weight;
        b->buffer[FW_ENTRY][kept] = row.entry;
        b->buffer[FW_RIGHT_TRUNCATION][kept++] = row.right_truncation;
    }
    b->rows = kept;
    b->vectors = (kept + LANES - 1) / LANES;
    for (fw_role role = FW_LOWER; role < FW_MASK; role++)
        if (role != FW_FLAG) pad(b->buffer[role], kept);
    b->lower = b->buffer[FW_LOWER];
    b->upper = b->buffer[FW_UPPER];
    b->weight = b->buffer[FW_WEIGHT];
    if (b->entry) b->entry = b->buffer[FW_ENTRY];
    if (b->right_truncation) b->right_truncation = b->buffer[FW_RIGHT_TRUNCATION];
}

/* Tallies rows that come as bounds, and drops `upper` if it says no more than `exact`. */
static void classify_bounds(block *b, double floor, fw_tally *tally) {
    vec exact = {0}, right = {0}, left = {0}, interval = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i), upper = vector_at(b->upper, i), w = vector_or(b->weight, i, 1);
        vmask is_exact = equal(lower, upper), is_right = equal(upper, splat(INFINITY));
        vmask has_width = ~(is_exact | is_right);
        vmask is_left = has_width & (equal(lower, splat(0)) | equal(lower, splat(-INFINITY)));
        exact += keep(is_exact, w);
        right += keep(is_right, w);
        left += keep(is_left, w);
        interval += keep(has_width & ~is_left, w);
        store(b->buffer[FW_LOWER] + i * LANES, choose(is_left, splat(-INFINITY), lower));
        store(b->buffer[FW_FLAG] + i * LANES, keep(is_exact, splat(1)));
    }
    b->lower = b->buffer[FW_LOWER];
    b->exact = b->buffer[FW_FLAG];
    tally->exact += sum_of(exact);
    tally->right += sum_of(right);
    tally->left += sum_of(left);
    tally->interval += sum_of(interval);
    if (sum_of(left + interval) == 0) {
        b->upper = NULL;
        find_range(b->lower, b->vectors, floor, &b->lowest, &b->highest);
    }
}

INLINE void classify_flags(block *b, const double *flag, bool flag_means_exact, fw_tally *tally) {
    if (!flag && !b->weight) {
        tally->exact += (double)b->rows;
        return;
    }
    vec exact = {0}, right = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec e = !flag ? splat(1) : flag_means_exact ? vector_at(flag, i) : 1 - vector_at(flag, i);
        vec w = vector_or(b->weight, i, 1);
        exact += w * e;
        right += w * (1 - e);
        if (flag) store(b->buffer[FW_FLAG] + i * LANES, e);
    }
    if (flag) b->exact = b->buffer[FW_FLAG];
    tally->exact += sum_of(exact);
    tally->right += sum_of(right);
}

INLINE void unweight_padding(block *b) {
    double *weight = b->buffer[FW_WEIGHT];
    if (!b->weight)
        for (size_t i = 0; i < b->vectors; i++) store(weight + i * LANES, splat(1));
    store(weight + b->rows, splat(0));
    b->weight = weight;
}

INLINE void look_ahead(const fw_sample *sample, size_t next, lookahead ahead[LOOKAHEADS]) {
    size_t found = 0;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS && next + FW_BLOCK_ROWS <= sample->rows; role++) {
        const fw_column *column = &sample->column[role];
        if (found < LOOKAHEADS && column->data && column->stride > 0 && column->stride <= 8)
            ahead[found++] =
                (lookahead){column->data + (ptrdiff_t)next * column->stride, (size_t)column->stride * LANES};
    }
    while (found < LOOKAHEADS) ahead[found++] = (lookahead){(const char *)ahead, 0};
}

INLINE void point_at_cells(const double *const cell[], size_t rows, block *b) {
    b->rows = rows;
    b->vectors = (rows + LANES - 1) / LANES;
    b->lower = cell[FW_LOWER];
    b->upper = cell[FW_UPPER];
    b->exact = NULL;
    b->weight = cell[FW_WEIGHT];
    b->entry = cell[FW_ENTRY];
    b->right_truncation = cell[FW_RIGHT_TRUNCATION];
}

/* Reads from 1 to FW_BLOCK_ROWS rows. Fewer may stay. */
static void read_block(const fw_sample *sample, size_t first, size_t rows, block *b, fw_tally *tally) {
    const fw_column *flags = &sample->column[FW_FLAG];
    ptrdiff_t exact_rows =
        flags->data && !fw_has(sample, FW_WEIGHT)
            ? expand_flags(flags, first, rows, sample->flag_means_exact, b->buffer[FW_FLAG])
            : -1;
    const double *cell[FW_COLUMNS];
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        cell[role] = role == FW_FLAG && exact_rows >= 0
                         ? NULL
                         : read_column(&sample->column[role], first, rows, b->buffer[role]);
    point_at_cells(cell, rows, b);
    look_ahead(sample, first + rows, b->ahead);

    if (!is_plain(sample, cell, b) && !skip_calms_and_gaps(sample, b, tally)) {
        if (exact_rows >= 0) cell[FW_FLAG] = read_column(flags, first, rows, b->buffer[FW_FLAG]);
        screen_rows(sample, cell, first, b, tally);
    }
    if (b->rows % LANES) unweight_padding(b);
    if (b->upper) {
        classify_bounds(b, sample->floor, tally);
    } else if (exact_rows >= 0) {
        b->exact = b->buffer[FW_FLAG];
        tally->exact += (double)exact_rows;
        tally->right += (double)(rows - (size_t)exact_rows);
    } else {
        classify_flags(b, cell[FW_FLAG], sample->flag_means_exact, tally);
    }
    b->least_positive = b->upper || b->right_truncation || b->lowest < 0 ? 0 : b->lowest;
}
