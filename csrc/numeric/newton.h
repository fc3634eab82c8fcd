/* Newton's method for a maximum in any number of dimensions, with step halving and Levenberg's damping. */
#pragma once

#include <stddef.h>

#include "numeric/arrow.h"
#include "runtime/outcome.h"

/* A function's value, gradient and negated Hessian at x. Only the information's lower triangle is read. */
typedef struct {
    double *x, *gradient, *information;
    double value;
} fw_quadratic;

typedef struct {
    size_t size;
    /* Fills in `at` from at->x. FW_OUT_OF_RANGE rejects that point; any other outcome but FW_OK ends the
     * search. */
    fw_outcome (*evaluate)(void *context, fw_quadratic *at);
    void *context;
    double tolerance;    /* on the largest element of the last step, which is taken unchecked */
    double longest_step; /* in any one element, so scale the coordinates alike */
    int most_iterations;
    size_t diagonal;      /* optional: that of the information, which is then an arrow */
    const double *normal; /* optional: every step keeps at right angles to it */
} fw_newton_problem;

/* The doubles that fw_newton needs as `work`. */
static inline size_t fw_arrow_newton_work(fw_arrow a) { return 2 * fw_arrow_cells(a) + 3 * a.size; }
static inline size_t fw_newton_work(size_t size) { return fw_arrow_newton_work((fw_arrow){size, 0}); }

/*
 * Starts at at->x, and leaves `at` at the highest point reached. FW_OK only where the information is positive
 * definite, and it is then that of the last point but one. FW_FLAT at a stationary point where it is not.
 */
fw_outcome fw_newton(const fw_newton_problem *problem, fw_quadratic *at, double *work, int *iterations);
