/* Safeguarded Newton steps in log shape and intercept, to the nearest maximum. */
#pragma once

#include "mle/objective.h"

/*
 * Starts at iterate->at, and leaves it at the highest point reached. Succeeds only where the Hessian is
 * negative definite beyond rounding.
 */
fw_outcome fw_maximise_locally(const fw_objective *objective, fw_pass pass, double tolerance,
                               fw_iterate *iterate);
