/*
 * Symmetric matrices whose first `diagonal` rows and columns meet only on the diagonal. Those elements are
 * stored first, and then each other row whole. Only the lower triangle is read. With no such rows it is a
 * plain square.
 */
#pragma once

#include <stddef.h>

typedef struct {
    size_t size, diagonal;
} fw_arrow;

static inline size_t fw_arrow_cells(fw_arrow a) { return a.diagonal + (a.size - a.diagonal) * a.size; }

/* Where a whole row starts. */
static inline size_t fw_arrow_row(fw_arrow a, size_t i) { return a.diagonal + (i - a.diagonal) * a.size; }

/* Where an element of the diagonal lies. */
static inline size_t fw_arrow_pivot(fw_arrow a, size_t i) {
    return i < a.diagonal ? i : fw_arrow_row(a, i) + i;
}

/* The sum of the first `count` products. A long diagonal makes the rows long, and they then go eight abreast.
 */
static inline double fw_arrow_dot(fw_arrow a, const double *x, const double *y, size_t count) {
    double sum = 0;
    size_t k = 0;
    if (a.diagonal >= 8) {
        double lanes[8] = {0};
        for (; k + 8 <= count; k += 8)
            for (size_t lane = 0; lane < 8; lane++) lanes[lane] += x[k + lane] * y[k + lane];
        for (size_t lane = 0; lane < 8; lane++) sum += lanes[lane];
    }
    for (; k < count; k++) sum += x[k] * y[k];
    return sum;
}

static inline void fw_arrow_multiply(fw_arrow a, const double *matrix, const double *x,
                                     double *restrict product) {
    for (size_t i = 0; i < a.diagonal; i++) product[i] = matrix[i] * x[i];
    for (size_t i = a.diagonal; i < a.size; i++) {
        const double *row = matrix + fw_arrow_row(a, i);
        for (size_t j = 0; j < i; j++) product[j] += row[j] * x[i];
        product[i] = fw_arrow_dot(a, row, x, i + 1);
    }
}
