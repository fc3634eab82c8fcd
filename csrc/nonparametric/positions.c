#include "nonparametric/positions.h"

#include <math.h>
#include <stdlib.h>

static int heavier_first(const void *a, const void *b) {
    double first = ((const fw_exit *)a)->weight, second = ((const fw_exit *)b)->weight;
    return (first < second) - (first > second);
}

/* Tied failures of unequal weight would otherwise be ranked in whatever order they came. */
static void settle_ties(fw_exit *exits, size_t count) {
    for (size_t first = 0, end; first < count; first = end) {
        bool alike = true;
        for (end = first + 1; end < count && exits[end].time == exits[first].time; end++)
            alike &= fabs(exits[end].weight) == fabs(exits[first].weight);
        if (!alike) qsort(exits + first, end - first, sizeof *exits, heavier_first);
    }
}

/* Johnson's ranks, each row at its highest. Failures come before suspensions at the same time. */
static size_t rank_failures(const fw_ordered *ordered, double *time, double *rank) {
    const fw_exit *exit = ordered->exits, *end = exit + ordered->count;
    double n = fw_total_weight(&ordered->tally), at_risk = 0, last_rank = 0;
    for (size_t i = 0; i < ordered->count; i++) at_risk += fabs(exit[i].weight);
    double increment = (n + 1) / (1 + at_risk);
    size_t points = 0;
    while (exit < end) {
        double suspended = 0;
        for (double now = exit->time; exit < end && exit->time == now; exit++) {
            if (exit->weight < 0) {
                suspended -= exit->weight;
                continue;
            }
            time[points] = now;
            rank[points++] = last_rank += exit->weight * increment;
            at_risk -= exit->weight;
        }
        at_risk -= suspended;
        if (suspended > 0) increment = (n + 1 - last_rank) / (1 + at_risk);
    }
    return points;
}

static double position_of(double rank, double n, fw_ranks ranks) {
    switch (ranks) {
        case FW_EXACT_RANKS: return fw_exact_rank(rank, n);
        case FW_MEAN_RANKS: return rank / (n + 1);
        case FW_HAZEN_RANKS: return (rank - 0.5) / n;
        default: return fw_benard_rank(rank, n);
    }
}

size_t fw_row_positions(const fw_ordered *ordered, fw_ranks ranks, double *time, double *position) {
    settle_ties(ordered->exits, ordered->count);
    size_t points = rank_failures(ordered, time, position);
    double n = fw_total_weight(&ordered->tally);
    if (points && (position[0] < 0.5 || (position[0] == 0.5 && ranks == FW_HAZEN_RANKS))) {
        for (size_t i = 0; i < points; i++) position[i] = NAN;
        return points;
    }
    for (size_t i = 0; i < points; i++) position[i] = position_of(position[i], n, ranks);
    return points;
}

/* Each failure adds (n + 1 - the last rank) / (at risk + 1) to the rank, so n + 1 - rank is a running
 * product. */
void fw_step_positions(const fw_survival_step *steps, size_t count, double n, double *position) {
    double remaining = n + 1;
    for (size_t i = 0; i < count; i++) {
        double increment = remaining / (steps[i].at_risk + 1);
        position[i] = fw_benard_rank(n + 1 - remaining + increment * (steps[i].events + 1) / 2, n);
        remaining -= increment * steps[i].events;
    }
}
