/* The times in a sample at which the likelihood, as a function of the location, has a kink or ends. */
#pragma once

#include "data/sample.h"

#define FW_MOST_KINKS 256

typedef struct {
    int count;
    double at[FW_MOST_KINKS]; /* distinct and ascending */
} fw_kinks;

/* The `most` highest entry times and lower bounds that lie strictly between two locations. */
void fw_find_kinks(const fw_sample *sample, double low, double high, int most, fw_kinks *kinks);

/*
 * Whether one point lies in every row, where a bound at its truncation point counts as open. If not, the
 * likelihood falls without limit as the shape goes to infinity.
 */
bool fw_can_concentrate(const fw_sample *sample);

/* Infinite without right truncation. */
double fw_lowest_right_truncation(const fw_sample *sample);
