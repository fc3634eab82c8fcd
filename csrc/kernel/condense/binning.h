/* The condensing sweep: it checks each row and finds its slot from its leading bits, with no log or exp. */
#pragma once

#include "kernel/condense/slots.h"

#define TOP_FRACTION_BITS (FW_FRACTION_BITS - 32)
_Static_assert(FW_MOST_BIN_BITS <= TOP_FRACTION_BITS, "the top word of a double must name its bin");

#define NO_SLOT UINT32_MAX

INLINE uint32_t top_word(double x) { return (uint32_t)(fw_bits_of(x) >> 32); }

INLINE const double *distances_of(const double *x, size_t vectors, double origin, double *buffer) {
    if (origin == 0) return x;
    for (size_t i = 0; i < vectors; i++) store(buffer + i * LANES, vector_at(x, i) - origin);
    return buffer;
}

/* Zero, NaN, infinity and negative numbers have bins beyond any grid. */
INLINE uint32_t bin_of(const fw_grid *grid, double distance) {
    return (top_word(distance) >> (TOP_FRACTION_BITS - grid->bits)) - (uint32_t)grid->first;
}

/* Where a block's rows get their kinds: from one of these, or else every row takes `slot`. */
typedef struct {
    const uint8_t *flags; /* a flag that equals `slot` is exact */
    const double *status; /* 1: exact; 0: right-censored; -1: left-censored */
    uint32_t slot;
} row_kinds;

INLINE vwords slots_at(row_kinds kinds, size_t row) {
    _Static_assert(FW_EXACT_ROW == 0 && FW_RIGHT_CENSORED_ROW == 1 && FW_LEFT_CENSORED_ROW == 2, "as below");
    if (kinds.flags) return widen_bytes(kinds.flags + row) ^ kinds.slot;
    if (!kinds.status) return (vwords){0} + kinds.slot;
    vwords top = top_words(kinds.status + row), is_nonzero = top >> 29 & 1;
    return (is_nonzero ^ 1) | (top >> 31 & is_nonzero) << 1;
}

/* Sets each row's offset, and returns whether all are on the grid. `rows` is a multiple of WORDS. */
INLINE bool find_slots(const double *distance, row_kinds kinds, size_t rows, const fw_grid grid, offsets *o) {
    vwords outside = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < rows; i += WORDS) {
        vwords bin = (top_words(distance + i) >> (TOP_FRACTION_BITS - grid.bits)) - (uint32_t)grid.first;
        outside |= bin | ((uint32_t)grid.bins - 1 - bin);
        vwords offset = (bin << (SLOT_SHIFT + grid.slot_bits)) + (slots_at(kinds, i) << SLOT_SHIFT);
        memcpy(o->at + i, &offset, sizeof offset);
    }
    return !any(less((vec)(((vbits)outside | (vbits)outside << 32) >> 63 << 63 | (vbits)splat(1)), splat(0)));
}

/* Whether being on the grid is all that a value needs to be valid. */
INLINE bool has_plain_columns(const fw_sample *sample, const fw_grid *grid) {
    for (fw_role role = FW_UPPER; role < FW_COLUMNS; role++)
        if (role != FW_FLAG && fw_has(sample, role)) return false;
    return (grid->origin >= 0 || sample->zeros == FW_ZEROS_AS_VALUES) &&
           (!fw_has(sample, FW_FLAG) || holds_packed_integers(&sample->column[FW_FLAG]));
}

/* A whole block of values and flags. In any doubt it adds nothing, and returns false. */
OWN_FRAME bool bin_plain_block(const fw_sample *sample, size_t first, const fw_grid *grid,
                               fw_bin_table *table) {
    _Alignas(vec) double buffer[FW_BLOCK_ROWS];
    const double *x = read_column(&sample->column[FW_LOWER], first, FW_BLOCK_ROWS, buffer);
    const double *distance = distances_of(x, BLOCK_VECTORS, grid->origin, buffer);
    offsets o;
    size_t exact = FW_BLOCK_ROWS;
    if (fw_has(sample, FW_FLAG)) {
        uint8_t narrowed[FW_BLOCK_ROWS];
        size_t ones;
        const uint8_t *flags = read_flags(&sample->column[FW_FLAG], first, FW_BLOCK_ROWS, narrowed, &ones);
        row_kinds kinds = {.flags = flags, .slot = sample->flag_means_exact};
        if (!flags || !find_slots(distance, kinds, FW_BLOCK_ROWS, *grid, &o)) return false;
        exact = sample->flag_means_exact ? ones : FW_BLOCK_ROWS - ones;
    } else if (!find_slots(distance, (row_kinds){0}, FW_BLOCK_ROWS, *grid, &o)) {
        return false;
    }
    lookahead ahead[LOOKAHEADS];
    look_ahead(sample, first + FW_BLOCK_ROWS, ahead);
    add_to_slots(&o, distance, NULL, BLOCK_VECTORS, grid, ahead, table->slots);
    table->tally.exact += (double)exact;
    table->tally.right += (double)(FW_BLOCK_ROWS - exact);
    return true;
}

