/* Least squares on Weibull probability paper, for exact and right-censored rows. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* Sets the tally, the parameters and r squared. FW_UNSUITED for intervals, or weights too small to count. */
fw_outcome fw_regress_on_ranks(const fw_source *source, const fw_model *model, fw_estimate *estimate);
