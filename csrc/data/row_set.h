/* Distinct rows, in the order in which they were first met. Equal rows add their weights. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "data/sample.h"

#define FW_ROW_SET_BITS 14
#define FW_MOST_DISTINCT_ROWS (1 << (FW_ROW_SET_BITS - 1)) /* half full, so that probes stay short */

typedef struct {
    size_t count;
    bool overflowed;
    uint16_t index[1 << FW_ROW_SET_BITS]; /* one more than a row's place; unset while the set is empty */
    fw_row rows[FW_MOST_DISTINCT_ROWS];
} fw_row_set;

static inline void fw_clear_row_set(fw_row_set *set) { set->count = 0, set->overflowed = false; }

static inline uint64_t fw_bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double fw_double_of(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Fibonacci hashing. Round numbers differ only in their top bits, so those are first folded down. */
static inline size_t fw_hash_row(fw_row row) {
    uint64_t key = fw_bits_of(row.lower) + (fw_bits_of(row.upper) >> 17) + (fw_bits_of(row.entry) >> 11) +
                   (fw_bits_of(row.right_truncation) >> 23);
    return (key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FW_ROW_SET_BITS);
}

static inline uint64_t fw_difference(double a, double b) { return fw_bits_of(a) ^ fw_bits_of(b); }

/* For a set whose index is set. Without `has_windows`, no row may be truncated. */
static inline void fw_merge_row(fw_row_set *set, fw_row row, bool has_windows) {
    size_t slot = fw_hash_row(row);
    for (; set->index[slot]; slot = (slot + 1) % (1 << FW_ROW_SET_BITS)) {
        fw_row *known = &set->rows[set->index[slot] - 1];
        if (fw_difference(known->lower, row.lower) | fw_difference(known->upper, row.upper)) continue;
        if (has_windows && fw_difference(known->entry, row.entry) |
                               fw_difference(known->right_truncation, row.right_truncation))
            continue;
        known->weight += row.weight;
        return;
    }
    if (set->count == FW_MOST_DISTINCT_ROWS) {
        set->overflowed = true;
        return;
    }
    set->rows[set->count++] = row;
    set->index[slot] = (uint16_t)set->count;
}

static inline void fw_add_to_row_set(fw_row_set *set, fw_row row) {
    if (!set->count) memset(set->index, 0, sizeof set->index);
    fw_merge_row(set, row, true);
}
