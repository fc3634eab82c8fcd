/*
 * The profile equation of mle/profile.h, solved for a small group in each vector lane.
 *
 * With z = shape u, a pass gives the first four cumulants of z under the weights w exp(z), and so the
 * slope at shape (1 + delta) with an error of order delta^4. A rough pass and an exact one usually do.
 * The profile is concave, so a lane that comes to rest is at the maximum. A lane that is in any doubt
 * drops out, and leaves its group to the general solver.
 */
#pragma once

#include "kernel/weibull/lane_block.h"
#include "kernel/weibull/truncated_series.h"

#define CUMULANTS 4
#define MOST_LANE_PASSES 12
#define LEAST_LANE_CURVATURE 1e-3
#define LAST_STEP_REACH 4e-3 /* of delta times the range of z: the neglected term is then below 1e-12 */
#define GUMBEL_DEVIATION 1.2825498301618641 /* pi / sqrt(6) */

/* What does not depend on the shape. u is the log of a value over the group's highest, so it is at most 0. */
typedef struct {
    vec top, range, exact, right, exact_log, first_shape;
    vmask sound;
} lane_survey;

typedef struct {
    vec total, mean, variance, third, fourth;
} lane_cumulants;

/* Replaces each value with its u, and each entry time with the log width of its span. */
INLINE lane_survey take_lane_logs(lane_block *l, double location, lookahead ahead) {
    lane_range range = range_by_lane((const double *)l->value, l->rows, location);
    vec lowest = range.low, highest = range.high;
    if (l->has_entries)
        for (size_t i = 0; i < l->rows; i++)
            l->entry[i] = vmax(log_width(l->entry[i], l->value[i], location), splat(0));

    lane_survey s = {.top = highest - location};
    s.sound = at_most(splat(DBL_MIN), lowest - location) & less(s.top, splat(INFINITY));
    s.range = -vlog_ratio_of_normals(lowest - location, s.top);
    vec total = {0}, sum = {0}, squares = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < l->rows; i++) {
        fetch(ahead, i);
        vec u = l->value[i] = vlog_ratio_of_normals(l->value[i] - location, s.top), w = l->weight[i];
        total += w;
        sum += w * u;
        squares += w * u * u;
    }
    s.first_shape = GUMBEL_DEVIATION * total / vsqrt(squares * total - sum * sum);
    s.exact = l->has_flags ? splat(0) : total;
    s.exact_log = l->has_flags ? splat(0) : sum;
    for (size_t i = 0; l->has_flags && i < l->rows; i++) {
        vec w = l->weight[i] * l->exact[i];
        s.exact += w;
        s.right += l->weight[i] - w;
        s.exact_log += w * l->value[i];
    }
    return s;
}

INLINE lane_cumulants take_cumulants(const lane_block *l, vec shape, bool rough) {
    vec m[CUMULANTS + 1] = {{0}}, rate = shape * INVERSE_LN2;
    if (l->has_entries) {
        for (size_t i = 0; i < l->rows; i++) {
            vec y = vmax(rate * l->value[i], splat(EXP2_ZERO_AT)), span = span_exponent(l->entry[i], shape);
            vec term = l->weight[i] * (rough ? vexp2_roughly(y) : vexp2(y));
            add_truncated_moments(m, CUMULANTS, term, LN2 * y, span, vdecay(span));
        }
    } else {
#pragma GCC unroll 8
        for (size_t i = 0; i < l->rows; i++) {
            vec y = vmax(rate * l->value[i], splat(EXP2_ZERO_AT));
            add_moments(m, CUMULANTS, l->weight[i] * (rough ? vexp2_roughly(y) : vexp2(y)), y);
        }
        for (int k = 1; k <= CUMULANTS; k++) m[k] *= ln2_to_the(k);
    }
    vec inverse = 1 / m[0], mean = m[1] * inverse, square = mean * mean, variance = m[2] * inverse - square;
    vec third = m[3] * inverse - mean * (3 * variance + square);
    vec fourth =
        m[4] * inverse - 4 * mean * third - 3 * variance * variance - square * (6 * variance + square);
    return (lane_cumulants){m[0], mean, variance, third, fourth};
}

