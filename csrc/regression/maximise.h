/* From a start to a maximum of a regression's likelihood, or to the direction in which it has none. */
#pragma once

#include "regression/source.h"

typedef enum { FW_SHAPE_HELD, FW_SHAPE_SHARED, FW_SHAPE_MODELLED } fw_shape_rule;

/*
 * weights . coefficients + standard_quantile / shape = value. With a row of X as the weights, it holds that
 * row's log quantile, whatever the family. It is linear in Newton's coordinates, provided that with one shape
 * the weights are on b alone or on the log shape alone, and that a standard quantile goes with one shape and
 * b.
 */
typedef struct {
    const double *weights;
    double standard_quantile, value;
} fw_constraint;

/* Vectors have the design's size, and are in its basis. Unless the shape is modelled, its log follows b. */
typedef struct {
    fw_design_source *source;
    fw_shape_rule rule;
    double tolerance; /* on the change that the last step makes to any row's log hazard, by any one column */
    double *coefficients;
    const fw_constraint *constraint; /* optional: one that the coefficients meet, and are to keep */
    double loglik;                   /* less any penalty */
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

/* FW_OK only at a maximum that is distinct in every direction that the constraint leaves. */
fw_outcome fw_maximise_design(fw_search *search);

/* Takes over the maximum of a pilot with the same basis, and moves nearly all the way from it in two passes.
 */
fw_outcome fw_follow_pilot(fw_search *search, fw_search *pilot);

/* After FW_OK: the Cholesky factor of the information on the free coefficients, which come first. */
const double *fw_information_factor(const fw_search *search, fw_arrow *free);
