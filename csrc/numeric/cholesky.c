#include "numeric/cholesky.h"

#include <math.h>

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t k = 0; k < count; k++) sum += a[k] * b[k];
    return sum;
}

size_t fw_cholesky(double *matrix, size_t size, double least_pivot) {
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (size_t j = 0; j < i; j++)
            row[j] = (row[j] - dot(row, matrix + j * size, j)) / matrix[j * size + j];
        double pivot = row[i] - dot(row, row, i);
        if (!(pivot > least_pivot * fabs(row[i]))) return i;
        row[i] = sqrt(pivot);
    }
    return size;
}

void fw_cholesky_solve(const double *factor, size_t size, double *b) {
    for (size_t i = 0; i < size; i++) b[i] = (b[i] - dot(factor + i * size, b, i)) / factor[i * size + i];
    for (size_t i = size; i--;) {
        b[i] /= factor[i * size + i];
        for (size_t j = 0; j < i; j++) b[j] -= factor[i * size + j] * b[i];
    }
}

void fw_cholesky_invert(const double *factor, size_t size, double *inverse) {
    for (size_t i = 0; i < size; i++) {
        double *row = inverse + i * size;
        for (size_t j = 0; j < size; j++) row[j] = i == j;
        fw_cholesky_solve(factor, size, row);
        for (size_t j = 0; j < i; j++) row[j] = inverse[j * size + i]; /* symmetric to the bit */
    }
}
