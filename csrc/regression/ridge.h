/*
 * The penalty (ridge / 2) sum (shape b)^2, over the given coefficients of the scale but the intercept. There
 * must be one shape. The penalty is a quadratic in shape b, so the objective is concave wherever the
 * log-likelihood is. Each function does nothing, or returns 0, without a ridge.
 */
#pragma once

#include "regression/source.h"

/* Sets the source's arrow P, for which the penalty is shape^2 b'Pb / 2 in the basis. Call it when that
 * changes. */
void fw_set_penalty(fw_design_source *source);

double fw_penalty_at(const fw_design_source *source, const double *coefficients);

/* Takes the penalty from the sums of FW_ONE_SHAPE. */
void fw_penalise_sums(fw_design_source *source, const double *coefficients);
