/* The fixed starts of a search, read from the sample's empirical distribution. */
#pragma once

#include "mixture/likelihood.h"

#define FW_MOST_STARTS 160

/* A distinct failure. Truncation is ignored, and an interval counts at its middle: these are only starts. */
typedef struct {
    double u, weight;
    double below; /* Kaplan and Meier's probability, half way up this step */
    bool is_exact;
} fw_failure;

typedef struct {
    fw_failure *failure; /* in order of u; the caller frees it */
    size_t count;
    double failing;              /* the probability of failing by the last failure */
    double rows;                 /* the total weight, with `one_failure` as the unit */
    double last;                 /* the greatest u of any row */
    double log_shape, log_scale; /* of one Weibull through them all */
} fw_outline;

/* Needs two distinct failures. */
fw_outcome fw_draw_outline(const fw_terms *terms, fw_outline *outline);

/* Each returns the number of starts. `cure` is the best cure model, or null. `peak` gets the start, if any,
 * that lies on a few terms with far too many failures. */
size_t fw_cure_starts(const fw_outline *outline, fw_mixture starts[FW_MOST_STARTS]);
size_t fw_mixture_starts(const fw_outline *outline, const fw_mixture *cure, fw_mixture starts[FW_MOST_STARTS],
                         const fw_mixture **peak);
