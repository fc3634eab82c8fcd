/* Symmetric positive definite matrices, stored whole by rows. Only the lower triangle is read. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "numeric/arrow.h"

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

/* The same for an arrow, whose factor is an arrow too. Its last rows factor the diagonal's Schur complement.
 */
size_t fw_arrow_cholesky(fw_arrow a, double *matrix, double least_pivot);
void fw_arrow_solve(fw_arrow a, const double *factor, double *b);

/* Overwrites the first `count` elements of b with the x that solves L' x = b, for so many rows of L. */
void fw_arrow_solve_transposed(fw_arrow a, const double *factor, size_t count, double *b);
