/* The condensing sweep: one addition of (1, r, r^2, r^3) w to a bin for each row, and no log or exp. */
#pragma once

#include "kernel/bins.h"
#include "kernel/block.h"

#define SLOT_SHIFT 5 /* offsets into the table are in bytes */
_Static_assert(sizeof(fw_moments) == 1 << SLOT_SHIFT, "the shift above");

/*
 * Additions to one slot wait on each other, which sorted and tied rows would pay for. So a block's busiest
 * stretch of slots has several copies among the spare slots, which its rows take in turn.
 */
#define BUSY_SLOTS 8
#define COPIES 8
_Static_assert(COPIES + BUSY_SLOTS * COPIES == FW_SPARE_SLOTS, "the first COPIES take rows that have no bin");

typedef struct {
    _Alignas(vec) uint64_t offset[FW_BLOCK_ROWS];
    _Alignas(vec) double place[FW_BLOCK_ROWS]; /* r */
} placed_rows;

/* The grid, in the form that the loops use. */
typedef struct {
    vec origin, centre;
    vbits first, low_bits;
    int bin_shift, offset_shift;
    uint64_t spare;
} ruler;

INLINE ruler ruler_for(const fw_grid *grid) {
    int bin_shift = FW_FRACTION_BITS - grid->bits;
    uint64_t step = UINT64_C(1) << bin_shift;
    return (ruler){
        .origin = splat(grid->origin),
        .centre = (vec)((vbits)splat(1) | step / 2),
        .first = (vbits){0} + grid->first,
        .low_bits = (vbits){0} + (step - 1),
        .bin_shift = bin_shift,
        .offset_shift = SLOT_SHIFT + grid->slot_bits,
        .spare = fw_slots_in(grid) << SLOT_SHIFT,
    };
}

INLINE vbits bin_of(const ruler *r, vec distance) { return ((vbits)distance >> r->bin_shift) - r->first; }

INLINE vec place_of(const ruler *r, vec distance) {
    return (vec)(((vbits)distance & r->low_bits) | (vbits)splat(1)) - r->centre;
}

INLINE void store_offsets(placed_rows *p, size_t i, vbits offsets) {
    memcpy(p->offset + i * LANES, &offsets, sizeof offsets);
}

/* For vector i, each row's number modulo COPIES. */
INLINE vbits turn_of(size_t i) {
    vbits lanes;
    for (int lane = 0; lane < LANES; lane++) lanes[lane] = (uint64_t)lane;
    return lanes + i * LANES % COPIES;
}

/* The offset of a stretch of slots that two of a few spread rows share; or, if there is none, `spare`. */
INLINE uint64_t find_busy_slots(const placed_rows *p, size_t rows, uint64_t spare) {
    enum { PROBES = 5, LENGTH = BUSY_SLOTS << SLOT_SHIFT };
    uint64_t probe[PROBES], found = spare;
    for (size_t i = 0; i < PROBES; i++) probe[i] = p->offset[rows * (2 * i + 1) / (2 * PROBES)];
    for (int i = 0; i < PROBES; i++)
        for (int j = 0; j < i; j++)
            if (probe[i] - probe[j] + LENGTH / 8 <= LENGTH / 4 && probe[i] < spare && found == spare)
                found = probe[i];
    if (found == spare) return spare;
    found = found < LENGTH / 2 ? 0 : found - LENGTH / 2;
    return found + LENGTH > spare ? spare - LENGTH : found;
}

INLINE void divert_to_copies(placed_rows *p, size_t rows, uint64_t busy, uint64_t spare) {
    const uint64_t length = BUSY_SLOTS << SLOT_SHIFT, copies = spare + (COPIES << SLOT_SHIFT);
#pragma GCC unroll 4
    for (size_t i = 0; i * LANES < rows; i++) {
        vbits offset = (vbits)load((const double *)p->offset + i * LANES), within = offset - busy;
        vmask is_busy = equal((vec)((within & -length) | (vbits)splat(1)), splat(1)) &
                        equal((vec)((within >> 32) | (vbits)splat(1)), splat(1));
        store_offsets(p, i,
                      (vbits)choose(is_busy, (vec)(copies + turn_of(i) * length + within), (vec)offset));
    }
}

INLINE void collect_copies(fw_moments *restrict busy, fw_moments *restrict copies) {
    for (size_t i = 0; i < BUSY_SLOTS * 4; i += LANES) {
        vec sum = {0};
#pragma GCC unroll 8
        for (int copy = 0; copy < COPIES; copy++) {
            double *cells = (double *)(copies + copy * BUSY_SLOTS) + i;
            sum += load(cells);
            store(cells, splat(0));
        }
        store((double *)busy + i, load((double *)busy + i) + sum);
    }
}

