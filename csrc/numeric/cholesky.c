#include "numeric/cholesky.h"

#include <math.h>

size_t fw_arrow_cholesky(fw_arrow a, double *matrix, double least_pivot) {
    for (size_t i = 0; i < a.diagonal; i++) {
        if (!(matrix[i] > 0 && matrix[i] < INFINITY)) return i;
        matrix[i] = sqrt(matrix[i]);
    }
    for (size_t i = a.diagonal; i < a.size; i++) {
        double *row = matrix + fw_arrow_row(a, i);
        for (size_t j = 0; j < a.diagonal; j++) row[j] /= matrix[j];
        for (size_t j = a.diagonal; j < i; j++) {
            const double *earlier = matrix + fw_arrow_row(a, j);
            row[j] = (row[j] - fw_arrow_dot(a, row, earlier, j)) / earlier[j];
        }
        double pivot = row[i] - fw_arrow_dot(a, row, row, i);
        if (!(pivot > least_pivot * fabs(row[i]))) return i;
        row[i] = sqrt(pivot);
    }
    return a.size;
}

void fw_arrow_solve_transposed(fw_arrow a, const double *factor, size_t count, double *b) {
    for (size_t i = count; i-- > a.diagonal;) {
        const double *row = factor + fw_arrow_row(a, i);
        double x = b[i] /= row[i];
        for (size_t j = 0; j < i; j++) b[j] -= row[j] * x;
    }
    for (size_t i = 0; i < a.diagonal && i < count; i++) b[i] /= factor[i];
}

void fw_arrow_solve(fw_arrow a, const double *factor, double *b) {
    for (size_t i = 0; i < a.diagonal; i++) b[i] /= factor[i];
    for (size_t i = a.diagonal; i < a.size; i++) {
        const double *row = factor + fw_arrow_row(a, i);
        b[i] = (b[i] - fw_arrow_dot(a, row, b, i)) / row[i];
    }
    fw_arrow_solve_transposed(a, factor, a.size, b);
}

size_t fw_cholesky(double *matrix, size_t size, double least_pivot) {
    return fw_arrow_cholesky((fw_arrow){size, 0}, matrix, least_pivot);
}

void fw_cholesky_solve(const double *factor, size_t size, double *b) {
    fw_arrow_solve((fw_arrow){size, 0}, factor, b);
}

void fw_cholesky_invert(const double *factor, size_t size, double *inverse) {
    for (size_t i = 0; i < size; i++) {
        double *row = inverse + i * size;
        for (size_t j = 0; j < size; j++) row[j] = i == j;
        fw_cholesky_solve(factor, size, row);
        for (size_t j = 0; j < i; j++) row[j] = inverse[j * size + i]; /* symmetric to the bit */
    }
}
