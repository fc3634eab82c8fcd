/*
 * Condensing: a large sample becomes a few thousand weighted rows, which any solver takes as they are.
 *
 * Each bin of kernel/condense/bins.h becomes the two-point Gauss rule for its rows, so the sum of any smooth
 * function is kept to the fourth power of the bin's width. Other rows are kept as they are, with equal ones
 * merged. fit/condensing_error.h bounds what that does to an estimate.
 */
#pragma once

#include "kernel/condense/bins.h"
#include "runtime/source.h"

/*
 * The sample has the columns of the original, as contiguous doubles, and weights. Its flag means exact.
 * Truncation points that differ by row are paired anew with the values: the likelihood is the same, but
 * resampling these rows is then not resampling the data.
 */
typedef struct {
    fw_source source;
    fw_tally tally; /* of the original rows */
    double *memory;
} fw_condensed;

/* What a pilot shows about the rows. */
typedef struct {
    fw_condensed pilot; /* evenly spread rows, unbinned */
    fw_separable separable;
    double origin;
    double nearest, farthest; /* the distances from the origin that the grid should cover */
    int slot_bits;
} fw_condensing_plan;

/*
 * Rows that serve every location up to `origin`, which is at least the sample's floor, and every shape up to
 * `most_shape`; or, if that is NaN, as large a shape as a table of modest size allows.
 *
 * Checks the rows as fw_sum does. FW_UNSUITED if they do not condense. Release `condensed` in any case.
 */
fw_outcome fw_condense(const fw_source *source, double origin, double most_shape, fw_condensed *condensed);

void fw_release_condensed(fw_condensed *condensed);

/* The origin for a location that is to be estimated: the first failure, or infinity. It costs a pass. */
fw_outcome fw_find_first_failure(const fw_source *source, double *first_failure, fw_tally *tally);

/* The steps of fw_condense, for a caller that chooses the bins itself. Release the plan's pilot in any case.
 */
fw_outcome fw_plan_condensing(const fw_source *source, double origin, fw_condensing_plan *plan);
fw_grid fw_grid_for(const fw_condensing_plan *plan, int bits);
fw_outcome fw_condense_on(const fw_source *source, const fw_grid *grid, fw_condensed *condensed);

/* Bins of relative width 2^-bits keep the estimates of an ordinary sample to 1e-12, up to this shape. */
int fw_bits_for_shape(double shape);

/* The same rows in far wider bins, good to about 1e-5: a pilot for a source that is already condensed. */
fw_outcome fw_coarsen(const fw_source *source, fw_condensed *coarse);
