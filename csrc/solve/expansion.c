#include "solve/expansion.h"

#include "solve/estimate.h"

enum { ORDER = FW_SERIES_ORDER };

/* The largest term of A lies between the exponentials of these, far from underflow and overflow. */
#define LEAST_TOP_Z (-30.0)
#define MOST_TOP_Z 300.0

static fw_outcome make_pass(const fw_source *source, fw_expansion *e) {
    fw_outcome outcome = fw_sum(source, FW_SERIES, &e->at, &e->sums);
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

/* Whether the failures lie below the highest row decides if there is a maximum, so it must not be rounding.
 */
static bool is_well_centred(const fw_expansion *e) {
    if (e->highest_z == 0) return true;
    return e->highest_z > LEAST_TOP_Z && e->highest_z < MOST_TOP_Z &&
           e->highest_z - e->mean_exact_z > 0.01 * fabs(e->highest_z);
}

fw_outcome fw_expand(const fw_source *source, double location, double reference, double shape,
                     fw_expansion *e) {
    e->at = (fw_point){.location = location, .reference = reference, .shape = shape};
    fw_outcome outcome = make_pass(source, e);
    if (!outcome && !is_well_centred(e)) {
        e->at.reference = e->sums.extremes.highest_lower - location;
        outcome = make_pass(source, e);
    }
    if (outcome) return outcome;
    const double *moment = e->sums.series.moment;
    return isnormal(moment[0]) && isfinite(moment[ORDER] + e->sums.series.exact_log) ? FW_OK
                                                                                     : FW_OUT_OF_RANGE;
}

fw_tilt fw_tilt_at(const fw_expansion *e, double shape) {
    static const double inverse_factorial[] = {
        1,         1,          1 / 2.,      1 / 6.,       1 / 24.,       1 / 120.,       1 / 720.,
        1 / 5040., 1 / 40320., 1 / 362880., 1 / 3628800., 1 / 39916800., 1 / 479001600.,
    };
    _Static_assert(sizeof inverse_factorial == (ORDER + 1) * sizeof(double), "one for each moment");

    /* Beyond a half, terms that underflowed in the pass could matter. */
    double ratio = shape / e->at.shape, delta = (shape - e->at.shape) / e->at.shape;
    if (!(fabs(delta) <= 0.5)) return (fw_tilt){.error = INFINITY};

    /* The jth derivative of A is the sum over k of moment[k + j] delta^k / k!. */
    const double *moment = e->sums.series.moment;
    double a0 = 0, a1 = 0, a2 = 0, power = 1, last_a1 = 0, last_a2 = 0;
    for (int k = 0; k <= ORDER; k++, power *= delta) {
        double coefficient = power * inverse_factorial[k];
        a0 += coefficient * moment[k];
        if (k + 1 <= ORDER) a1 += (last_a1 = coefficient) * moment[k + 1];
        if (k + 2 <= ORDER) a2 += (last_a2 = coefficient) * moment[k + 2];
    }
    if (!(a0 > 0)) return (fw_tilt){.error = INFINITY};

    /*
     * Lagrange: each row's share of a series' last term is off by a factor between 1 and exp(delta z).
     * The last moment is even, so its terms are positive, once the entry times' are turned round.
     */
    double reach = delta * (delta > 0 ? e->highest_z : e->lowest_z);
    double spread = fabs(delta) * fmax(e->highest_z, -e->lowest_z);
    double factor = reach > 0.69 ? exp(reach) : spread < 0.5 ? 2 * spread : 1;
    double tail = fabs(moment[ORDER] + 2 * e->sums.series.entry_tail) / a0;
    double mean = a1 / a0;
    return (fw_tilt){
        .total = a0,
        .mean = ratio * mean,
        .variance = ratio * ratio * (a2 / a0 - mean * mean),
        .error = delta == 0
                     ? 0
                     : factor * tail * (fabs(last_a1) * (2 + fabs(mean * delta)) + 0.001 * fabs(last_a2)),
    };
}
