/* Reading a small group into each vector lane. */
#pragma once

#include "kernel/rows/block.h"

/* Vector i holds row i of every group. Past its end a group repeats a row, with weight 0. */
typedef struct {
    size_t rows; /* of the longest group */
    bool has_flags, has_entries;
    vec value[FW_BLOCK_ROWS + 1], exact[FW_BLOCK_ROWS + 1], weight[FW_BLOCK_ROWS + 1],
        entry[FW_BLOCK_ROWS + 1];
    vmask screened; /* lanes that have lost rows; only their tallies are set */
    fw_tally tally[LANES];
} lane_block;

/* One stage of a transposition: the squares of side `bit` off the diagonal change places. */
#define SWAP_SQUARES(tile, bit)                                                    \
    _Pragma("GCC unroll 8") for (int i = 0; i < LANES; i++) {                      \
        if (i & bit || bit >= LANES) continue;                                     \
        vec a = tile[i], b = tile[(i | bit) % LANES];                              \
        vmask upper = equal((vec)((lane_bits & bit) | (vbits)splat(1)), splat(1)); \
        tile[i] = choose(upper, a, FLIP(b, bit));                                  \
        tile[(i | bit) % LANES] = choose(upper, FLIP(a, bit), b);                  \
    }

INLINE void transpose(const double *const from[LANES], size_t first, vec *to) {
    vbits lane_bits;
    vec tile[LANES];
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) {
        lane_bits[lane] = (uint64_t)lane;
        tile[lane] = load(from[lane] + first);
    }
    SWAP_SQUARES(tile, 1)
    SWAP_SQUARES(tile, 2)
    SWAP_SQUARES(tile, 4)
#pragma GCC unroll 8
    for (int i = 0; i < LANES; i++) to[first + i] = tile[i];
}

/* `to` has room for `rows` rounded up to whole vectors. */
static void read_across(const fw_groups *groups, fw_role role, const size_t which[LANES], size_t rows,
                        vec *to) {
    _Alignas(vec) double buffer[LANES][FW_BLOCK_ROWS + 2 * LANES];
    const double *from[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        fw_column column = fw_column_of(groups, role, which[lane]);
        size_t own = (size_t)groups->rows[which[lane]];
        if (own == rows) {
            from[lane] = read_column(&column, 0, rows, buffer[lane]);
            continue;
        }
        convert(&column, column.data, own, buffer[lane]);
        for (size_t i = own; i < rows + LANES; i += LANES)
            store(buffer[lane] + i, splat(buffer[lane][own - 1]));
        from[lane] = buffer[lane];
    }
    for (size_t first = 0; first < rows; first += LANES) transpose(from, first, to);
}

/* Returns false unless every row of every group can be used as it stands. */
static bool read_plain_lanes(const fw_groups *groups, const size_t which[LANES], lane_block *l) {
    const fw_sample *whole = &groups->whole;
    if (fw_has(whole, FW_UPPER) || fw_has(whole, FW_MASK)) return false;
    vec *const place[FW_COLUMNS] = {
        [FW_LOWER] = l->value, [FW_FLAG] = l->exact, [FW_WEIGHT] = l->weight, [FW_ENTRY] = l->entry};
    const double *cell[FW_COLUMNS] = {0};
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++) {
        if (!fw_has(whole, role)) continue;
        read_across(groups, role, which, l->rows, place[role]);
        cell[role] = (const double *)place[role];
    }
    block all_lanes;
    point_at_cells(cell, l->rows * LANES, &all_lanes);
    if (!is_plain(whole, cell, &all_lanes)) return false;

    vec rows_left = {0};
    for (int lane = 0; lane < LANES; lane++) rows_left[lane] = (double)groups->rows[which[lane]];
    for (size_t i = 0; i < l->rows; i++, rows_left -= 1)
        l->weight[i] = keep(less(splat(0), rows_left), vector_or(cell[FW_WEIGHT], i, 1));
    if (l->has_flags && !whole->flag_means_exact)
        for (size_t i = 0; i < l->rows; i++) l->exact[i] = 1 - l->exact[i];
    return true;
}

/* A group with a bad row or an interval is left with no weight, so that its lane fails. */
static void screen_into_lane(const fw_sample *sample, int lane, lane_block *l) {
    block b;
    fw_tally *tally = &l->tally[lane];
    *tally = (fw_tally){0};
    read_block(sample, 0, sample->rows, &b, tally);
    size_t rows = tally->fault.kind || b.upper ? 0 : b.rows;
    if (rows < sample->rows) l->screened |= equal(lane_numbers(), splat(lane));
    for (size_t i = 0; i < l->rows; i++) {
        size_t row = i < rows ? i : rows - 1;
        l->value[i][lane] = rows ? b.lower[row] : NAN;
        l->exact[i][lane] = rows && b.exact ? b.exact[row] : 1;
        l->weight[i][lane] = i >= rows ? 0 : b.weight ? b.weight[row] : 1;
        l->entry[i][lane] = rows && b.entry ? b.entry[row] : 0;
    }
}

/* Each group has from 1 to FW_BLOCK_ROWS rows. What a lane gets depends on its own group alone. */
INLINE void read_lanes(const fw_groups *groups, const size_t which[LANES], lane_block *l) {
    l->rows = 0;
    for (int lane = 0; lane < LANES; lane++)
        if (l->rows < (size_t)groups->rows[which[lane]]) l->rows = (size_t)groups->rows[which[lane]];
    l->has_flags = fw_has(&groups->whole, FW_FLAG) || fw_has(&groups->whole, FW_UPPER);
    l->has_entries = fw_has(&groups->whole, FW_ENTRY);
    l->screened = ~every_lane();
    if (read_plain_lanes(groups, which, l)) return;
    for (int lane = 0; lane < LANES; lane++) {
        fw_sample sample = fw_sample_of(groups, which[lane]);
        screen_into_lane(&sample, lane, l);
    }
}
