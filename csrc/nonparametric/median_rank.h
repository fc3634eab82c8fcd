/* The median of the share of a population below the failure with a given rank. */
#pragma once

/* The formulas for a plotting position. The first two are median ranks. */
typedef enum { FW_BENARD_RANKS, FW_EXACT_RANKS, FW_MEAN_RANKS, FW_HAZEN_RANKS } fw_ranks;

/* For the rank, which may be fractional but is at least 1 / 2, among `n`. */
static inline double fw_benard_rank(double rank, double n) { return (rank - 0.3) / (n + 0.4); }

/* The median of Beta(rank, n - rank + 1). */
double fw_exact_rank(double rank, double n);
