/* The product-limit estimate of survival, and the start for the shape that it gives. */
#pragma once

#include "kernel/sums.h"
#include "nonparametric/ordered.h"

typedef struct {
    double time, at_risk, events, survival;
} fw_survival_step;

/* Writes a step for each distinct failure time, at most ordered->count, and returns their number. */
size_t fw_kaplan_meier(const fw_ordered *ordered, fw_survival_step *steps);

/*
 * From a few dozen rows: as the shape, the slope of log(-log S) on log(x - location), and as the
 * reference, the highest of them. Either is 1 where the rows do not give it.
 */
fw_point fw_kaplan_meier_start(const fw_sample *sample, double location);