/* The same cumulants at shape (1 + delta), still of the old z. The total is left as it was. */
INLINE lane_cumulants shifted(lane_cumulants k, vec delta) {
    k.mean += delta * (k.variance + delta * (0.5 * k.third + delta * (1. / 6) * k.fourth));
    k.variance += delta * (k.third + delta * 0.5 * k.fourth);
    return k;
}

/* Solves 1 / (1 + delta) + mean_exact_z = mean at delta: as newton_factor does, then in full if near. */
INLINE vec lane_step(lane_cumulants k, vec mean_exact_z) {
    vec excess = k.mean - mean_exact_z, b = excess - k.variance, curvature = 1 + k.variance;
    vmask spread = at_most(splat(0), k.variance);
    vec factor = choose(spread, splat(2), curvature + 1 - excess) /
                 choose(spread, b + vsqrt(vabs(b * b + 4 * k.variance)), curvature);
    factor = vmin(vmax(factor, choose(spread, splat(0), splat(0.25))), splat(8));

    vec delta = factor - 1;
    lane_cumulants there = shifted(k, delta);
    vec correction =
        factor * (1 - factor * (there.mean - mean_exact_z)) / (1 + factor * factor * there.variance);
    vec near = 0.5 * vmin(curvature, splat(1));
    return delta + keep(less(vabs(delta), near) & less(vabs(correction), near), correction);
}

/* As fw_maximise_profile reports it. Returns the lanes whose statistics are all within range. */
INLINE vmask describe_lanes(const lane_survey *s, lane_cumulants k, vec pass_shape, vec delta,
                            vec statistic[]) {
    vec factor = 1 + delta, shape = pass_shape * factor, inverse = 1 / shape, per_failure = 1 / s->exact;
    vec growth = delta * (k.mean + delta * (0.5 * k.variance + delta * (1. / 6) * k.third));
    vec intercept = vlog_ratio(k.total, s->exact) + growth, log_scale = intercept * inverse;
    lane_cumulants there = shifted(k, delta);
    vec variance = per_failure / (1 + factor * factor * there.variance);
    vec lever = (factor * there.mean - intercept) * inverse;

    statistic[FW_STATISTIC_SHAPE] = shape;
    vec scale = statistic[FW_STATISTIC_SCALE] = s->top * vexp(log_scale);
    vec loglik = statistic[FW_STATISTIC_LOGLIK] =
        s->exact * (vlog_ratio(shape, s->top) - intercept - 1) + (shape - 1) * s->exact_log;
    statistic[FW_STATISTIC_VAR_SHAPE] = variance;
    statistic[FW_STATISTIC_COV_SHAPE_SCALE] = lever * variance;
    statistic[FW_STATISTIC_VAR_SCALE] = per_failure * inverse * inverse + lever * lever * variance;
    return less(vabs(log_scale), splat(700)) & at_most(splat(DBL_MIN), scale) & less(scale, splat(INFINITY)) &
           less(vabs(loglik), splat(INFINITY));
}

INLINE vmask is_well_scaled(lane_cumulants k) {
    return less(splat(1e-200), k.total) & less(splat(-30), k.mean);
}

/* At a held shape, the scale has a closed form. */
INLINE vmask solve_for_scale(const lane_block *l, const lane_survey *s, vec shape, vec statistic[]) {
    lane_cumulants k = take_cumulants(l, shape, false);
    vmask in_range = describe_lanes(s, (lane_cumulants){.total = k.total}, shape, splat(0), statistic);
    statistic[FW_STATISTIC_ITERATIONS] = statistic[FW_STATISTIC_VAR_SHAPE] =
        statistic[FW_STATISTIC_COV_SHAPE_SCALE] = splat(0);
    statistic[FW_STATISTIC_VAR_SCALE] = 1 / (s->exact * shape * shape);
    return s->sound & less(splat(0), s->exact) & is_well_scaled(k) & in_range;
}

