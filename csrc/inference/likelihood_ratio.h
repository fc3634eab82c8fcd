/* One end of a likelihood-ratio interval. */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* What the coordinate t holds fixed while the rest is fitted. */
typedef enum {
    FW_HOLD_SHAPE,    /* at exp(t) */
    FW_HOLD_SCALE,    /* at exp(t) */
    FW_HOLD_LOCATION, /* at origin - exp(t) */
    FW_HOLD_QUANTILE, /* at origin + exp(t), where the standard value z is `log_hazard` */
    FW_HOLD_HAZARD    /* z at `origin`, at t. The Weibull's z is its log cumulative hazard */
} fw_held;

typedef struct {
    fw_held held;
    double origin, log_hazard;
    double start, loglik;  /* t and the log-likelihood at the maximum */
    double step, limit;    /* a guess at the distance to the end, with its sign, and the last t to try */
    double critical_value; /* the square root of the deviance at the end */
} fw_ratio_search;

/*
 * Sets `end` to the t at which the deviance is first reached, or to the limit if it never is. FW_UNSUITED if
 * the rows are condensed, and too coarsely for the fit there.
 */
fw_outcome fw_ratio_end(const fw_source *source, const fw_model *model, const fw_ratio_search *search,
                        double *end);

/* The end for a binomial share, count / total. The critical value is negative for the lower end. */
double fw_share_end(double count, double total, double critical_value);
