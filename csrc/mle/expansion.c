#include "mle/expansion.h"

#include "mle/estimate.h"

static const double RECIPROCAL[2 * FW_SERIES_ORDER + 1] = {
    0,       1. / 1,  1. / 2,  1. / 3,  1. / 4,  1. / 5,  1. / 6,  1. / 7,  1. / 8,
    1. / 9,  1. / 10, 1. / 11, 1. / 12, 1. / 13, 1. / 14, 1. / 15, 1. / 16, 1. / 17,
    1. / 18, 1. / 19, 1. / 20, 1. / 21, 1. / 22, 1. / 23, 1. / 24};

/* The largest term of A lies between the exponentials of these, far from underflow and overflow. */
#define LEAST_TOP_Z (-30.0)
#define MOST_TOP_Z 300.0

static fw_outcome make_pass(const fw_source *source, fw_expansion *e) {
    fw_outcome outcome =
        fw_sum(source, e->order > FW_SERIES_ORDER ? FW_LONG_SERIES : FW_SERIES, &e->at, &e->sums);
    if (outcome) return outcome;
    const fw_tally *tally = &e->sums.tally;
    const fw_extremes *extremes = &e->sums.extremes;
    if (tally->left + tally->interval > 0) return FW_UNSUITED;
    if (tally->exact == 0) return FW_ALL_RIGHT_CENSORED;
    if (extremes->highest_lower == -INFINITY) return FW_SCALE_TO_ZERO; /* no row was ever at risk */
    e->lowest_z = e->at.shape * fw_log_ratio(extremes->lowest - e->at.location, e->at.reference);
    e->highest_z = e->at.shape * fw_log_ratio(extremes->highest_lower - e->at.location, e->at.reference);
    e->mean_exact_z = e->at.shape * (e->sums.series.exact_log / tally->exact);
    return FW_OK;
}

/* A maximum needs the failures to lie below the highest row, so rounding must not decide that. */
static bool is_well_centred(const fw_expansion *e) {
    if (e->highest_z == 0) return true;
    return e->highest_z > LEAST_TOP_Z && e->highest_z < MOST_TOP_Z &&
           e->highest_z - e->mean_exact_z > 0.01 * fabs(e->highest_z);
}

fw_outcome fw_expand(const fw_source *source, fw_point at, bool far_reaching, fw_expansion *e) {
    e->at = at;
    e->order = far_reaching && !fw_has(&source->sample, FW_ENTRY) ? 2 * FW_SERIES_ORDER : FW_SERIES_ORDER;
    fw_outcome outcome = make_pass(source, e);
    if (!outcome && !is_well_centred(e)) {
        e->at.reference = e->sums.extremes.highest_lower - at.location;
        outcome = make_pass(source, e);
    }
    if (outcome) return outcome;
    const fw_series *series = &e->sums.series;
    bool finite = isnormal(series->moment[0]) && isfinite(series->moment[e->order] + series->exact_log);
    return finite ? FW_OK : FW_OUT_OF_RANGE;
}

/* Lagrange: each row's share of a series' last term is off by a factor between 1 and exp(delta z). */
static double last_term_error(const fw_expansion *e, double delta) {
    double reach = delta * (delta > 0 ? e->highest_z : e->lowest_z);
    double spread = fabs(delta) * fw_max(e->highest_z, -e->lowest_z);
    double factor = reach > 0.69 ? exp(reach) : fw_min(2 * spread, 1);
    /* The last moment is even, so its terms are positive, once the entry times' are turned round. */
    return factor * fabs(e->sums.series.moment[e->order] + 2 * e->sums.series.entry_tail);
}

fw_tilt fw_tilt_at(const fw_expansion *e, double shape) {
    /* Beyond a half, terms that underflowed in the pass could matter. */
    double delta = (shape - e->at.shape) / e->at.shape, ratio = 1 + delta;
    if (!(fabs(delta) <= 0.5)) return (fw_tilt){.error = INFINITY};

    /* The jth derivative of A is the sum over k of moment[k + j] delta^k / k!. */
    const double *moment = e->sums.series.moment;
    double a0 = moment[0], a1 = moment[1], a2 = moment[2], error = 0;
    if (delta != 0) {
        double coefficient = 1;
        for (int k = 1; k <= e->order - 2; k++) {
            coefficient *= delta * RECIPROCAL[k];
            a0 += coefficient * moment[k];
            a1 += coefficient * moment[k + 1];
            a2 += coefficient * moment[k + 2];
        }
        double last = coefficient * delta * RECIPROCAL[e->order - 1];
        a0 += last * (moment[e->order - 1] + delta * RECIPROCAL[e->order] * moment[e->order]);
        a1 += last * moment[e->order];
        error = last_term_error(e, delta) * (2 * fabs(last) + 0.001 * fabs(coefficient));
    }
    if (!(a0 > 0)) return (fw_tilt){.error = INFINITY};
    double mean = a1 / a0;
    return (fw_tilt){a0, ratio * mean, ratio * ratio * (a2 / a0 - mean * mean),
                     error / a0 * (1 + fabs(mean * delta))};
}
