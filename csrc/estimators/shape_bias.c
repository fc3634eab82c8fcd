/*
 * With d failures the factor is 1 + b / (d - k), where b / d is the first-order bias.
 *
 * Weigh each moment at risk by the hazard gathered in it, and let c be log H less its mean under those
 * weights, with variance V and third moment K. Expanding the profile score as a martingale gives
 *
 *     b V = E[c H] + (E[c^2 (c - 1) H] - K / 2) / V,
 *
 * and, if the test stopped at a failure, where c = t, also t (1 - E[H]) + t^2 E[(1 - c) H] / V.
 * As censoring grows heavy the factor tends to d / (d - 1), or d / (d - 2) for such a test, which is exact.
 */
#include "estimators/shape_bias.h"

/* For complete data, b from the formula at the true distribution, and k from simulation. */
#define COMPLETE_B 1.3795
#define COMPLETE_K 1.92

/*
 * From the sums of w H^power (power log H)^k, the integrals of (log H - centre)^k H^(power - 1) dH over the
 * time at risk. Integration by parts gives each from the one before.
 */
static void integrate(const double moment[], double power, double centre, double integral[4]) {
    double m0 = moment[0], m1 = moment[1] / power, m2 = moment[2] / pow(power, 2),
           m3 = moment[3] / pow(power, 3);
    double c = centre;
    double ends[4] = {m0, m1 - c * m0, m2 - c * (2 * m1 - c * m0), m3 - c * (3 * m2 - c * (3 * m1 - c * m0))};
    for (int k = 0; k < 4; k++) integral[k] = (ends[k] - (k ? k * integral[k - 1] : 0)) / power;
}

fw_outcome fw_shape_inflation(const fw_source *source, const fw_estimate *estimate, double *factor) {
    const fw_tally *tally = &estimate->tally;
    double d = tally->exact;
    if (d < 3 || tally->left + tally->interval > 0) return FW_UNSUITED;
    *factor = 1 + COMPLETE_B / (d - COMPLETE_K);
    if (tally->right == 0) return FW_OK;

    fw_sums once, twice, at_top;
    fw_point at = {estimate->location, estimate->scale, estimate->shape, 0, FW_WEIBULL};
    fw_outcome outcome = fw_sum(source, FW_SERIES, &at, &once);
    at.shape *= 2;
    if (outcome || (outcome = fw_sum(source, FW_SERIES, &at, &twice))) return outcome;
    double top = once.extremes.highest_lower;
    fw_point below_top = {.location = nextafter(top, -INFINITY), .reference = estimate->scale};
    if ((outcome = fw_sum(source, FW_POWERS, &below_top, &at_top))) return outcome;
    bool stopped_at_failure = at_top.powers.exact_above > 0 && at_top.powers.censored_above > 0;

    double centre = once.series.moment[1] / d - 1, plain[4], tilted[4];
    integrate(once.series.moment, 1, centre, plain);
    integrate(twice.series.moment, 2, centre, tilted);
    double variance = plain[2] / d;
    double b = (tilted[1] + (tilted[3] - tilted[2] - plain[3] / 2) / variance) / d;
    if (stopped_at_failure) {
        double t = estimate->shape * fw_log_ratio(top - estimate->location, estimate->scale) - centre;
        b += t * (1 - tilted[0] / d) + t * t * (tilted[0] - tilted[1]) / d / variance;
    }
    double heavy_k = stopped_at_failure ? 2 : 1;
    *factor = 1 + b / variance / (d - heavy_k - (COMPLETE_K - heavy_k) * d / (d + tally->right));
    return FW_OK;
}