/*
 * The distance of each row's one number from the origin; 0, which is off the grid, if it is not separable.
 * It makes `exact` the status of row_kinds.
 */
INLINE const double *measure_values(block *b, const fw_grid *grid) {
    double *buffer = b->buffer[FW_MASK]; /* the mask has done its work */
    const bool *takes = grid->separable.takes;
    if (!b->upper && (!b->exact || takes[FW_RIGHT_CENSORED_ROW]))
        return distances_of(b->lower, b->vectors, grid->origin, buffer);
    const vmask takes_right = lanes_if(takes[FW_RIGHT_CENSORED_ROW]),
                takes_left = lanes_if(takes[FW_LEFT_CENSORED_ROW]);
    const double origin = grid->origin;
    for (size_t i = 0, vectors = b->vectors; i < vectors; i++) {
        vec lower = vector_at(b->lower, i), upper = upper_at(b, i);
        vmask right = equal(upper, splat(INFINITY)), left = equal(lower, splat(-INFINITY));
        vmask taken = equal(lower, upper) | (right & takes_right) | (left & takes_left);
        store(buffer + i * LANES, keep(taken, choose(left, upper, lower) - origin));
        if (b->upper) store(b->buffer[FW_FLAG] + i * LANES, vector_at(b->exact, i) - keep(left, splat(1)));
    }
    return buffer;
}

/* As find_slots, for a block of any length. */
INLINE bool find_block_slots(const double *distance, row_kinds kinds, size_t vectors, const fw_grid *grid,
                             offsets *o) {
    size_t rows = vectors / 2 * WORDS;
    bool on_grid = kinds.status ? find_slots(distance, (row_kinds){.status = kinds.status}, rows, *grid, o)
                                : find_slots(distance, (row_kinds){.slot = kinds.slot}, rows, *grid, o);
    for (size_t i = rows; i < vectors * LANES; i++) {
        uint32_t bin = bin_of(grid, distance[i]), slot = kinds.slot;
        if (kinds.status)
            slot = kinds.status[i] == 0  ? FW_RIGHT_CENSORED_ROW
                   : kinds.status[i] < 0 ? FW_LEFT_CENSORED_ROW
                                         : FW_EXACT_ROW;
        o->at[i] = ((bin << grid->slot_bits) + slot) << SLOT_SHIFT;
        on_grid &= bin < grid->bins;
    }
    return on_grid;
}

INLINE void mark_off_grid(const double *restrict distance, size_t rows, const fw_grid grid,
                          offsets *restrict o) {
    for (size_t i = 0; i < rows; i++)
        o->at[i] |= bin_of(&grid, distance[i]) < (uint32_t)grid.bins ? 0 : NO_SLOT;
}

INLINE void send_to_spare_slots(uint32_t rows, uint32_t spare, offsets *o) {
    for (uint32_t i = 0; i < rows; i++)
        o->at[i] = o->at[i] == NO_SLOT ? spare + (i % COPIES << SLOT_SHIFT) : o->at[i];
}

/* A row's own truncation point, where there is a column of them. */
typedef struct {
    const double *point, *distance;
    offsets offsets;
} truncation;

/*
 * A point that is off the grid takes its row off too, unless it excludes nothing. Returns the weight of the
 * rows that stay without a point.
 */
INLINE double keep_pairs_together(const block *b, double floor, truncation *t, offsets *values) {
    double untruncated = 0;
    for (size_t i = 0; i < b->vectors * LANES; i++) {
        bool has_point = t->offsets.at[i] != NO_SLOT,
             is_open = (t->point[i] <= floor) | (t->point[i] == INFINITY);
        bool stays = (values->at[i] != NO_SLOT) & (has_point | is_open);
        untruncated += (stays & is_open) * (b->weight ? b->weight[i] : 1);
        values->at[i] |= stays ? 0 : NO_SLOT;
        t->offsets.at[i] |= stays ? 0 : NO_SLOT;
    }
    return untruncated;
}

