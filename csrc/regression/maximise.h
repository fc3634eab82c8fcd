/* From a start to a maximum of a regression's likelihood, or to the direction in which it has none. */
#pragma once

#include "regression/source.h"

typedef enum { FW_SHAPE_HELD, FW_SHAPE_SHARED, FW_SHAPE_MODELLED } fw_shape_rule;

/* Vectors have the design's size, and are in its basis. Unless the shape is modelled, its log follows b. */
typedef struct {
    fw_design_source *source;
    fw_shape_rule rule;
    double tolerance; /* on the change that the last step makes to any row's log hazard, by any one column */
    double *coefficients;
    double loglik;
    int iterations;
    bool has_sums; /* whether the source's sums are those of the coefficients */
    bool runs_away;
    double *drift; /* if it runs away, the direction; for b, in units of 1 / shape */
    double *work;
} fw_search;

/* Returns false for want of memory. Call fw_end_search in any case. */
bool fw_begin_search(fw_search *search, fw_design_source *source, fw_shape_rule rule);
void fw_end_search(fw_search *search);

/* Makes the pass at the coefficients. FW_OUT_OF_RANGE if the log-likelihood is not finite there. */
fw_outcome fw_evaluate_search(fw_search *search);

/* FW_OK only at a maximum that is distinct in every direction. */
fw_outcome fw_maximise_design(fw_search *search);

/* Takes over the maximum of a pilot with the same basis, and moves nearly all the way from it in two passes.
 */
fw_outcome fw_follow_pilot(fw_search *search, fw_search *pilot);

/* After FW_OK: the Cholesky factor of the information on the first `*free` coefficients. */
const double *fw_information_factor(const fw_search *search, size_t *free);
