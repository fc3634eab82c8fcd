/*
 * A second statement of the likelihood, and a search that needs only its values. It shares nothing with
 * the library. reference.py builds it twice, with `real` as double and as long double.
 *
 * log H(x) = level + shape log((x - location) / (pivot - location)), and location = origin - gap.
 *
 * At a given shape, H(x) is an exponential variable, whose variance within an interval is at most that
 * within a wider window. So the likelihood is concave in exp(level), whatever the censoring and
 * truncation, and a search over the shape alone meets every maximum.
 */
#include <stdbool.h>
#include <stdlib.h>
#include <tgmath.h>

typedef struct {
    double lower, upper, weight, entry,
        right_truncation; /* the bounds lie within the window; the weights add to 1 */
} row;

typedef struct {
    const row *rows;
    size_t count;
    double origin, pivot;
    double shape, scale, fixed_time, fixed_level; /* NaN unless held */
    double stride, depth; /* the search's step in log shape, and the fall at which it turns back */
} problem;

typedef struct {
    double value, log_shape, level;
    double small_shape, large_shape, small_scale, large_scale; /* the values in these limits */
} maximum;

/* The logs of a span's end over the pivot, and over its start. */
typedef struct {
    real end, width;
} span;

typedef struct {
    real weight, log_value, headroom; /* headroom: log(right_truncation / upper) */
    bool exact;
    span survived, failed, window;
    real failed_share, window_share; /* at the current shape, the log of each span's share of H(end) */
} term;

typedef struct {
    const problem *problem;
    term *terms;
    real held_at, held_level; /* a held scale or fixed_time fixes log H at this log time */
    real shape, log_exposure, least_level, most_level;
} surface;

static real log_ratio(const problem *p, long double gap, double to, double from) {
    long double start = (long double)from - p->origin + gap, end = (long double)to - p->origin + gap;
    if (to == from) return 0;
    if (end <= 0) return -INFINITY;
    if (start <= 0 || isinf(end)) return INFINITY;
    return end > start / 2 ? log1p(((long double)to - from) / start) : log(end / start);
}

static span span_of(const problem *p, long double gap, double from, double to) {
    return (span){log_ratio(p, gap, to, p->pivot), fmax(log_ratio(p, gap, to, from), 0)};
}

static surface lay_out(const problem *p, long double gap, term *terms) {
    long double unit = (long double)p->pivot - p->origin + gap, log_unit = log(unit);
    for (size_t i = 0; i < p->count; i++) {
        row r = p->rows[i];
        term *t = &terms[i];
        *t = (term){
            .weight = r.weight,
            .exact = r.lower == r.upper,
            .survived = span_of(p, gap, r.entry, r.lower),
            .failed = span_of(p, gap, r.lower, r.upper),
            .window = span_of(p, gap, r.entry, r.right_truncation),
            .headroom = log_ratio(p, gap, r.right_truncation, r.upper),
        };
        t->log_value = t->failed.end + log_unit;
    }
    surface s = {p, terms, .held_at = log(p->scale / unit)};
    if (!isnan(p->fixed_time))
        s.held_at = log_ratio(p, gap, p->fixed_time, p->pivot), s.held_level = p->fixed_level;
    return s;
}

static real log_share(real y) { return y > 45 ? 0 : log(-expm1(-y)); }