/* A lane at rest keeps its shape, so later passes give it the same bits, however many there are. */
INLINE vmask solve_lanes(const lane_block *l, const lane_survey *s, vec statistic[]) {
    vec shape = s->first_shape, mean_exact_log = s->exact_log / s->exact, iterations = splat(2);
    shape *= 1 + lane_step(take_cumulants(l, shape, true), shape * mean_exact_log);
    vmask sound = s->sound & less(s->exact_log, splat(0));
    for (int pass = 2;; pass++) {
        lane_cumulants k = take_cumulants(l, shape, false);
        vec delta = lane_step(k, shape * mean_exact_log), curvature = 1 + k.variance;
        sound &= less(splat(0), shape) & is_well_scaled(k) & less(splat(LEAST_LANE_CURVATURE), curvature);
        /* Entry times reach a few units of z below the lowest value before their terms die away. */
        vmask at_rest =
            less(vabs(delta) * (shape * s->range + 5), LAST_STEP_REACH * vmin(curvature, splat(1)));
        vmask moving = sound & ~at_rest;
        if (!any(moving) || pass == MOST_LANE_PASSES) {
            statistic[FW_STATISTIC_ITERATIONS] = iterations;
            return sound & at_rest & describe_lanes(s, k, shape, delta, statistic);
        }
        shape *= 1 + keep(moving, delta);
        iterations += keep(moving, splat(1));
    }
}

/* Where the rows of the group after these start, if they follow on in memory. */
INLINE lookahead next_groups(const fw_groups *groups, size_t last) {
    fw_column column = fw_column_of(groups, FW_LOWER, last + (last + 1 < groups->count));
    return (lookahead){column.data,
                       column.stride > 0 && column.stride <= 8 ? (size_t)column.stride * LANES : 0};
}

static unsigned fit_lanes(const fw_groups *groups, const size_t *chosen, size_t count, double location,
                          double shape, fw_table table) {
    static const fw_statistic found[] = {
        FW_STATISTIC_ITERATIONS, FW_STATISTIC_SHAPE,           FW_STATISTIC_SCALE,     FW_STATISTIC_LOGLIK,
        FW_STATISTIC_VAR_SHAPE,  FW_STATISTIC_COV_SHAPE_SCALE, FW_STATISTIC_VAR_SCALE, FW_STATISTIC_EXACT};
    size_t which[LANES];
    for (size_t lane = 0; lane < LANES; lane++) which[lane] = chosen[lane < count ? lane : count - 1];
    lane_block l;
    read_lanes(groups, which, &l);
    lane_survey s = take_lane_logs(&l, location, next_groups(groups, which[LANES - 1]));
    vec statistic[FW_STATISTICS];
    statistic[FW_STATISTIC_EXACT] = s.exact;
    vmask solved =
        isnan(shape) ? solve_lanes(&l, &s, statistic) : solve_for_scale(&l, &s, splat(shape), statistic);

    unsigned left_over = 0;
    for (int lane = 0; lane < (int)count; lane++) {
        if (!lane_of(solved, lane)) {
            left_over |= 1u << lane;
            continue;
        }
        size_t group = which[lane];
#pragma GCC unroll 8
        for (size_t i = 0; i < sizeof found / sizeof *found; i++)
            table.cells[found[i] * table.groups + group] = statistic[found[i]][lane];
        fw_record(table, FW_STATISTIC_LOCATION, group, location);
        if (lane_of(l.screened, lane)) {
            fw_record(table, FW_STATISTIC_RIGHT, group, l.tally[lane].right);
            fw_record(table, FW_STATISTIC_ZEROS, group, l.tally[lane].zeros);
            fw_record(table, FW_STATISTIC_MISSING, group, l.tally[lane].missing);
        } else {
            fw_record(table, FW_STATISTIC_RIGHT, group, s.right[lane]);
        }
    }
    return left_over;
}
