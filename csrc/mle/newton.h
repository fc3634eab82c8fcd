/* Safeguarded Newton steps in log shape and offset, to the nearest summit. */
#pragma once

#include "mle/objective.h"

/*
 * Ascends from position->at, and leaves it at the highest point reached. Succeeds only where the Hessian is
 * negative definite beyond rounding.
 */
fw_outcome fw_ascend(const fw_terrain *terrain, fw_pass pass, double tolerance, fw_position *position);
