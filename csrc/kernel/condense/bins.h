/*
 * What the condensing sweep is asked for, and what it fills. Tables add across any split of the rows.
 *
 * The exponent and first `bits` bits of a distance from the origin name its bin. The other bits give r, the
 * distance from the bin's centre over the power of two below it, exactly.
 */
#pragma once

#include <math.h>

#include "data/row_set.h"
#include "kernel/sums.h"

#define FW_FRACTION_BITS 52
#define FW_MOST_BIN_BITS 20

typedef enum { FW_EXACT_ROW, FW_RIGHT_CENSORED_ROW, FW_LEFT_CENSORED_ROW, FW_ROW_KINDS } fw_row_kind;

/* The sums of w r^k. */
typedef struct {
    _Alignas(32) double sum[4];
} fw_moments;

/* Which rows have a log-likelihood that is a sum of smooth functions of one number each. */
typedef struct {
    bool takes[FW_ROW_KINDS]; /* none, unless it takes exact rows */
    fw_role truncation; /* the column, if any, that has a truncation point for each row; else FW_COLUMNS */
} fw_separable;

typedef struct {
    fw_separable separable;
    double origin;
    int bits;
    uint64_t first; /* the leading bits of the first bin */
    size_t bins;
    int slot_bits; /* a bin has 2^slot_bits slots, for the kinds of row; truncation points have one each after
                      all those */
} fw_grid;

typedef struct {
    fw_tally tally;
    double untruncated; /* the weight of binned rows whose own truncation point excludes nothing */
    fw_moments *slots;  /* fw_slots_in(grid) of them, then FW_SPARE_SLOTS */
    fw_row_set *others; /* the rows that are not separable, or lie outside the grid */
} fw_bin_table;

#define FW_SPARE_SLOTS 200 /* for the sweep's own use; they start as zeros */

#define FW_BOUNDED_PARAMETERS 3 /* log shape, log scale and location / scale */

/* For the error bound of fit/condensing_error.h. The point's reference is the scale. */
typedef struct {
    fw_separable separable;
    double origin, width;
    fw_point at;
    double covariance[FW_BOUNDED_PARAMETERS][FW_BOUNDED_PARAMETERS];
} fw_bound_request;

/* Over the terms that may have been binned, with b a bin's width over its distance from the location. */
typedef struct {
    double parameter[FW_BOUNDED_PARAMETERS], loglik; /* w b^4 |fourth derivative| */
    double rounding;                                 /* w b |x| / (x - location) */
    double widest;                                   /* the largest b */
    double weight, exit_hazard;
} fw_bound_sums;

static inline size_t fw_value_slots_in(const fw_grid *grid) { return grid->bins << grid->slot_bits; }

static inline size_t fw_slots_in(const fw_grid *grid) {
    return fw_value_slots_in(grid) + (grid->separable.truncation == FW_COLUMNS ? 0 : grid->bins);
}

/* The least distance from the origin that falls in this bin. */
static inline double fw_bin_edge(const fw_grid *grid, size_t bin) {
    return fw_double_of((grid->first + bin) << (FW_FRACTION_BITS - grid->bits));
}

static inline double fw_power_of_two_below(double positive) {
    return fw_double_of(fw_bits_of(positive) >> FW_FRACTION_BITS << FW_FRACTION_BITS);
}

static inline fw_row_kind fw_kind_of(const fw_row *row) {
    return row->lower == row->upper  ? FW_EXACT_ROW
           : row->upper == INFINITY  ? FW_RIGHT_CENSORED_ROW
           : row->lower == -INFINITY ? FW_LEFT_CENSORED_ROW
                                     : FW_ROW_KINDS;
}
