#include "estimators/rank_regression.h"

#include <stdlib.h>

#include "nonparametric/median_rank.h"
#include "nonparametric/ordered.h"
#include "numeric/line.h"
#include "runtime/dispatch.h"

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

/* A fixed scale is a point through which the line must pass. */
static fw_scatter about_origin(fw_scatter s, double n) {
    return (fw_scatter){.xx = s.xx + n * s.mean_x * s.mean_x,
                        .xy = s.xy + n * s.mean_x * s.mean_y,
                        .yy = s.yy + n * s.mean_y * s.mean_y};
}

static fw_outcome regress(const fw_ordered *ordered, const fw_model *model, fw_estimate *estimate) {
    double *x = ordered->spare, *y = x + ordered->count, n = fw_total_weight(&ordered->tally);
    settle_ties(ordered->exits, ordered->count);
    size_t points = rank_failures(ordered, x, y);
    if (!points) return FW_ALL_RIGHT_CENSORED;
    if (y[0] < 0.5) return FW_UNSUITED;
    if (x[0] == x[points - 1] && isnan(model->shape) && isnan(model->scale)) return FW_COMMON_POINT;

    double reference = isnan(model->scale) ? x[points - 1] - model->location : model->scale;
    for (size_t i = 0; i < points; i++) {
        x[i] -= model->location;
        y[i] = model->exact_ranks ? fw_exact_rank(y[i], n) : fw_benard_rank(y[i], n);
    }
    fw_active_kernel()->log_complement(y, points);
    fw_active_kernel()->log_ratio(x, points, reference);
    fw_active_kernel()->log_ratio(y, points, 1);
    fw_scatter s = fw_scatter_of(x, y, points);
    if (!isnan(model->scale)) s = about_origin(s, (double)points);
    estimate->shape = !isnan(model->shape)      ? model->shape
                      : model->method == FW_RRY ? s.xy / s.xx
                                                : s.yy / s.xy;
    estimate->scale = fw_times_exp(reference, s.mean_x - s.mean_y / estimate->shape);
    return estimate->shape <= 0 && !isnan(model->scale) ? FW_SHAPE_TO_ZERO : FW_OK;
}

fw_outcome fw_regress_on_ranks(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_ordered ordered;
    fw_outcome outcome = fw_order(&source->sample, &source->team, &ordered);
    estimate->tally = ordered.tally;
    if (!outcome) outcome = regress(&ordered, model, estimate);
    fw_release_ordered(&ordered);
    return outcome;
}