INLINE void add_each_row(const placed_rows *p, const double *weight, size_t rows, lookahead ahead,
                         char *slots) {
    size_t i = 0;
    for (; i + 8 <= rows; i += 8) {
        fetch(ahead, i / LANES);
#pragma GCC unroll 8
        for (size_t j = i; j < i + 8; j++)
            add_powers_to((double *)(slots + p->offset[j]), p->place[j], weight ? weight[j] : 1);
    }
    for (; i < rows; i++)
        add_powers_to((double *)(slots + p->offset[i]), p->place[i], weight ? weight[i] : 1);
}

static void add_to_slots(placed_rows *p, const double *weight, size_t rows, lookahead ahead, uint64_t spare,
                         fw_moments *slots) {
    uint64_t busy = find_busy_slots(p, rows, spare);
    if (busy < spare) divert_to_copies(p, rows, busy, spare);
    if (weight)
        add_each_row(p, weight, rows, ahead, (char *)slots);
    else
        add_each_row(p, NULL, rows, ahead, (char *)slots);
    if (busy < spare) collect_copies(slots + (busy >> SLOT_SHIFT), slots + (spare >> SLOT_SHIFT) + COPIES);
}

/* Whether being on the grid is all that a value needs to be valid. */
INLINE bool has_plain_columns(const fw_sample *sample, const fw_grid *grid) {
    for (fw_role role = FW_UPPER; role < FW_COLUMNS; role++)
        if (role != FW_FLAG && fw_has(sample, role)) return false;
    return (grid->origin >= 0 || sample->zeros == FW_ZEROS_AS_VALUES) &&
           (!fw_has(sample, FW_FLAG) || holds_packed_integers(&sample->column[FW_FLAG]));
}

/* Returns whether every value is on the grid. NaN, infinity and negative numbers have bins beyond any. */
INLINE bool place_plain_rows(const double *x, const uint8_t *flags, bool flag_means_exact,
                             const fw_grid *grid, placed_rows *restrict p) {
    const ruler r = ruler_for(grid);
    const vbits last = (vbits){0} + (grid->bins - 1), censored_slot = (vbits){0} + sizeof(fw_moments);
    vbits outside = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < BLOCK_VECTORS; i++) {
        vec distance = vector_at(x, i) - r.origin;
        vbits bin = bin_of(&r, distance), offset = bin << r.offset_shift;
        outside |= bin | (last - bin);
        if (flags)
            offset |= (vbits)keep(flags_equal(flags + i * LANES, !flag_means_exact), (vec)censored_slot);
        store_offsets(p, i, offset);
        store(p->place + i * LANES, place_of(&r, distance));
    }
    return !any(less((vec)((outside >> 63 << 63) | (vbits)splat(1)), splat(0)));
}

/* A whole block of values and flags, checked as it is placed. Returns false, having added nothing, in doubt.
 */
OWN_FRAME bool bin_plain_block(const fw_sample *sample, size_t first, const fw_grid *grid,
                               fw_bin_table *table) {
    placed_rows p;
    const fw_column *values = &sample->column[FW_LOWER];
    _Alignas(vec) double buffer[FW_BLOCK_ROWS];
    const double *x = read_column(values, first, FW_BLOCK_ROWS, buffer);
    size_t exact = FW_BLOCK_ROWS;
    if (fw_has(sample, FW_FLAG)) {
        uint8_t narrowed[FW_BLOCK_ROWS];
        size_t ones;
        const uint8_t *flags = read_flags(&sample->column[FW_FLAG], first, FW_BLOCK_ROWS, narrowed, &ones);
        if (!flags || !place_plain_rows(x, flags, sample->flag_means_exact, grid, &p)) return false;
        exact = sample->flag_means_exact ? ones : FW_BLOCK_ROWS - ones;
    } else if (!place_plain_rows(x, NULL, false, grid, &p)) {
        return false;
    }
    lookahead ahead = {(const char *)&p, 0};
    if (first + 3 * FW_BLOCK_ROWS <= sample->rows && values->stride > 0 && values->stride <= 8)
        ahead = (lookahead){values->data + (ptrdiff_t)(first + 2 * FW_BLOCK_ROWS) * values->stride,
                            (size_t)values->stride * LANES};
    add_to_slots(&p, NULL, FW_BLOCK_ROWS, ahead, fw_slots_in(grid) << SLOT_SHIFT, table->slots);
    table->tally.exact += (double)exact;
    table->tally.right += (double)(FW_BLOCK_ROWS - exact);
    return true;
}

INLINE vmask lanes_if(bool condition) { return condition ? every_lane() : ~every_lane(); }

INLINE vmask is_on_grid(const fw_grid *grid, vec distance) {
    return at_most(splat(fw_bin_edge(grid, 0)), distance) &
           less(distance, splat(fw_bin_edge(grid, grid->bins)));
}

