/*
 * A Weibull with a share that never fails, and a mixture of two Weibulls.
 *
 * A mixture's likelihood has no bound, and has local maxima on chance clusters of a few values. The answer is
 * the highest maximum that is regular: one in which no component is too narrow, by the rule in mixture.c.
 */
#pragma once

#include "mixture/likelihood.h"
#include "mle/estimate.h"

/* What was found. Pickles hold these numbers, and mixture_records.py mirrors them. */
typedef enum {
    FW_TWO_COMPONENTS = 0,
    FW_CURE_FRACTION = 1,
    FW_ONE_WEIBULL = 2,
    FW_TOO_FEW_FAILURES = 3, /* this and the next have no estimate */
    FW_NO_REGULAR_MAXIMUM = 4
} fw_finding;

/* A point of the likelihood, in the data's units. Its log-likelihood is -inf if there is no such point. */
typedef struct {
    double shape[2], scale[2], log_odds, loglik, failures[2];
} fw_candidate;

typedef struct {
    fw_finding finding;
    fw_candidate best;
    fw_candidate runner_up; /* the next regular maximum */
    fw_candidate set_aside; /* the highest maximum that is too narrow */
    fw_candidate boundary;  /* the highest point on the way to a limit that is not a spike */
    double covariance[FW_MIXTURE_COORDINATES][FW_MIXTURE_COORDINATES]; /* as in mixture/search.h */
    double last_time; /* the latest at which a unit failed or was seen running */
    int starts, passes;
} fw_mixture_estimate;

/* `single` is the fit of one Weibull to the same rows, which need not have an estimate. */
fw_outcome fw_fit_mixture(const fw_terms *terms, const fw_estimate *single, bool second_never_fails,
                          fw_mixture_estimate *estimate);

/*
 * Fills in `at` from all five of the covariance's coordinates, with scales in the data's units. It leaves
 * alone the derivatives of a component that never fails.
 */
fw_outcome fw_mixture_loglik(const fw_terms *terms, fw_quadratic *at);
