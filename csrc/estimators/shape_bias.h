/* Correcting the small-sample bias of the maximum-likelihood shape, for exact and right-censored rows. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* Sets `factor` to the expected ratio of the estimate to the truth. FW_UNSUITED below 3 failures. */
fw_outcome fw_shape_inflation(const fw_source *source, const fw_estimate *estimate, double *factor);
