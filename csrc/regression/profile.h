/* A regression's maximum under one linear constraint, and the likelihood-ratio intervals that follow. */
#pragma once

#include "regression/maximise.h"

/* Which number of an fw_constraint is the quantity. The other is given. */
typedef enum {
    FW_VARY_VALUE,            /* a coefficient, or a row's log quantile */
    FW_VARY_STANDARD_QUANTILE /* a row's log cumulative hazard, or a log hazard ratio */
} fw_varied;

/*
 * Moves the search's coefficients, which should be near, onto the constraint, and maximises along it. The
 * weights are in the source's basis. Any start and any sample will do, so a bootstrap can call this too.
 */
fw_outcome fw_refit_constrained(fw_search *search, const fw_constraint *constraint);

typedef struct {
    size_t count;
    fw_varied varied;
    const double *weights; /* for each quantity, a row of the design's size, for the columns as given */
    const double *given;
} fw_quantities;

/*
 * Sets two distances from each quantity's estimate, down and up, at which the root of the deviance reaches
 * the critical value; NaN where refits do not lead there. `shape` is NaN unless it is held. Takes a source
 * that is not yet open, and returns FW_OK or what cut the work short.
 */
fw_outcome fw_profile_design(fw_design_source source, double shape, const double *estimate,
                             const fw_quantities *quantities, double critical_value, double *distances);
