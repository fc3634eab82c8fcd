/* Newton's method from one start after another, and the distinct local maxima that it finds. */
#pragma once

#include "mixture/starts.h"

#define FW_MOST_MAXIMA 48

typedef struct {
    fw_mixture at; /* in order of scale */
    double loglik; /* of u */
} fw_maximum;

typedef struct {
    const fw_terms *terms;
    const fw_outline *outline;
    double simpler[2]; /* the log-likelihoods of one Weibull and of the cure model, or -inf */

    fw_maximum maximum[FW_MOST_MAXIMA];
    size_t count;
    fw_maximum boundary; /* the highest point of the runs that reached neither a maximum nor a spike */
    int passes;
} fw_search;

/* Returns FW_OK, whatever the run finds, or what cut it short. */
fw_outcome fw_search_from(fw_search *search, const fw_mixture *start);

/* The covariance of log shape, log scale, log odds, and the second's log shape and log scale. */
fw_outcome fw_mixture_covariance(const fw_terms *terms, const fw_mixture *at,
                                 double covariance[FW_MIXTURE_COORDINATES][FW_MIXTURE_COORDINATES]);
