/* Maximum likelihood in the shape and scale for any rows, at a given location. */
#pragma once

#include "mle/objective.h"

/* The last Newton step is taken unchecked, so the estimates are good to its square, and the Hessian to it. */
#define FW_NEWTON_TOLERANCE 2e-8

/*
 * Finds the highest maximum, starting at iterate->at. Where there is none, or a limit is higher, the outcome
 * says why, and the iterate is the highest point found.
 */
fw_outcome fw_maximise_from(const fw_objective *objective, fw_pass pass, double tolerance,
                            fw_iterate *iterate);

/* Fills in the estimate at a maximum, with the covariance that holds for a known location. */
void fw_describe(const fw_objective *objective, const fw_iterate *maximum, fw_estimate *estimate);

/* The whole fit, at the model's fixed location. */
fw_outcome fw_maximise(const fw_source *source, const fw_model *model, double tolerance,
                       fw_estimate *estimate);
