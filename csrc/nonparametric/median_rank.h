/* The median of the share of a population below the failure with a given rank. */
#pragma once

/* For the rank, which may be fractional but is at least 1 / 2, among `n`. */
static inline double fw_benard_rank(double rank, double n) { return (rank - 0.3) / (n + 0.4); }

/* The median of Beta(rank, n - rank + 1). */
double fw_exact_rank(double rank, double n);
