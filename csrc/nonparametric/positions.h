/* Plotting positions: the share of the population that is estimated to lie below each failure. */
#pragma once

#include "nonparametric/kaplan_meier.h"
#include "nonparametric/median_rank.h"

/*
 * The points of rank regression: one for each failed row, at its highest rank. It may reorder ties, and
 * returns the number of points. A position is NaN where the weights are too small to be counts.
 */
size_t fw_row_positions(const fw_ordered *ordered, fw_ranks ranks, double *time, double *position);

/* One position for each step of `n` units, by Benard's formula on the mean of its failures' ranks. */
void fw_step_positions(const fw_survival_step *steps, size_t count, double n, double *position);
