/*
 * A(g) = sum of w exp(g u), less the entry times' terms, as a series about the shape of the last pass.
 * It is all that the right-censored likelihood needs of the rows, so nearby shapes cost no pass.
 */
#pragma once

#include "runtime/source.h"

typedef struct {
    fw_point at;
    int order;
    fw_sums sums;
    double lowest_z, highest_z; /* the range of shape u over the rows at risk */
    double mean_exact_z;
} fw_expansion;

/* z = g u, weighted by the terms of A(g). Entry times weigh negatively, so the variance exceeds only -1. */
typedef struct {
    double total, mean, variance;
    double error; /* the remainder moves the mean by less than this, and the variance by less than 3000 times
                     it */
} fw_tilt;

/*
 * Makes a pass, and another if the reference proves too far from the data for the sums to be
 * accurate. Besides fw_sum's outcomes: FW_UNSUITED for intervals, and each way to have no finite scale.
 */
fw_outcome fw_expand(const fw_source *source, fw_point at, bool far_reaching, fw_expansion *e);

/* The error is infinite where the series cannot reach. */
fw_tilt fw_tilt_at(const fw_expansion *e, double shape);
