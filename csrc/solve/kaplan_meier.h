/* The product-limit estimate of survival, and the start for the shape that it gives. */
#pragma once

#include "solve/ordered.h"

typedef struct {
    double time, at_risk, events, survival;
} fw_survival_step;

/* Writes a step for each distinct failure time, at most ordered->count, and returns their number. */
size_t fw_kaplan_meier(const fw_ordered *ordered, fw_survival_step *steps);

/* The slope of log(-log S) on log(x - location) over a few dozen rows; NaN where there is none. */
double fw_kaplan_meier_shape(const fw_sample *sample, double location);
