#include "mle/shape_scan.h"

#include <float.h>

#include "mle/newton.h"
#include "mle/kinks.h"

enum { G = FW_LOG_SHAPE, O = FW_OFFSET };

/* Steps in log shape: short while the log hazards of the data span from 1 / DETAIL to DETAIL. */
#define SHORT_STRIDE 0.5
#define LONG_STRIDE 2.0
#define DETAIL 1e3
#define SHORTEST_STRIDE 0.05
#define MOST_SHAPES 200

#define LOG_RANGE 1500.0 /* the log of the ratio of any two doubles is less */

/* For each unit of weight. */
#define NEGLIGIBLE 1e-9
#define HOPELESS_FALL 10.0

/* A longer step could pass from slopes that are all rounding to the far side of a summit. */
#define OFFSET_STEP 8.0

typedef struct {
    fw_point at;
    double value, slope; /* with the best offset; the slope is in log shape */
} station;

typedef struct {
    const fw_terrain *terrain;
    double weight, lowest_cutoff;
    station stations[MOST_SHAPES];
    int count, passes;
    station highest; /* of the points that are not summits */
} shape_scan;

double fw_cancellation(const fw_point *at, double cutoff) {
    if (cutoff == INFINITY) return 0;
    if (cutoff <= at->location) return INFINITY;
    return fmax(at->shape * fw_log_ratio(at->reference, cutoff - at->location), fabs(at->offset));
}

/* Differences in value below this mean nothing. */
static double margin(const shape_scan *s, const station *p) {
    double cancelled = fw_cancellation(&p->at, s->lowest_cutoff);
    return s->weight * (NEGLIGIBLE + 16 * DBL_EPSILON * cancelled) + 1e-13 * fmin(fabs(p->value), DBL_MAX);
}

static bool is_below(const shape_scan *s, const station *p, const station *other) {
    return p->value + margin(s, p) < other->value - margin(s, other);
}

static void note(shape_scan *s, const station *p) {
    if (p->value - margin(s, p) > s->highest.value - margin(s, &s->highest)) s->highest = *p;
}

/*
 * Moves a station to its best offset. Each step goes to the maximum of a t - b exp(t), with t = -offset,
 * which is exact for right-censored rows. FW_SCALE_TO_ZERO if the likelihood never turns down.
 */
static fw_outcome fit_offset(shape_scan *s, station *best) {
    double low = -INFINITY, high = INFINITY, reach = OFFSET_STEP;
    fw_position p = {.at = best->at};
    best->value = -INFINITY;
    for (int i = 0; i < 100 && reach < 1e18; i++) {
        fw_outcome outcome = fw_evaluate(s->terrain, FW_LIKELIHOOD, &p);
        s->passes++;
        if (fw_was_cut_short(outcome)) return outcome;
        const fw_likelihood *l = &p.likelihood;
        double t = -p.at.offset, bend = -l->hessian[O][O];
        double slope = outcome ? -INFINITY : 4 * DBL_EPSILON * l->magnitude - l->gradient[O];
        if (!outcome) *best = (station){p.at, l->value, l->gradient[G]};
        if (fw_holds_offset(s->terrain->model)) return FW_OK;

        *(slope < 0 ? &high : &low) = t;
        double step = bend > 0 && slope > -bend ? log1p(slope / bend) : copysign(INFINITY, slope);
        if (fabs(step) < 2e-4 && bend > NEGLIGIBLE * s->weight) {
            best->value += slope * step / 2;
            best->slope -= l->hessian[G][O] * step;
            return FW_OK;
        }
        /* By concavity, no offset gains more than this. */
        double gain = slope < 0 ? -slope : slope * expm1(high - t);
        if (gain < 0.1 * NEGLIGIBLE * s->weight &&
            (slope >= 0 || t - low <= OFFSET_STEP || reach == OFFSET_STEP))
            return FW_OK;

        bool is_far = slope < 0 ? -slope > 100 * s->weight : high == INFINITY;
        if (!is_far) reach = OFFSET_STEP;
        double next =
            t + (is_far && fabs(slope) < NEGLIGIBLE * s->weight ? reach : fw_clamp(step, -reach, reach));
        if (is_far && fabs(next - t) > 0.9 * reach) reach *= 2;
        if (!(next > low && next < high) || (i % 4 == 3 && high - low < INFINITY)) next = (low + high) / 2;
        if (!(next > low && next < high)) break;
        p.at.offset = -next;
    }
    return high == INFINITY ? FW_SCALE_TO_ZERO : FW_OK;
}

