/* Both equations are solved for t = 1 / shape, and have one root. */
#include "estimators/moments.h"

#include "numeric/root.h"

#define MOST_T 56.0      /* Gamma(1 + 3 t) is still a double */
#define NARROW_SPAN 1e-3 /* of the values: a plain sum would then blur where their mean lies among them */

typedef struct {
    double log_ratio;       /* of the second or third moment to that power of the mean */
    double log_mean_hazard; /* WAsP: what the share above the mean makes the log hazard there */
    double sign;            /* of the direction in which the search goes */
    int evaluations;
} equation;

/* log Gamma(1 + t) + Euler's constant times t, which is of order t^2. lgamma would write to a global. */
static double gamma_bend(double t) {
    static const double ZETA[] = {
        1.6449340668482264, 1.2020569031595942, 1.0823232337111381, 1.0369277551433700, 1.0173430619844492,
        1.0083492773819229, 1.0040773561979444, 1.0020083928260821, 1.0009945751278180, 1.0004941886041194};
    if (t > 0.04) return log(tgamma(1 + t)) + FW_EULER * t;
    double sum = 0;
    for (int k = 11; k >= 2; k--) sum = ZETA[k - 2] / k - t * sum;
    return t * t * sum;
}

static double second_moment_gap(void *context, double log_t) {
    equation *e = context;
    double t = exp(log_t);
    e->evaluations++;
    return e->sign * log((gamma_bend(2 * t) - 2 * gamma_bend(t)) / e->log_ratio);
}

/* log Gamma(1 + 3 t) - 3 t log_mean_hazard = log_ratio, divided by t, which makes it rise throughout. */
static double third_moment_gap(void *context, double log_t) {
    equation *e = context;
    double t = exp(log_t);
    e->evaluations++;
    return e->sign * ((gamma_bend(3 * t) - e->log_ratio) / t - 3 * (FW_EULER + e->log_mean_hazard));
}

static double solve_for_t(double (*gap)(void *, double), equation *e, double guess) {
    e->sign = 1;
    double start = log(fmin(guess, MOST_T / 2)), value = gap(e, start);
    if (value > 0) e->sign = -1;
    fw_root_search search = {start, -fabs(value), 0.2 * e->sign, value > 0 ? -700 : log(MOST_T), 1e-9};
    double root = value == 0 ? start : fw_find_root((fw_function){gap, e}, search);
    return root == search.limit ? NAN : exp(root);
}

/*
 * The weight above the mean in a histogram whose edges lie midway between neighbouring values, so that it
 * does not jump as the mean passes a tie. `sums` are the powers about `centre`, which the mean exceeds by
 * `shift`.
 */
static fw_outcome weight_above(const fw_source *source, double centre, double shift, const fw_sums *sums,
                               double *weight) {
    double below = sums->extremes.next_below, above = sums->extremes.next_above;
    *weight = sums->powers.exact_above + sums->powers.censored_above;
    if (sums->tally.left + sums->tally.interval > 0 || !isfinite(above - below)) return FW_OK;

    /* A pass about the value whose class holds the mean gives its weight, and its other neighbour. */
    double past_edge = (centre - below) - (above - below) / 2 + shift;
    bool in_upper_class = past_edge >= 0;
    fw_point at = {.location = in_upper_class ? above : nextafter(below, -INFINITY), .reference = 1};
    fw_sums beside;
    fw_outcome outcome = fw_sum(source, FW_POWERS, &at, &beside);
    double width =
        (in_upper_class ? beside.extremes.next_above - below : above - beside.extremes.next_below) / 2;
    if (isinf(width)) width = above - below; /* an end class is symmetric about its value */
    *weight += (beside.powers.exact_above - *weight) * (fabs(past_edge) / width);
    return outcome;
}

fw_outcome fw_match_moments(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_point at = {.location = model->location, .reference = 1};
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_POWERS, &at, &sums);
    estimate->tally = sums.tally;
    if (outcome) return outcome;
    double n = fw_total_weight(&sums.tally), lowest = sums.extremes.lowest,
           highest = sums.extremes.highest_lower;
    if (model->method == FW_WASP ? sums.tally.right > 0 : sums.tally.exact != n) return FW_UNSUITED;
    if (lowest == highest && isnan(model->shape)) return FW_COMMON_POINT;
    double span = highest - (lowest == highest ? model->location : lowest);
    if (!(isnormal(sums.powers.first) && span > NARROW_SPAN * highest)) {
        at = (fw_point){.location = lowest, .reference = span};
        if ((outcome = fw_sum(source, FW_POWERS, &at, &sums))) return outcome;
    }

    /* In units of the span, so that no power overflows, and about the mean, so that none cancels. */
    at = (fw_point){.location = at.location + at.reference * (sums.powers.first / n), .reference = span};
    if ((outcome = fw_sum(source, FW_POWERS, &at, &sums))) return outcome;
    const fw_powers *p = &sums.powers;
    double shift = p->first / n, mean = at.location - model->location + span * shift, unit = span / mean;
    double variance = p->second / n - shift * shift;
    double skew = (p->third / n - shift * (3 * variance + shift * shift)) * unit * unit * unit;
    variance *= unit * unit;

    double guess = 0.8 * sqrt(log1p(variance)), t = 1 / model->shape;
    equation e = {0};
    if (model->method == FW_MOMENTS) {
        e.log_ratio = log1p(variance);
        if (isnan(t)) t = solve_for_t(second_moment_gap, &e, guess);
        estimate->scale = mean / tgamma(1 + t);
    } else {
        double above;
        if ((outcome = weight_above(source, at.location, span * shift, &sums, &above))) return outcome;
        e.log_mean_hazard = log(-log(above / n));
        e.log_ratio = log1p(3 * variance + skew);
        if (isnan(t)) t = solve_for_t(third_moment_gap, &e, guess);
        estimate->scale = mean * cbrt(exp(e.log_ratio) / tgamma(1 + 3 * t));
    }
    estimate->shape = isnan(model->shape) ? 1 / t : model->shape;
    estimate->iterations = e.evaluations;
    return FW_OK;
}
