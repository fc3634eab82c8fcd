/* The three-parameter fit: which location to report, given what the profile likelihood looks like. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* Follows model->location_rule, which is not FW_LOCATION_FIXED. */
fw_outcome fw_fit_location(const fw_source *source, const fw_model *model, fw_estimate *estimate);
