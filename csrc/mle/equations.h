/* The likelihood equations in the parameters themselves, in the order shape, scale, location. */
#pragma once

#include "runtime/source.h"

enum { FW_SHAPE, FW_SCALE, FW_LOCATION, FW_PARAMETERS };

typedef struct {
    double loglik, gradient[FW_PARAMETERS], hessian[FW_PARAMETERS][FW_PARAMETERS];
} fw_equations;

/* The location must lie below every failure. */
fw_outcome fw_equations_at(const fw_source *source, const double parameters[FW_PARAMETERS],
                           fw_equations *equations);

/* The derivatives are in scale / unit and location / unit, so a unit near the scale keeps them in range.
 * Those in the location are NaN but for the Weibull. */
fw_outcome fw_equations_in_units(const fw_source *source, fw_family family,
                                 const double parameters[FW_PARAMETERS], double unit,
                                 fw_equations *equations);
