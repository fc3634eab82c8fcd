/* Deciding whether to condense a sample before a solver sees it, and whether to believe the result. */
#pragma once

#include "condense/condense.h"
#include "mle/estimate.h"

/* Below this, the rows themselves are always quicker. */
#define FW_LEAST_CONDENSED_ROWS 20000

/* Maximises the likelihood, and fills the estimate. */
typedef struct {
    fw_outcome (*run)(const fw_source *source, const fw_model *model, fw_estimate *estimate, void *context);
    void *context;
} fw_solver;

/*
 * Runs the solver on condensed rows, and on the rows themselves where those would be slower, give no
 * estimate, or fail their error bound. `kept` may be null; else it gets the condensed rows, if they were
 * used, and the caller releases it.
 */
fw_outcome fw_solve_condensed(const fw_source *source, const fw_model *model, fw_solver solver,
                              fw_estimate *estimate, fw_condensed *kept);
