/* Reading a stretch of a column, of any type and stride, as doubles. */
#pragma once

#include "kernel/kernel.h"
#include "kernel/vector/vector.h"

/* The contiguous case stands apart so that the compiler vectorises it. */
#define CONVERT(type)                                                  \
    do {                                                               \
        type value;                                                    \
        if (stride == sizeof value)                                    \
            for (size_t i = 0; i < rows; i++) {                        \
                memcpy(&value, from + i * sizeof value, sizeof value); \
                to[i] = (double)value;                                 \
            }                                                          \
        else                                                           \
            for (size_t i = 0; i < rows; i++, from += stride) {        \
                memcpy(&value, from, sizeof value);                    \
                to[i] = (double)value;                                 \
            }                                                          \
    } while (0)

static void convert(const fw_column *column, const char *restrict from, size_t rows, double *restrict to) {
    ptrdiff_t stride = column->stride;
    switch (column->type) {
        case FW_F64: CONVERT(double); break;
        case FW_F32: CONVERT(float); break;
        case FW_U8: CONVERT(uint8_t); break;
        case FW_I8: CONVERT(int8_t); break;
        case FW_I16: CONVERT(int16_t); break;
        case FW_I32: CONVERT(int32_t); break;
        case FW_I64: CONVERT(int64_t); break;
    }
}

/* One value, or 0 from a column that is absent. */
static double cell_of(const fw_column *column, size_t row) {
    double value = 0;
    if (column->data) convert(column, column->data + (ptrdiff_t)row * column->stride, 1, &value);
    return value;
}

/* Repeats the last row up to a whole number of vectors. */
INLINE void pad(double *values, size_t rows) {
    if (rows % LANES) store(values + rows, splat(values[rows - 1]));
}

/* Returns the caller's own memory where it will do, and otherwise the padded buffer. */
INLINE const double *read_column(const fw_column *column, size_t first, size_t rows, double *buffer) {
    if (!column->data) return NULL;
    const char *from = column->data + (ptrdiff_t)first * column->stride;
    bool aligned_doubles =
        column->type == FW_F64 && column->stride == sizeof(double) && (uintptr_t)from % _Alignof(double) == 0;
    if (aligned_doubles && rows % LANES == 0) return (const double *)from;
    convert(column, from, rows, buffer);
    pad(buffer, rows);
    return buffer;
}

/* Rows that will soon be read, for a loop that is busy with arithmetic to prefetch. */
typedef struct {
    const char *start;
    size_t step; /* bytes to a vector of rows */
} lookahead;

INLINE void fetch(lookahead ahead, size_t vector) {
    __builtin_prefetch(ahead.start + vector * ahead.step, 0, 2);
}

/* Whether read_flags takes this column. */
INLINE bool holds_packed_integers(const fw_column *column) {
    return column->type != FW_F64 && column->type != FW_F32 &&
           column->stride == (ptrdiff_t)fw_size_of(column->type) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
}

#define NARROW(type)                                               \
    do {                                                           \
        type value, seen = 0;                                      \
        for (size_t i = 0; i < rows; i++) {                        \
            memcpy(&value, from + i * sizeof value, sizeof value); \
            seen |= value;                                         \
            to[i] = (uint8_t)value;                                \
        }                                                          \
        return seen <= 1;                                          \
    } while (0)

/* Returns whether every integer is 0 or 1. */
static bool narrow_flags(const uint8_t *restrict from, size_t size, size_t rows, uint8_t *restrict to) {
    if (size == 2) NARROW(uint16_t);
    if (size == 4) NARROW(uint32_t);
    NARROW(uint64_t);
}

/* Flags as bytes, in the caller's memory or the buffer, and how many are 1. Null unless all are 0 or 1. */
INLINE const uint8_t *read_flags(const fw_column *column, size_t first, size_t rows, uint8_t *buffer,
                                 size_t *count) {
    size_t size = (size_t)column->stride;
    const uint8_t *flags = (const uint8_t *)column->data + first * size;
    if (size > 1 && !narrow_flags(flags, size, rows, buffer)) return NULL;
    if (size > 1) flags = buffer;
    uint8_t seen = 0;
    uint16_t ones = 0;
    for (size_t i = 0; i < rows; i++) {
        seen |= flags[i];
        ones += flags[i];
    }
    *count = ones;
    return seen > 1 ? NULL : flags;
}

/* Each lane keeps its own byte's bit of the word, and joins it to a double so that it can be compared. */
INLINE vmask flags_equal(const uint8_t *flags, bool wanted) {
    vbits own_bit;
    for (int lane = 0; lane < LANES; lane++) own_bit[lane] = UINT64_C(1) << 8 * lane;
    const vbits two = (vbits)splat(2), match = (own_bit & -(uint64_t)wanted) | two;
    uint64_t word = 0;
    memcpy(&word, flags, LANES);
    return equal((vec)((word & own_bit) | two), (vec)match);
}

/*
 * Expands contiguous integer flags, the usual kind, to 1 where a flag equals `wanted` and 0 elsewhere.
 * Returns how many are wanted, or -1 if the column is of another kind or holds anything but 0 and 1.
 */
INLINE ptrdiff_t expand_flags(const fw_column *column, size_t first, size_t rows, bool wanted, double *to) {
    if (rows % LANES || !holds_packed_integers(column)) return -1;
    uint8_t buffer[FW_BLOCK_ROWS];
    size_t ones;
    const uint8_t *flags = read_flags(column, first, rows, buffer, &ones);
    if (!flags) return -1;
    for (size_t i = 0; i < rows; i += LANES) store(to + i, keep(flags_equal(flags + i, wanted), splat(1)));
    return (ptrdiff_t)(wanted ? ones : rows - ones);
}