static void merge_every_row(const block *b, fw_row_set *others) {
    if (!b->upper || b->weight || b->entry || b->right_truncation) {
        for (size_t i = 0; i < b->rows; i++) fw_add_to_row_set(others, row_at(b, i));
        return;
    }
    const double *lower = b->lower, *upper = b->upper;
    fw_add_to_row_set(others, row_at(b, 0));
    for (size_t i = 1, rows = b->rows; i < rows; i++) {
        if (i % 8 == 1) fetch(b->ahead[0], i / LANES), fetch(b->ahead[1], i / LANES);
        fw_merge_row(others, (fw_row){lower[i], upper[i], 1, -INFINITY, INFINITY}, false);
    }
}

/* Returns how many rows have no bin. */
INLINE size_t merge_others(const block *b, const offsets *o, fw_row_set *others) {
    uint32_t count = 0;
    for (size_t i = 0; i < b->rows; i++) count += o->at[i] == NO_SLOT;
    uint16_t which[FW_BLOCK_ROWS];
    for (size_t i = 0, found = 0; found < count; i++) {
        which[found] = (uint16_t)i;
        found += o->at[i] == NO_SLOT;
    }
    for (size_t i = 0; i < count; i++) fw_add_to_row_set(others, row_at(b, which[i]));
    return count;
}

/* Returns whether the block had nothing unusual. */
OWN_FRAME bool bin_any_block(const fw_sample *sample, size_t first, size_t given, const fw_grid *grid,
                             fw_bin_table *table) {
    block b;
    read_block(sample, first, given, &b, &table->tally);
    if (!b.rows || table->tally.fault.kind) return false; /* past a fault, only count its like */
    if (!grid->separable.takes[FW_EXACT_ROW]) {
        merge_every_row(&b, table->others);
        return false;
    }
    const uint32_t rows = (uint32_t)b.vectors * LANES;
    const double *distance = measure_values(&b, grid);
    offsets o;
    bool on_grid = find_block_slots(distance, (row_kinds){.status = b.exact}, b.vectors, grid, &o);

    fw_role role = grid->separable.truncation;
    _Alignas(vec) double buffer[FW_BLOCK_ROWS];
    truncation t;
    t.point = role == FW_ENTRY ? b.entry : role == FW_RIGHT_TRUNCATION ? b.right_truncation : NULL;
    if (t.point) {
        t.distance = distances_of(t.point, b.vectors, grid->origin, buffer);
        fw_grid one_slot = *grid;
        one_slot.slot_bits = 0;
        on_grid &= find_block_slots(t.distance, (row_kinds){.slot = (uint32_t)fw_value_slots_in(grid)},
                                    b.vectors, &one_slot, &t.offsets);
    }
    if (!on_grid) {
        mark_off_grid(distance, rows, *grid, &o);
        if (t.point) {
            mark_off_grid(t.distance, rows, *grid, &t.offsets);
            table->untruncated += keep_pairs_together(&b, sample->floor, &t, &o);
            send_to_spare_slots(rows, spare_offset(grid), &t.offsets);
        }
        if (merge_others(&b, &o, table->others) == b.rows) return false;
        send_to_spare_slots(rows, spare_offset(grid), &o);
    }
    add_to_slots(&o, distance, b.weight, b.vectors, grid, b.ahead, table->slots);
    if (t.point) add_to_slots(&t.offsets, t.distance, b.weight, b.vectors, grid, b.ahead, table->slots);
    return b.rows == given;
}

static void bin_rows(const fw_sample *sample, size_t first, size_t end, const fw_grid *grid,
                     fw_bin_table *table) {
    bool suits_plain = has_plain_columns(sample, grid), expects_plain = true;
    for (; first < end && !table->others->overflowed; first += FW_BLOCK_ROWS) {
        size_t rows = block_rows(first, end);
        if (suits_plain && expects_plain && rows == FW_BLOCK_ROWS &&
            bin_plain_block(sample, first, grid, table))
            continue;
        expects_plain = bin_any_block(sample, first, rows, grid, table);
    }
}