/* A row that is not chosen goes to a spare slot that is never read. */
INLINE void place_chosen(const ruler *r, vmask chosen, vec distance, vbits slot, size_t i, placed_rows *p) {
    vbits offset = (bin_of(r, distance) << r->offset_shift) | slot;
    store_offsets(p, i, (vbits)choose(chosen, (vec)offset, (vec)(r->spare + (turn_of(i) << SLOT_SHIFT))));
    store(p->place + i * LANES, place_of(r, distance));
}

/* Places each separable row's value, and marks the row. `floor` tells the entry times that exclude nothing.
 */
INLINE void place_values(const block *b, const double *points, double floor, const fw_grid *given,
                         vmask *restrict binned, placed_rows *restrict p) {
    const fw_grid grid = *given;
    const ruler r = ruler_for(&grid);
    const bool *takes = grid.separable.takes;
    const vmask takes_exact = lanes_if(takes[FW_EXACT_ROW]),
                takes_right = lanes_if(takes[FW_RIGHT_CENSORED_ROW]),
                takes_left = lanes_if(takes[FW_LEFT_CENSORED_ROW]);
    const vec right_slot = (vec)((vbits){0} + (FW_RIGHT_CENSORED_ROW << SLOT_SHIFT)),
              left_slot = (vec)((vbits){0} + (FW_LEFT_CENSORED_ROW << SLOT_SHIFT));
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i), upper = upper_at(b, i);
        vmask right = equal(upper, splat(INFINITY)), left = equal(lower, splat(-INFINITY));
        vec distance = choose(left, upper, lower) - r.origin;
        vmask chosen = (equal(lower, upper) & takes_exact) | (right & takes_right) | (left & takes_left);
        chosen &= is_on_grid(&grid, distance);
        if (points) {
            vec point = vector_at(points, i);
            chosen &= is_on_grid(&grid, point - r.origin) | at_most(point, splat(floor)) |
                      equal(point, splat(INFINITY));
        }
        binned[i] = chosen;
        place_chosen(&r, chosen, distance, (vbits)keep(right, right_slot) | (vbits)keep(left, left_slot), i,
                     p);
    }
}

/* Returns the weight of the binned rows whose point excludes nothing. */
INLINE double place_truncation(const block *b, const double *points, const fw_grid *given,
                               const vmask *binned, placed_rows *restrict p) {
    const fw_grid grid = *given;
    const ruler r = ruler_for(&grid);
    const vbits last_slot = (vbits){0} + ((UINT64_C(1) << r.offset_shift) - sizeof(fw_moments));
    vec untruncated = {0};
    for (size_t i = 0; i < b->vectors; i++) {
        vec distance = vector_at(points, i) - r.origin;
        vmask on_grid = is_on_grid(&grid, distance);
        untruncated += keep(binned[i] & ~on_grid, vector_or(b->weight, i, 1));
        place_chosen(&r, binned[i] & on_grid, distance, last_slot, i, p);
    }
    return sum_of(untruncated);
}

/* Returns how many rows have no bin. */
INLINE size_t merge_others(const block *b, const placed_rows *p, const vmask *binned, uint64_t spare,
                           fw_row_set *others) {
    vmask everywhere = every_lane();
    for (size_t i = 0; i < b->vectors; i++) everywhere &= binned[i];
    if (all(everywhere)) return 0;
    uint16_t which[FW_BLOCK_ROWS];
    size_t count = 0;
    for (size_t i = 0; i < b->rows; i++) {
        which[count] = (uint16_t)i;
        count += p->offset[i] >= spare;
    }
    for (size_t i = 0; i < count; i++) fw_add_to_row_set(others, row_at(b, which[i]));
    return count;
}

/* Returns whether every row stayed. */
OWN_FRAME bool bin_any_block(const fw_sample *sample, size_t first, size_t rows, const fw_grid *grid,
                             fw_bin_table *table) {
    block b;
    read_block(sample, first, rows, &b, &table->tally);
    if (!b.rows || table->tally.fault.kind) return false; /* past a fault, only count its like */
    fw_role role = grid->separable.truncation;
    const double *points = role == FW_ENTRY              ? b.entry
                           : role == FW_RIGHT_TRUNCATION ? b.right_truncation
                                                         : NULL;
    uint64_t spare = fw_slots_in(grid) << SLOT_SHIFT;
    vmask binned[BLOCK_VECTORS];
    placed_rows p;
    place_values(&b, points, sample->floor, grid, binned, &p);
    if (merge_others(&b, &p, binned, spare, table->others) == b.rows) return false;
    add_to_slots(&p, b.weight, b.rows, b.ahead[0], spare, table->slots);
    if (points) {
        table->untruncated += place_truncation(&b, points, grid, binned, &p);
        add_to_slots(&p, b.weight, b.rows, b.ahead[fw_has(sample, FW_FLAG) ? 2 : 1], spare, table->slots);
    }
    return b.rows == rows;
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
