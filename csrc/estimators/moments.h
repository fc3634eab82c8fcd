/* The estimators that match moments of complete data: the method of moments, and WAsP's. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* Sets the tally, the shape and the scale. FW_UNSUITED if a row is censored. */
fw_outcome fw_match_moments(const fw_source *source, const fw_model *model, fw_estimate *estimate);
