/* The covariance of the solution of estimating equations (Huber 1967). */
#pragma once

#include <stddef.h>

/*
 * Replaces V, the inverse information, with V M V, where M is the sum of the scores' outer products. Only the
 * lower triangle of M is read, and all of it is overwritten. `work` is room for a matrix.
 */
void fw_sandwich(double *covariance, double *products, size_t size, double *work);
