/* The one entry to every estimator. */
#pragma once

#include "condense/condense.h"
#include "mle/estimate.h"

/* Failures must lie above this. A sample's floor has to match the model that it is fitted with. */
double fw_floor_for(const fw_model *model);

/* Whether mle/profile.h applies at a fixed location, provided that no row is an interval. */
bool fw_suits_profile(const fw_sample *sample, const fw_model *model);

/* The estimates are NaN unless fw_has_estimate(estimate->outcome). */
void fw_fit(const fw_source *source, const fw_model *model, fw_estimate *estimate);

/* The same. If the estimate came from condensed rows, `kept` gets them, and else no memory. Release it. */
void fw_fit_and_keep(const fw_source *source, const fw_model *model, fw_estimate *estimate,
                     fw_condensed *kept);

/* The log-likelihood at these parameters, and the tally, from one pass. */
fw_outcome fw_loglik_at(const fw_source *source, fw_family family, double shape, double scale,
                        double location, fw_tally *tally, double *loglik);
