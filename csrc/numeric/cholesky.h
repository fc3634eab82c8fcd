/* Symmetric positive definite matrices, stored whole by rows. Only the lower triangle is read. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/*
 * Overwrites the lower triangle with L, where L L' is the matrix. Returns `size`; or the first column whose
 * pivot is not above `least_pivot` times its diagonal element, which shows that the earlier columns explain
 * it.
 */
size_t fw_cholesky(double *matrix, size_t size, double least_pivot);

/* Overwrites b with the x that solves L L' x = b. */
void fw_cholesky_solve(const double *factor, size_t size, double *b);

/* Writes the whole inverse of L L'. */
void fw_cholesky_invert(const double *factor, size_t size, double *inverse);
