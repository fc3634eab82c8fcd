/* Reading a stretch of a column, of any type and stride, as doubles. */
#pragma once

#include "data/sample.h"
#include "kernel/vector.h"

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
