/* Both equations are solved for t = 1 / shape, and have one root. */
#include "solve/moments.h"

#include "solve/root.h"

#define MOST_T 56.0 /* Gamma(1 + 3 t) is still a double */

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

fw_outcome fw_match_moments(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_SURVEY, &(fw_point){0}, &sums);
    estimate->tally = sums.tally;
    if (outcome) return outcome;
    double n = sums.tally.exact, lowest = sums.extremes.lowest, span = sums.extremes.highest_lower - lowest;
    if (fw_total_weight(&sums.tally) != n) return FW_UNSUITED;
    if (span == 0 && isnan(model->shape)) return FW_COMMON_POINT;
    if (span == 0) span = lowest - model->location;

    /* In units of the span, so that no power overflows, and about the mean, so that none cancels. */
    fw_point at = {.location = lowest, .reference = span};
    if ((outcome = fw_sum(source, FW_POWERS, &at, &sums))) return outcome;
    /* Rounded data can equal their mean, and rounding must not decide that they are above it. */
    at.location = lowest + span * (sums.powers.first / n) * (1 + 1e-13);
    if ((outcome = fw_sum(source, FW_POWERS, &at, &sums))) return outcome;
    const fw_powers *p = &sums.powers;
    double shift = p->first / n, mean = at.location - model->location + span * shift, unit = span / mean;
    double variance = p->second / n - shift * shift;
    double skew = (p->third / n - shift * (3 * variance + shift * shift)) * unit * unit * unit;
    variance *= unit * unit;

    double guess = 0.8 * sqrt(log1p(variance)), t = 1 / model->shape;
    equation e = {.log_mean_hazard = log(-log(p->exact_above / n))};
    if (model->method == FW_MOMENTS) {
        e.log_ratio = log1p(variance);
        if (isnan(t)) t = solve_for_t(second_moment_gap, &e, guess);
        estimate->scale = mean / tgamma(1 + t);
    } else {
        e.log_ratio = log1p(3 * variance + skew);
        if (isnan(t)) t = solve_for_t(third_moment_gap, &e, guess);
        estimate->scale = mean * cbrt(exp(e.log_ratio) / tgamma(1 + 3 * t));
    }
    estimate->shape = isnan(model->shape) ? 1 / t : model->shape;
    estimate->iterations = e.evaluations;
    return FW_OK;
}
