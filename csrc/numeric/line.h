/* The sums from which either least-squares line through a set of points follows. */
#pragma once

#include <stddef.h>

typedef struct {
    double mean_x, mean_y, xx, xy, yy; /* the last three about the means */
} fw_scatter;

static inline fw_scatter fw_scatter_of(const double *x, const double *y, size_t count) {
    fw_scatter s = {0};
    for (size_t i = 0; i < count; i++) {
        s.mean_x += x[i];
        s.mean_y += y[i];
    }
    s.mean_x /= (double)count;
    s.mean_y /= (double)count;
    for (size_t i = 0; i < count; i++) {
        double dx = x[i] - s.mean_x, dy = y[i] - s.mean_y;
        s.xx += dx * dx;
        s.xy += dx * dy;
        s.yy += dy * dy;
    }
    return s;
}

/* The squared correlation, which is NaN if all the points have one x or one y. */
static inline double fw_r_squared(fw_scatter s) { return s.xy / s.xx * (s.xy / s.yy); }
