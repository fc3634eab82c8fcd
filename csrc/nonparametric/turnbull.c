/*
 * Turnbull's own iteration, an EM algorithm, slows to a crawl as shares tend to 0. So it alternates with a
 * step of the iterative convex minorant algorithm, as in Wellner and Zhan (1997): a diagonal Newton step in
 * the distribution function, made monotone by pooling adjacent violators.
 */
#include "nonparametric/turnbull.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_ITERATIONS 5000
#define MOST_HALVINGS 12
#define SMALLEST_MASS 1e-150 /* its square is still a double */

/* The arrays have a place for each edge, which is one more than the classes. */
typedef struct {
    size_t classes;
    fw_ranges rows, windows;
    double *cdf, *proposal, *trial;
    double *row_slope, *window_slope; /* of the two sums, in the cdf */
    double *curvature;
    double *pool_weight;
    size_t *pool_end;
} problem;

static double mass_of(const fw_ranges *ranges, size_t i, const double *cdf) {
    return cdf[ranges->end[i]] - cdf[ranges->first[i]];
}

static double sum_of_logs(const fw_ranges *ranges, const double *cdf) {
    double sum = 0;
    for (size_t i = 0; i < ranges->count; i++) sum += ranges->weight[i] * log(mass_of(ranges, i, cdf));
    return sum;
}

static double loglik(const problem *p, const double *cdf) {
    return sum_of_logs(&p->rows, cdf) - sum_of_logs(&p->windows, cdf);
}

static void differentiate_sum(const problem *p, const fw_ranges *ranges, double *slope, double *curvature) {
    memset(slope, 0, (p->classes + 1) * sizeof *slope);
    memset(curvature, 0, (p->classes + 1) * sizeof *curvature);
    for (size_t i = 0; i < ranges->count; i++) {
        double inverse = 1 / fmax(mass_of(ranges, i, p->cdf), SMALLEST_MASS),
               rate = ranges->weight[i] * inverse;
        slope[ranges->end[i]] += rate;
        slope[ranges->first[i]] -= rate;
        curvature[ranges->end[i]] += rate * inverse;
        curvature[ranges->first[i]] += rate * inverse;
    }
}

/* The windows' curvature has the wrong sign. The larger of the two is a safe weight for each edge. */
static void differentiate(problem *p) {
    differentiate_sum(p, &p->rows, p->row_slope, p->curvature);
    differentiate_sum(p, &p->windows, p->window_slope, p->trial);
    for (size_t j = 0; j <= p->classes; j++)
        p->curvature[j] = fmax(fmax(p->curvature[j], p->trial[j]), SMALLEST_MASS);
}

/* Multiplies each share by its expected count over its exposure. Returns the largest such factor. */
static double em_step(problem *p) {
    differentiate(p);
    double count = 0, exposure = 0, size = 0, largest = 0, previous = 0;
    for (size_t j = 0; j < p->classes; j++) {
        count -= p->row_slope[j];
        exposure -= p->window_slope[j];
        size += fabs(p->window_slope[j]);
        bool is_watched = exposure > 1e-13 * size; /* else it is 0 but for rounding */
        double factor = is_watched ? fmax(count, 0) / exposure : 1, share = p->cdf[j + 1] - previous;
        largest = fmax(largest, factor);
        previous = p->cdf[j + 1];
        p->cdf[j + 1] = p->cdf[j] + factor * share;
    }
    for (size_t j = 1; j <= p->classes; j++) p->cdf[j] /= p->cdf[p->classes];
    return largest;
}

/* Replaces the proposal's inner edges by their weighted isotonic regression, within [0, 1]. */
static void make_monotone(problem *p) {
    double *mean = p->trial;
    size_t pools = 0;
    for (size_t j = 1; j < p->classes; j++) {
        double value = p->proposal[j], weight = p->curvature[j];
        for (; pools && mean[pools - 1] > value; pools--) {
            weight += p->pool_weight[pools - 1];
            value += (mean[pools - 1] - value) * (p->pool_weight[pools - 1] / weight);
        }
        mean[pools] = value, p->pool_weight[pools] = weight, p->pool_end[pools++] = j;
    }
    for (size_t j = 1, pool = 0; j < p->classes; pool += j++ == p->pool_end[pool])
        p->proposal[j] = fmin(fmax(mean[pool], 0), 1);
}

static void convex_minorant_step(problem *p) {
    differentiate(p);
    for (size_t j = 1; j < p->classes; j++)
        p->proposal[j] = p->cdf[j] + (p->row_slope[j] - p->window_slope[j]) / p->curvature[j];
    make_monotone(p);
    double least = loglik(p, p->cdf), length = 1;
    p->trial[0] = 0, p->trial[p->classes] = 1;
    for (int i = 0; i < MOST_HALVINGS; i++, length /= 2) {
        for (size_t j = 1; j < p->classes; j++)
            p->trial[j] = (1 - length) * p->cdf[j] + length * p->proposal[j];
        if (!(loglik(p, p->trial) >= least)) continue; /* NaN too, where a window has lost all its mass */
        memcpy(p->cdf, p->trial, (p->classes + 1) * sizeof *p->cdf);
        return;
    }
}

static fw_outcome iterate(problem *p, double tolerance, const fw_team *team) {
    for (size_t j = 0; j <= p->classes; j++) p->cdf[j] = (double)j / (double)p->classes;
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        if (em_step(p) < 1 + tolerance) return FW_OK;
        convex_minorant_step(p);
        if (team->proceed && !team->proceed(team->context, 0, 1)) return FW_INTERRUPTED;
    }
    return FW_NOT_CONVERGED;
}

fw_outcome fw_turnbull(size_t classes, fw_ranges rows, fw_ranges windows, double tolerance,
                       const fw_team *team, double *shares) {
    problem p = {.classes = classes, .rows = rows, .windows = windows};
    double **arrays[] = {&p.cdf,          &p.proposal,  &p.trial,      &p.row_slope,
                         &p.window_slope, &p.curvature, &p.pool_weight};
    size_t count = sizeof arrays / sizeof *arrays, edges = classes + 1;
    double *memory = malloc(count * edges * sizeof *memory);
    p.pool_end = malloc(edges * sizeof *p.pool_end);
    fw_outcome outcome = FW_NO_MEMORY;
    if (memory && p.pool_end) {
        for (size_t i = 0; i < count; i++) *arrays[i] = memory + i * edges;
        outcome = iterate(&p, tolerance, team);
        for (size_t j = 0; j < classes; j++) shares[j] = p.cdf[j + 1] - p.cdf[j];
    }
    free(memory);
    free(p.pool_end);
    return outcome;
}
