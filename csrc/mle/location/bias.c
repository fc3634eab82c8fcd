#include "mle/location/bias.h"

#include "numeric/root.h"

#define PROFILE_TOLERANCE 1e-7
#define ROOT_TOLERANCE 1e-11  /* in log gap */
#define NEUTRAL_EXCESS 1e-9   /* a lone value makes every gap a root, and then none is an estimate */
#define LARGEST_RESIDUAL 1e-6 /* more than this at a change of sign shows a jump, not a root */
#define SHORT_STEP 0.35       /* in log gap */
#define LONG_STEP 2.3         /* below FW_TINY_GAP */

#define MOST_HARPER_ROUNDS 10000
#define HARPER_TOLERANCE 1e-6
#define WIDEST_HARPER_LEAP 100 /* in spreads; Gamma could throw the gap out of reach in one round */

/* log(expected gap / gap). */
static double log_excess(const fw_location_search *s, const fw_profile_point *p) {
    const fw_point *at = &p->iterate.at;
    return (at->intercept - log(fw_total_weight(&s->objective.tally))) / at->shape +
           fw_log_ratio(at->reference, p->gap);
}

/* The relative step between the gaps that doubles can represent. */
static double gap_spacing(const fw_profile_point *p) {
    return DBL_EPSILON * fabs(p->iterate.at.location) / p->gap;
}

typedef struct {
    fw_location_search *search;
    double base_gap;
    fw_profile_point latest;
    double without_maximum; /* what stands for the excess where the shape and scale have no maximum */
} equation;

static double excess_at(void *context, double log_gap) {
    equation *e = context;
    double location = e->search->ceiling - e->base_gap * exp(log_gap);
    e->latest = fw_profile_at(e->search, location, &e->latest, PROFILE_TOLERANCE);
    return e->latest.outcome ? e->without_maximum : log_excess(e->search, &e->latest);
}

/* Whether the excess falls through 0 within this step, at one end of which it may be NaN. */
static bool find_root(equation *e, double step, double excess, double next) {
    if (excess <= NEUTRAL_EXCESS || next > 0 || (isnan(excess) && isnan(next))) return false;
    equation within = *e;
    within.without_maximum = isnan(excess) ? INFINITY : -INFINITY;
    double root = fw_root_between((fw_function){excess_at, &within}, 0, isnan(excess) ? INFINITY : excess,
                                  step, isnan(next) ? -INFINITY : next, ROOT_TOLERANCE);
    double residual = fabs(excess_at(&within, root));
    if (!(residual < LARGEST_RESIDUAL + 100 * gap_spacing(&within.latest))) return false;
    e->latest = within.latest;
    return true;
}

fw_profile_point fw_corrected_location(fw_location_search *s) {
    equation e = {s, fmax(fw_least_gap(s->ceiling), FW_NEAREST_GAP * s->spread), {.outcome = FW_EMPTY}, NAN};
    bool has_grown = false;
    for (double excess = excess_at(&e, 0); e.base_gap < s->spread && !s->cut_short;) {
        /* The expected gap rises with the gap, so a step to it passes no root. */
        double step = fmax(excess, e.base_gap < FW_TINY_GAP * s->spread ? LONG_STEP : SHORT_STEP);
        double room = fw_log_ratio(s->spread, e.base_gap), next = excess_at(&e, step = fmin(step, room));
        has_grown |= excess > NEUTRAL_EXCESS;
        if (find_root(&e, step, excess, next)) return e.latest;
        e.base_gap = step < room ? e.base_gap * exp(step) : s->spread;
        excess = next;
    }
    return (fw_profile_point){.outcome = has_grown ? FW_LOCATION_UNSETTLED : FW_LOCATION_COLLAPSED};
}

fw_profile_point fw_harper_location(fw_location_search *s) {
    /* The procedure's first gap, 1, is in the data's units. */
    double least = fmax(s->ceiling - s->nearest, fw_least_gap(s->ceiling)),
           leap = WIDEST_HARPER_LEAP * s->spread;
    double gap = fw_clamp(1, least, leap), growth = INFINITY;
    fw_profile_point p = {.outcome = FW_EMPTY};
    for (int round = 0; round < MOST_HARPER_ROUNDS && gap < DBL_MAX / 4; round++) {
        if (!(gap >= fw_least_gap(s->ceiling))) return (fw_profile_point){.outcome = FW_LOCATION_COLLAPSED};
        p = fw_profile_at(s, s->ceiling - gap, &p, fw_clamp(fabs(growth) / 10, PROFILE_TOLERANCE, 1e-3));
        if (p.outcome || fabs(growth) <= fmax(HARPER_TOLERANCE, gap_spacing(&p))) return p;
        growth = tgamma(1 + 1 / p.iterate.at.shape) * exp(log_excess(s, &p)) - 1;
        gap = fmin(gap * (1 + growth), fmax(2 * gap, leap));
    }
    p.outcome = FW_LOCATION_UNSETTLED;
    return p;
}
