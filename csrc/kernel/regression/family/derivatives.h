/* What a family is given for each row of a panel, and what it returns. m is the log scale, and g the log
 * shape. */
#pragma once

#include "kernel/regression/products.h"

/* For each row: the weighted gradient in m and g, and the weighted information. */
typedef struct {
    _Alignas(vec) double m[FW_PANEL_ROWS];
    double g[FW_PANEL_ROWS], mm[FW_PANEL_ROWS], mg[FW_PANEL_ROWS], gg[FW_PANEL_ROWS];
} row_derivatives;

typedef struct {
    _Alignas(vec) double minus_log_scale[FW_PANEL_ROWS];
    double log_shape[FW_PANEL_ROWS], shape[FW_PANEL_ROWS];
} row_parameters;

INLINE void add_at(double *values, size_t i, vec term) {
    store(values + i * LANES, vector_at(values, i) + term);
}