/* The distance in logs between two distances from the location; NaN where it sets no scale for the shape. */
static double log_span(double a, double b) {
    double span = fabs(fw_log_ratio(a, b));
    return span > 0 && span < INFINITY ? span : NAN;
}

/*
 * From a log hazard held at -30, the shapes that bring the hazard at the data near 1 span only a thirtieth.
 * `gain` is what the present shape adds to that log hazard on the way to the data.
 */
static double short_stride(const fw_model *model, double gain) {
    double held = isnan(model->anchor) ? 0 : fabs(model->anchor_log_hazard);
    bool is_near = gain > held / 2 && gain < 2 * held;
    return is_near ? fw_clamp(2 / held, SHORTEST_STRIDE, SHORT_STRIDE) : SHORT_STRIDE;
}

static fw_outcome lay_stations(shape_scan *s, double location) {
    const fw_terrain *terrain = s->terrain;
    double high = terrain->extremes.highest_lower - location, low = terrain->extremes.lowest_upper - location;
    double span = isnan(log_span(high, low)) ? 1 : log_span(high, low);
    double held = isnan(terrain->model->scale) ? terrain->model->anchor - location : terrain->model->scale;
    double finest = fmin(span, fmin(log_span(held, high), log_span(held, low)));
    double least = 1e-11 / fmax(span, 1), most = fmax(1e18, 1e6 / span);

    fw_point at = fw_point_for(terrain, location, least, log(least * span));
    for (s->count = 0; s->count < MOST_SHAPES;) {
        station *p = &s->stations[s->count++];
        p->at = at;
        fw_outcome outcome = fit_offset(s, p);
        note(s, p);
        if (outcome) return outcome;
        bool hopeless = !fw_holds_offset(terrain->model) && p->slope < 0 &&
                        p->value < s->highest.value - HOPELESS_FALL * s->weight;
        if (!isnan(terrain->model->shape) || hopeless || at.shape > most ||
            margin(s, p) > 0.01 * (s->weight + fabs(p->value)))
            break;
        bool is_detailed = at.shape * fmax(span, 1) > 1 / DETAIL && at.shape * finest < DETAIL;
        double stride =
            is_detailed ? short_stride(terrain->model, at.shape * log_span(held, high)) : LONG_STRIDE;
        at = fw_point_for(terrain, location, at.shape * exp(stride), p->at.offset);
    }
    return FW_OK;
}

/* A station that rises toward a lower neighbour has a peak on the way there. */
static bool is_beside_peak(const shape_scan *s, int i) {
    const station *p = &s->stations[i];
    if (s->count == 1) return true;
    int next = i + (p->slope > 0 ? 1 : -1);
    if (next < 0 || next == s->count || !(s->stations[next].value <= p->value)) return false;
    return fabs(p->slope) > margin(s, p) || is_below(s, &s->stations[next], p);
}

/* A broad top may hold two summits within a stride, so it is also approached from one station farther out. */
static bool is_below_broad_top(const shape_scan *s, int i) {
    const station *p = &s->stations[i];
    int next = i + (p->slope > 0 ? 1 : -1);
    double mean_weight = s->weight / (double)s->terrain->source->sample.rows;
    return next >= 0 && next < s->count && is_beside_peak(s, next) &&
           p->value > s->stations[next].value - mean_weight;
}

/* Whether the likelihood never falls from its highest, on the way to the least (-1) or greatest (1) shape. */
static bool is_open(const shape_scan *s, int side) {
    for (const station *p = s->stations; p < s->stations + s->count; p++)
        if (side * (p->at.shape - s->highest.at.shape) >= 0 && is_below(s, p, &s->highest)) return false;
    return isnan(s->terrain->model->shape);
}

