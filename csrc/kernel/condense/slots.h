/* Adding a block of rows to their slots in a table of bins. */
#pragma once

#include "kernel/condense/bins.h"
#include "kernel/rows/block.h"

#define SLOT_SHIFT 5 /* offsets into the table are in bytes */
_Static_assert(sizeof(fw_moments) == 1 << SLOT_SHIFT, "the shift above");

/*
 * Additions to one slot wait on each other, which sorted and tied rows would pay for. So a block's busiest
 * stretches of slots have several copies among the spare slots, which their rows take in turn.
 */
#define COPIES 8
#define STRETCH_SLOTS 8
#define STRETCH_BYTES (STRETCH_SLOTS << SLOT_SHIFT)
#define MOST_STRETCHES 3
_Static_assert(COPIES + MOST_STRETCHES * COPIES * STRETCH_SLOTS == FW_SPARE_SLOTS,
               "the first spare slots take the rows that have no bin, and are never read");

#define PROBES 16
#define CANDIDATES 4
#define BUSY_PROBES 4

/* The loops over 32-bit words here and in binning.h are plain, for the compiler to vectorise. */
typedef struct {
    _Alignas(vec) uint32_t at[FW_BLOCK_ROWS];
} offsets;

INLINE uint32_t spare_offset(const fw_grid *grid) { return (uint32_t)fw_slots_in(grid) << SLOT_SHIFT; }

/* The start of a stretch that holds many of the rows in two short runs; or, if there is none, `spare`. */
INLINE uint32_t find_busy_stretch(const offsets *o, size_t rows, uint32_t spare) {
    uint32_t probe[PROBES], best = spare, most = BUSY_PROBES - 1;
    if (rows < 2 * PROBES) return spare;
    memcpy(probe, o->at + rows / 32 * 8, sizeof probe / 2);
    memcpy(probe + PROBES / 2, o->at + rows / 32 * 24, sizeof probe / 2);
    for (int c = 0; c < CANDIDATES; c++) {
        uint32_t middle = probe[(2 * c + 1) * PROBES / (2 * CANDIDATES)], count = 0;
        uint32_t start = middle < STRETCH_BYTES / 2 ? 0 : middle - STRETCH_BYTES / 2;
#pragma GCC unroll 1
        for (int i = 0; i < PROBES; i++) count += probe[i] - start < STRETCH_BYTES;
        if (count > most && start + STRETCH_BYTES <= spare) most = count, best = start;
    }
    return best;
}

INLINE void divert_to_copies(offsets *o, uint32_t rows, uint32_t start, uint32_t copies) {
    for (uint32_t i = 0; i < rows; i++) {
        uint32_t within = o->at[i] - start, copy = copies + i % COPIES * STRETCH_BYTES + within;
        o->at[i] = within < STRETCH_BYTES ? copy : o->at[i];
    }
}

INLINE void collect_copies(double *restrict stretch, double *restrict copies) {
    const size_t cells = STRETCH_BYTES / sizeof(double);
    for (size_t i = 0; i < cells; i += LANES) {
        vec sum = {0};
#pragma GCC unroll 8
        for (size_t copy = 0; copy < COPIES; copy++) {
            sum += load(copies + copy * cells + i);
            store(copies + copy * cells + i, splat(0));
        }
        store(stretch + i, load(stretch + i) + sum);
    }
}

INLINE void add_vector(const uint32_t *offset, vec distance, vec w, uint64_t bin, char *slots) {
    double *sums[LANES];
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) sums[lane] = (double *)(slots + offset[lane]);
    const vbits one = (vbits)splat(1);
    vec r = (vec)(((vbits)distance & (bin - 1)) | one) - (vec)(one | bin / 2), wr = w * r;
    add_by_lane(sums, w, wr, wr * r, wr * r * r);
}

/* One load, addition and store for each row bound the speed of condensing. */
INLINE void add_each_row(const offsets *o, const double *distance, const double *weight, size_t vectors,
                         int bits, const lookahead ahead[LOOKAHEADS], int streams, char *slots) {
    enum { LINE_ROWS = 8, LINE_VECTORS = LINE_ROWS / LANES };
    const lookahead first = ahead[0], second = ahead[1], third = ahead[2];
    const uint64_t bin = UINT64_C(1) << (FW_FRACTION_BITS - bits);
    size_t i = 0;
    for (; i + LINE_VECTORS <= vectors; i += LINE_VECTORS) {
        fetch(first, i);
        if (streams == 1 && i % (8 * LINE_VECTORS) == 0) fetch(second, i);
        if (streams > 1) fetch(second, i), fetch(third, i);
        /* Reading every offset first lets the processor see early which additions depend on which. */
        uint32_t offset[LINE_ROWS];
#pragma GCC unroll 8
        for (size_t j = 0; j < LINE_ROWS; j++) offset[j] = ((const volatile uint32_t *)o->at)[i * LANES + j];
#pragma GCC unroll 4
        for (size_t j = 0; j < LINE_VECTORS; j++)
            add_vector(offset + j * LANES, vector_at(distance, i + j), vector_or(weight, i + j, 1), bin,
                       slots);
    }
    for (; i < vectors; i++)
        add_vector(o->at + i * LANES, vector_at(distance, i), vector_or(weight, i, 1), bin, slots);
}

OWN_FRAME void add_to_slots(offsets *o, const double *distance, const double *weight, size_t vectors,
                            const fw_grid *grid, const lookahead ahead[LOOKAHEADS], fw_moments *table) {
    char *slots = (char *)table;
    const uint32_t spare = spare_offset(grid), copies = spare + (COPIES << SLOT_SHIFT);
    uint32_t rows = (uint32_t)vectors * LANES, busy[MOST_STRETCHES], count = 0;
    for (; count < MOST_STRETCHES && (busy[count] = find_busy_stretch(o, rows, spare)) < spare; count++)
        divert_to_copies(o, rows, busy[count], copies + count * COPIES * STRETCH_BYTES);
    if (weight)
        add_each_row(o, distance, weight, vectors, grid->bits, ahead, LOOKAHEADS, slots);
    else if (ahead[1].step + ahead[2].step > LANES) /* more than a column of bytes */
        add_each_row(o, distance, NULL, vectors, grid->bits, ahead, LOOKAHEADS, slots);
    else
        add_each_row(o, distance, NULL, vectors, grid->bits, ahead, 1, slots);
    while (count--)
        collect_copies((double *)(slots + busy[count]),
                       (double *)(slots + copies + count * COPIES * STRETCH_BYTES));
}
