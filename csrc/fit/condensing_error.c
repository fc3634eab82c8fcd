#include "fit/condensing_error.h"

#include <float.h>

#include "condense/rows.h"
#include "runtime/dispatch.h"

#define GAUSS_CONSTANT (1. / 1536)
#define WIDEST_BIN 0.125 /* in z, so that the derivative at a node stands for its bin's */

static fw_bound_request request_for(const fw_source *source, fw_family family, const fw_estimate *estimate) {
    fw_covariance c = estimate->covariance;
    if (isnan(c.location)) c.shape_location = c.scale_location = c.location = 0; /* as if it were held */
    return (fw_bound_request){
        .separable = fw_separable_rows(&source->sample),
        .origin = source->binning.origin,
        .width = source->binning.width,
        .at = {estimate->location, estimate->scale, estimate->shape, 0, family},
        .covariance = {{c.shape, c.shape_scale, c.shape_location},
                       {c.shape_scale, c.scale, c.scale_location},
                       {c.shape_location, c.scale_location, c.location}},
    };
}

fw_condensing_errors fw_condensing_errors_at(const fw_source *source, fw_family family,
                                             const fw_estimate *estimate) {
    const fw_condensing_errors none = {0, 0}, unknown = {INFINITY, 0};
    if (source->binning.width == 0) return none;
    if (!(estimate->location <= source->binning.origin && isnormal(estimate->scale))) return unknown;
    fw_bound_request request = request_for(source, family, estimate);
    fw_bound_sums s = {0};
    fw_active_kernel()->bound_bins(&source->sample, &request, &s);
    if (s.weight == 0) return none;

    /* Short exposures leave a small difference of large hazards, which magnifies the rounding of the moments.
     */
    double failures = fw_total_weight(&estimate->tally) - estimate->tally.right, g = estimate->shape;
    double cancellation = fw_has(&source->sample, FW_ENTRY) ? s.exit_hazard / failures : 0;
    double rounding = DBL_EPSILON * (cancellation + (g + 1) * (g + 1) * s.rounding / s.weight);
    double worst = s.loglik / s.weight, total = worst + rounding;
    for (int k = 0; k < FW_BOUNDED_PARAMETERS; k++)
        worst = fw_max(worst, s.parameter[k]), total += s.parameter[k];
    if (isnan(total) || g * s.widest > WIDEST_BIN) return unknown;
    return (fw_condensing_errors){GAUSS_CONSTANT * worst, rounding};
}