static fw_outcome name_limit(const shape_scan *s) {
    const station *top = &s->highest;
    if (top->value == -INFINITY) return FW_OUT_OF_RANGE;
    bool toward_zero = is_open(s, -1), toward_infinity = is_open(s, 1);
    if (toward_zero && toward_infinity) return FW_FLAT;
    /* The scan ends where rounding swamps it, which may be before the fall. */
    if (toward_infinity && fw_can_concentrate(&s->terrain->source->sample)) return FW_SHAPE_TO_INFINITY;
    /* A likelihood that has not levelled off has its peak at a shape that is smaller still. */
    if (toward_zero) return s->stations[0].slope < -1e3 * margin(s, top) ? FW_OUT_OF_RANGE : FW_SHAPE_TO_ZERO;
    if (fw_cancellation(&top->at, s->lowest_cutoff) > FW_MOST_CANCELLATION) return FW_OUT_OF_RANGE;
    if (fw_holds_offset(s->terrain->model))
        return fabs(top->at.offset / top->at.shape) > LOG_RANGE ? FW_OUT_OF_RANGE : FW_FLAT;

    /* Far enough that every hazard vanishes, out to any cutoff. */
    fw_position far = {.at = top->at};
    far.at.offset += 100 + fmin(LOG_RANGE * far.at.shape, FW_MOST_CANCELLATION);
    fw_outcome outcome = fw_evaluate(s->terrain, FW_LIKELIHOOD, &far);
    if (outcome) return outcome;
    return is_below(s, &(station){far.at, far.likelihood.value, 0}, top) ? FW_FLAT : FW_SCALE_TO_INFINITY;
}

/* Where every hazard vanishes, an ascent finds the best shape but cannot feel a summit at a lower offset. */
static fw_outcome ascend_twice(shape_scan *s, fw_pass pass, double tolerance, fw_position *p) {
    fw_outcome ending = fw_ascend(s->terrain, pass, tolerance, p);
    if (ending != FW_FLAT) return ending;
    station stranded = {p->at, p->likelihood.value, 0}, better = stranded;
    fw_outcome outcome = fit_offset(s, &better);
    if (fw_was_cut_short(outcome)) return outcome;
    if (outcome || !is_below(s, &stranded, &better)) return ending;
    p->at = better.at;
    return fw_ascend(s->terrain, pass, tolerance, p);
}

fw_outcome fw_scan_shapes(const fw_terrain *terrain, fw_pass pass, double tolerance, bool is_summit,
                          fw_position *best) {
    shape_scan s = {
        .terrain = terrain,
        .weight = fw_total_weight(&terrain->tally),
        .lowest_cutoff = fw_lowest_cutoff(&terrain->source->sample),
        .passes = best->iterations,
        .highest = {best->at, -INFINITY, 0},
    };
    fw_outcome outcome = lay_stations(&s, best->at.location);
    for (int i = 0; !outcome && i < s.count; i++) {
        if (s.stations[i].value == -INFINITY || !(is_beside_peak(&s, i) || is_below_broad_top(&s, i)))
            continue;
        fw_position p = {.at = s.stations[i].at};
        fw_outcome ending = ascend_twice(&s, pass, fmin(tolerance, 1e-4), &p);
        s.passes += p.iterations;
        if (fw_was_cut_short(ending)) return ending;
        if (!ending && (!is_summit || p.likelihood.value > best->likelihood.value))
            *best = p, is_summit = true;
        if (ending && ending != FW_OUT_OF_RANGE) note(&s, &(station){p.at, p.likelihood.value, 0});
    }
    best->iterations = s.passes;
    if (!outcome && is_summit && !is_below(&s, &(station){best->at, best->likelihood.value, 0}, &s.highest))
        return FW_OK;
    best->at = s.highest.at;
    best->likelihood.value = s.highest.value;
    return outcome ? outcome : name_limit(&s);
}
