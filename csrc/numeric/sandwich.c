#include "numeric/sandwich.h"

#include <string.h>

/* to = a b', for square matrices. */
static void multiply(const double *a, const double *b, size_t size, double *to) {
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++) {
            double sum = 0;
            for (size_t k = 0; k < size; k++) sum += a[i * size + k] * b[j * size + k];
            to[i * size + j] = sum;
        }
}

void fw_sandwich(double *covariance, double *products, size_t size, double *work) {
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < i; j++) products[j * size + i] = products[i * size + j];
    multiply(covariance, products, size, work);
    multiply(work, covariance, size, products);
    memcpy(covariance, products, size * size * sizeof *products);
}