static void set_shape(surface *s, real shape) {
    real top = -INFINITY, exposure = 0, highest = -INFINITY, lowest = INFINITY;
    term *end = s->terms + s->problem->count;
    for (term *t = s->terms; t < end; t++)
        if (t->survived.width > 0) top = fmax(top, shape * t->survived.end);
    for (term *t = s->terms; t < end; t++) {
        if (t->survived.width > 0)
            exposure -= t->weight * exp(shape * t->survived.end - top) * expm1(-shape * t->survived.width);
        if (!t->exact && t->failed.end < INFINITY) t->failed_share = log_share(shape * t->failed.width);
        if (t->window.end < INFINITY) t->window_share = log_share(shape * t->window.width);
        real failed = shape * t->failed.end + t->failed_share;
        real window = shape * t->window.end + t->window_share;
        if (failed < INFINITY) highest = fmax(highest, failed), lowest = fmin(lowest, failed);
        if (window < INFINITY) highest = fmax(highest, window);
    }
    s->shape = shape;
    s->log_exposure = top + log(exposure);
    s->least_level = -60 - fmax(highest, s->log_exposure);
    s->most_level = exposure > 0 ? 1 - s->log_exposure : 60 - lowest;
    if (!isfinite(s->least_level)) s->least_level = -60;
    if (!isfinite(s->most_level)) s->most_level = 60;
}

/* log((1 - exp(-x)) / x), from log x. */
static real log_saturation(real log_x) {
    if (log_x < -45) return 0;
    real x = exp(log_x);
    return x > 45 ? -log_x : log(-expm1(-x) / x);
}

static real log_chance(real log_x) { return log_x > 4 ? 0 : log_x + log_saturation(log_x); }

static real value_at(const surface *s, real level) {
    real total = -exp(level + s->log_exposure), log_shape = log(s->shape);
    for (const term *t = s->terms; t < s->terms + s->problem->count; t++) {
        real failed = level + s->shape * t->failed.end + t->failed_share;
        real window = level + s->shape * t->window.end + t->window_share;
        real value = t->exact ? log_shape - t->log_value : 0;
        if (window < 0) /* the level cancels */
            value += t->failed_share - t->window_share - s->shape * t->headroom - log_saturation(window) +
                     (t->exact ? 0 : log_saturation(failed));
        else
            value += (t->exact ? failed : log_chance(failed)) - log_chance(window);
        total += t->weight * value;
    }
    return total;
}

/* The derivative of log_chance, its shortfall from 1, and its own derivative. */
typedef struct {
    real rate, shortfall, change;
} response;

static response response_at(real log_x) {
    if (log_x > 6.5) return (response){0, 1, 0};
    real x = exp(log_x), rate = x < 1e-4 ? 1 - x / 2 + x * x / 12 : x / expm1(x);
    real shortfall = x < 1e-4 ? x / 2 - x * x / 12 : 1 - rate;
    return (response){rate, shortfall, rate * (shortfall - x)};
}

/* Solves gain = exp(level) exposure, by Newton's method on the logs within a bracket. */
static real best_level(const surface *s) {
    if (!isnan(s->held_at)) return s->held_level - s->shape * s->held_at;
    if (s->log_exposure == -INFINITY) return s->most_level;
    real low = s->least_level, high = s->most_level, level = high - 1;
    for (int i = 0; i < 200; i++) {
        real gain = 0, change = 0;
        for (const term *t = s->terms; t < s->terms + s->problem->count; t++) {
            response failed = t->exact ? (response){1, 0, 0}
                                       : response_at(level + s->shape * t->failed.end + t->failed_share);
            response window = response_at(level + s->shape * t->window.end + t->window_share);
            gain += t->weight *
                    (failed.rate < 0.5 ? failed.rate - window.rate : window.shortfall - failed.shortfall);
            change += t->weight * (failed.change - window.change);
        }
        real log_loss = level + s->log_exposure, excess = log(fmax(gain, 1e-280)) - log_loss;
        *(excess >= 0 ? &low : &high) = level;
        real next = level + excess / fmax(1 - change / gain, 1e-30);
        if (gain > 1e-280 && fabs(next - level) < 1e-6) return next;
        if (next < low && low == s->least_level)
            next = low;
        else if (!(next > low && next < high) || i % 8 == 7)
            next = (low + high) / 2;
        if (next == level || high - low < 1e-7) break;
        level = next;
    }
    return level;
}

typedef struct {
    real at, value;
} point;

static point profile_at(surface *s, real log_shape) {
    set_shape(s, exp(log_shape));
    real value = value_at(s, best_level(s));
    return (point){log_shape, value > -1e300 ? value : -1e300};
}

