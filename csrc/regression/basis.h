/* Choosing columns on which Newton's method is well conditioned, and carrying its results back. */
#pragma once

#include "regression/regress.h"

/*
 * Sets the source's basis, or reports a flaw. Leaves the sums of FW_LEAST_SQUARES in the source, with the
 * matrix replaced by its Cholesky factor. `direction` is room for a vector.
 */
fw_outcome fw_choose_basis(fw_design_source *source, double *direction, fw_regression *result);

/* From the weighted sum, least and greatest value. Returns false if the column says nothing. */
bool fw_choose_units(const double range[3], double weight, bool has_intercept, double *centre,
                     double *inverse_spread);

/* Turns coefficients of the basis into those of the columns as given. Elements are `stride` apart. */
void fw_to_given_columns(const fw_design_source *source, double *coefficients, size_t stride);

/* The reverse. */
void fw_from_given_columns(const fw_design_source *source, double *coefficients);

/* Turns the weights of a sum of the given columns' coefficients into those of the same sum in the basis. */
void fw_weights_in_basis(const fw_design_source *source, double *weights);

/* Marks the given columns that have a real share in a direction of the basis, which it overwrites. */
void fw_mark_involved(const fw_design_source *source, double *direction, double least_share,
                      double *involved);
