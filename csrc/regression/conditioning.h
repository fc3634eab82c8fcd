/* Choosing columns on which Newton's method is well conditioned, or finding the flaw that prevents it. */
#pragma once

#include "regression/regress.h"

/*
 * Sets the source's basis, or reports a flaw. Leaves the sums of FW_LEAST_SQUARES in the source, with any
 * ridge added, and the matrix replaced by its Cholesky factor. `direction` is room for a vector.
 */
fw_outcome fw_choose_basis(fw_design_source *source, double *direction, fw_regression *result);

/* From the weighted sum, least and greatest value. Returns false if the column says nothing. */
bool fw_choose_units(const double range[3], double weight, bool has_intercept, double *centre,
                     double *inverse_spread);
