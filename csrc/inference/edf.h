/*
 * Distances between a fitted distribution and the data's own.
 *
 * Each value becomes its residual: its cumulative hazard within its truncation window, which is a unit
 * exponential if the fit is right. With F their empirical distribution on the probability scale u, the
 * statistics are the largest |F - u|, and n times the integral of (F - u)^2, plain or over u (1 - u), as far
 * as F is known.
 *
 * A suspension spreads its share of F over later values as the fit would. That gives the textbook statistics
 * for complete and singly censored data, and is much steadier in the tail than Kaplan-Meier's estimate.
 */
#pragma once

#include "inference/simulation.h"

typedef enum { FW_ANDERSON_DARLING, FW_CRAMER_VON_MISES, FW_KOLMOGOROV_SMIRNOV } fw_edf_statistic;

/* Columns of exact and right-censored rows. All but the first may be null. */
typedef struct {
    size_t count;
    const double *time, *suspended, *weight, *entry, *right_truncation;
} fw_edf_rows;

/* `scratch` has room for one more column. */
void fw_residuals(const fw_edf_rows *rows, fw_family family, fw_weibull fit, double *residual,
                  double *scratch);

#define FW_EDF_SCRATCH_COLUMNS 4

/* Of tied residuals, failures must come first. NaN if a residual is. */
double fw_edf_distance(fw_edf_statistic statistic, const fw_edf_rows *rows, const double *residual,
                       double *scratch);

typedef struct {
    fw_edf_statistic statistic;
    double least;
    size_t measured, as_far; /* the samples that had an estimate, and those at the least distance or more */
} fw_edf_job;

/* Refits the samples of a study of cohorts, and sets the job's counts. */
fw_outcome fw_count_distances(const fw_simulation *simulation, fw_edf_job *job);
