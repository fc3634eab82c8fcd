/*
 * A bound, to first order, on what condensing did to an estimate.
 *
 * For rows of weight W in a bin of width b, the two-point Gauss rule errs by f''''(x) / 24 times the sum of
 * the square of its monic polynomial. That is least among monic quadratics, and Chebyshev's is at most
 * b^2 / 8, so the error is at most W |f''''| b^4 / 1536. An error in the score moves the estimates by the
 * covariance times it, so f is taken as each row of that product, and the bins' bounds are added.
 */
#pragma once

#include "mle/estimate.h"
#include "runtime/source.h"

/* A fit keeps its condensed estimate only within this bound, which is about ten times the usual error. */
#define FW_CONDENSING_TOLERANCE 1e-12

/* Both are 0 for rows that were not binned. */
typedef struct {
    /*
     * The largest of the bounds for log shape, log scale, location / scale and the log-likelihood for each
     * unit of weight. Infinite where the bins say nothing at this estimate.
     */
    double binning;
    double rounding; /* an estimate of what the nodes' own rounding adds */
} fw_condensing_errors;

fw_condensing_errors fw_condensing_errors_at(const fw_source *source, fw_family family,
                                             const fw_estimate *estimate);

static inline double fw_condensing_error(const fw_source *source, fw_family family,
                                         const fw_estimate *estimate) {
    fw_condensing_errors errors = fw_condensing_errors_at(source, family, estimate);
    return errors.binning + errors.rounding;
}