/* Narrows a bracket whose middle is highest, by parabolas and golden sections. */
static point refine(surface *s, point a, point b, point c) {
    for (int i = 0; i < 60 && 2 * b.value - a.value - c.value > 1e-13; i++) {
        real left = b.at - a.at, right = c.at - b.at;
        real left_fall = (b.value - a.value) / left, right_fall = (b.value - c.value) / right;
        real step = (left_fall * right - right_fall * left) / (2 * (left_fall + right_fall));
        real wider = right > left ? right : -left;
        if (fabs(step) < 2e-7 && fabs(wider) < 1e-2) break;
        if (fabs(wider) > 8 * fmin(left, right) || !(fabs(step) > 1e-8))
            step = copysign(fmin(0.382 * fabs(wider), sqrt(left * right) / 2), wider);
        point trial = profile_at(s, b.at + step);
        if (trial.value > b.value)
            *(step > 0 ? &a : &c) = b, b = trial;
        else
            *(step > 0 ? &c : &a) = trial;
    }
    return b;
}

/* Steps from `here`, away from `behind`, toward `end`. Returns the limit there, or -inf if it turned back. */
static real walk(surface *s, point behind, point here, real end, real plain_below, point *best) {
    real direction = here.at > behind.at ? 1 : -1;
    /* A row of little weight can put the peak beyond the end. */
    while (direction * (end - here.at) > (direction > 0 && here.value - behind.value > 1e-8 ? -18 : 0)) {
        if (here.value < best->value - s->problem->depth && here.value <= behind.value) return -INFINITY;
        real stride = here.at < plain_below ? 3 : s->problem->stride;
        point next = profile_at(s, here.at + direction * stride), top = next;
        if (here.value >= behind.value && here.value > next.value)
            top = direction > 0 ? refine(s, behind, here, next) : refine(s, next, here, behind);
        if (top.value > best->value) *best = top;
        behind = here, here = next;
    }
    return here.value - behind.value > 1e-8 && direction > 0 ? INFINITY : here.value;
}

/*
 * The highest point at one location. Shapes run from where H hardly varies over `range`, the width of
 * the data in logs, to where it leaps across `spacing`, their finest detail.
 */
bool maximise(const problem *p, double gap, double start, double range, double spacing, maximum *found) {
    term *terms = malloc(p->count * sizeof *terms);
    if (!terms) return false;
    surface s = lay_out(p, gap, terms);
    *found = (maximum){.small_shape = -INFINITY, .large_shape = -INFINITY};
    real least = log(1e-12 / range), most = log(200 / spacing), plain_below = log(0.02 / range);
    point best = profile_at(&s, isnan(p->shape) ? fmin(fmax(start, plain_below), most - 2) : log(p->shape));
    if (isnan(p->shape)) {
        point first = best, second = profile_at(&s, first.at + p->stride);
        if (second.value > best.value) best = second;
        found->large_shape = walk(&s, first, second, most, plain_below, &best);
        found->small_shape = walk(&s, second, first, least, plain_below, &best);
    }
    set_shape(&s, exp(best.at));
    found->value = best.value, found->log_shape = best.at, found->level = best_level(&s);
    found->small_scale = isnan(s.held_at) && s.log_exposure == -INFINITY ? best.value : -INFINITY;
    found->large_scale = isnan(s.held_at) ? value_at(&s, s.least_level) : -INFINITY;
    free(terms);
    return true;
}

/* Each point is a shape, a level and a gap. */
bool evaluate(const problem *p, size_t count, const long double points[][3], long double values[]) {
    term *terms = malloc(p->count * sizeof *terms);
    if (!terms) return false;
    surface s;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || points[i][2] != points[i - 1][2]) s = lay_out(p, points[i][2], terms);
        if (s.shape != points[i][0]) set_shape(&s, points[i][0]);
        values[i] = value_at(&s, isnan(s.held_at) ? points[i][1] : best_level(&s));
    }
    free(terms);
    return true;
}
