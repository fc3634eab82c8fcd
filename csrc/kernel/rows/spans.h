/*
 * The hazard gathered over a span of time, H(to) - H(from), for each row of a block.
 *
 * It is computed as H(to) (1 - exp(-y)), with y = shape log(to / from) taken from the ratio itself,
 * so a span of one ulp is as accurate as a wide one. Each stage is a short loop of its own, because
 * the processor can overlap the iterations of a short loop and not of a long one.
 */
#pragma once

#include "kernel/rows/block.h"
#include "kernel/vector/math.h"

#define LOG_LEAD 4 /* vectors */

typedef struct {
    vec log_to[BLOCK_VECTORS];    /* u at the span's end */
    vec log_width[BLOCK_VECTORS]; /* log(to / from); infinite for a span that starts at birth */
    vec hazard[BLOCK_VECTORS];    /* H(to) */
    decay share[BLOCK_VECTORS];   /* the shares of H(to) gathered before the span, and within it */
} spans;

/* y is capped where exp(-y) reaches 0, which keeps y exp(-y) finite. */
INLINE vec span_exponent(vec log_width, vec shape) { return vmin(shape * log_width, splat(-EXP_ZERO_AT)); }

/* At least |log(a / b)|, for normal numbers: a step to the next double adds at most 2^-52 to a log. */
INLINE double log_ratio_bound(double a, double b) {
    int64_t a_bits, b_bits;
    memcpy(&a_bits, &a, sizeof a);
    memcpy(&b_bits, &b, sizeof b);
    return 0x1p-52 * fabs((double)(a_bits - b_bits));
}

/* Most blocks have no location to subtract, no subnormals and no exponent to clamp, and skip those steps. */
INLINE bool is_ordinary(const block *b, const fw_point *at) {
    if (at->location != 0 || b->least_positive < DBL_MIN || at->reference < DBL_MIN) return false;
    double reach = log_ratio_bound(b->lowest, at->reference) + log_ratio_bound(b->highest, at->reference);
    return at->shape * reach + fabs(at->intercept) < EXP_SATURATES_AT;
}

/* log((to - location) / (from - location)), for `to` above the location. */
INLINE vec log_width(vec from, vec to, double location) {
    vec start = from - location, end = to - location;
    vec width = vlog_ratio(end, start);
    /* Subtracting the location rounds both ends. Restore what that took from a narrow span. */
    if (location != 0) width += ((to - from) - (end - start)) / end;
    return choose(less(splat(0), start), width, splat(INFINITY));
}

INLINE vec log_of(vec x, const fw_point at, bool ordinary) {
    vec reference = splat(at.reference);
    return ordinary ? vlog_ratio_of_normals(x, reference) : vlog_ratio(x - at.location, reference);
}

INLINE vec hazard_of(vec u, const fw_point at, bool ordinary) {
    vec z = at.shape * u - at.intercept;
    return exp_from(split_exp(ordinary ? z : clamp_exponent(z)));
}

/* The log waits on the divider. Giving it an earlier vector's exp for company fills the idle slots. */
INLINE void stagger_logs_and_hazards(const block *b, const double *to, const fw_point at, bool ordinary,
                                     spans *restrict s) {
    const lookahead first = b->ahead[0], second = b->ahead[1], third = b->ahead[2];
    const size_t vectors = b->vectors, lead = vectors < LOG_LEAD ? vectors : LOG_LEAD;
    for (size_t i = 0; i < lead; i++) {
        fetch(first, i), fetch(second, i), fetch(third, i);
        s->log_to[i] = log_of(vector_at(to, i), at, ordinary);
    }
#pragma GCC unroll 2
    for (size_t i = lead; i < vectors; i++) {
        fetch(first, i), fetch(second, i), fetch(third, i);
        s->hazard[i - LOG_LEAD] = hazard_of(s->log_to[i - LOG_LEAD], at, ordinary);
        s->log_to[i] = log_of(vector_at(to, i), at, ordinary);
    }
    for (size_t i = vectors - lead; i < vectors; i++) s->hazard[i] = hazard_of(s->log_to[i], at, ordinary);
}

/* Ends that are infinite, or not above the location, give finite nonsense for the caller to mask. */
static void take_hazards(const block *b, const double *to, const fw_point *at, spans *restrict s) {
    if (is_ordinary(b, at))
        stagger_logs_and_hazards(b, to, *at, true, s);
    else
        stagger_logs_and_hazards(b, to, *at, false, s);
}

/* What rounding takes from x - location, exactly: Knuth's two-sum. */
INLINE vec lost_distance(vec x, double location) {
    vec distance = x - location, shift = distance - x;
    return (x - (distance - shift)) - (location + shift);
}

/* The shape multiplies the rounding of x - location, so a large shape needs it put back. */
static void restore_distances(size_t vectors, const double *to, const fw_point *at, spans *restrict s) {
    for (size_t i = 0; i < vectors; i++) {
        vec x = vector_at(to, i), share = lost_distance(x, at->location) / (x - at->location);
        s->log_to[i] += keep(less(vabs(share), splat(DBL_EPSILON)), share);
        s->hazard[i] = hazard_of(s->log_to[i], *at, false);
    }
}

static void take_shares(size_t vectors, const double *from, const double *to, const fw_point *at,
                        spans *restrict s) {
    double location = at->location;
    vec shape = splat(at->shape);
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++)
        s->log_width[i] = vmax(log_width(vector_at(from, i), vector_at(to, i), location), splat(0));
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++) s->share[i] = vdecay(span_exponent(s->log_width[i], shape));
}

/* `from` is null where every span starts at birth; then the widths and shares are not set. */
INLINE void measure_spans(const block *b, const double *from, const double *to, const fw_point *at,
                          spans *s) {
    take_hazards(b, to, at, s);
    if (from) take_shares(b->vectors, from, to, at, s);
}
