/*
 * With gap = first time - location, the points have x = log(1 + (time - first time) / gap). Their correlation
 * with y is r = Sxy / sqrt(Sxx Syy), and with x' = dx / d log(gap),
 *
 *     d log(r) / d log(gap) = Sx'y / Sxy - Sx'x / Sxx.
 *
 * A grid in log(gap) brackets each local maximum, and the highest of them and the two ends wins.
 */
#include "estimators/straightest.h"

#include <float.h>
#include <stdlib.h>

#include "numeric/line.h"
#include "numeric/root.h"
#include "runtime/dispatch.h"

/* Gaps, in ranges of the times. Beyond the widest, the paper is linear in time to 4 digits. */
#define WIDEST_GAP 1e4
#define NARROWEST_GAP 1e-9 /* of the distance to the second distinct time */
#define GRID_STEP 0.7      /* in log(gap); each x bends over a stretch several times as long */
#define TOLERANCE 1e-11    /* in log(gap) */

typedef struct {
    const double *time, *y;
    size_t count;
    double *x;
    double r_squared; /* at the last gap tried */
} plot;

static double slope_at(void *context, double log_gap) {
    plot *p = context;
    double gap = exp(log_gap), first = p->time[0];
    for (size_t i = 0; i < p->count; i++) p->x[i] = p->time[i] - first + gap;
    fw_active_kernel()->log_ratio(p->x, p->count, gap);
    fw_scatter s = fw_scatter_of(p->x, p->y, p->count);
    double with_x = 0, with_y = 0;
    for (size_t i = 0; i < p->count; i++) {
        double distance = p->time[i] - first, move = -distance / (distance + gap);
        with_x += move * (p->x[i] - s.mean_x);
        with_y += move * (p->y[i] - s.mean_y);
    }
    p->r_squared = fw_r_squared(s);
    return with_y / s.xy - with_x / s.xx;
}

typedef struct {
    fw_outcome outcome;
    double location, r_squared;
} candidate;

static void consider(candidate *best, fw_outcome outcome, double location, double r_squared) {
    if (r_squared > best->r_squared) *best = (candidate){outcome, location, r_squared};
}

static candidate search(plot *p, double second, const fw_model *model, const fw_team *team) {
    double first = p->time[0];
    double narrowest = fmax(NARROWEST_GAP * (second - first), 8 * DBL_EPSILON * fabs(first));
    double widest = fmax(WIDEST_GAP * (p->time[p->count - 1] - first), 2 * (first - model->most_location));
    bool is_capped = first - model->most_location >= narrowest;
    bool is_floored = first - model->least_location <= widest;
    double near = log(is_capped ? first - model->most_location : narrowest);
    double far = log(is_floored ? first - model->least_location : widest);

    candidate best = {FW_OUT_OF_RANGE, NAN, 0};
    if (!isfinite(far - near)) return best;
    double t = fmin(near, far), slope = slope_at(p, t);
    if (slope <= 0)
        consider(&best, is_capped ? FW_AT_BOUND : FW_LOCATION_COLLAPSED, model->most_location, p->r_squared);
    while (t < far) {
        if (team->proceed && !team->proceed(team->context, 0, 1)) return (candidate){FW_INTERRUPTED, NAN, 0};
        double next = fmin(t + GRID_STEP, far), next_slope = slope_at(p, next);
        if (slope > 0 && next_slope <= 0) {
            double root = fw_root_between((fw_function){slope_at, p}, t, slope, next, next_slope, TOLERANCE);
            slope_at(p, root);
            consider(&best, FW_OK, first - exp(root), p->r_squared);
        }
        t = next, slope = next_slope;
    }
    if (slope > 0) /* so the last gap tried was the widest */
        consider(&best, is_floored ? FW_AT_BOUND : FW_LOCATION_TO_MINUS_INFINITY, model->least_location,
                 p->r_squared);
    return best;
}

fw_outcome fw_straightest_location(const double *time, const double *y, size_t count, const fw_model *model,
                                   const fw_team *team, double *location) {
    size_t second = 0;
    while (second < count && time[second] == time[0]) second++;
    if (second == count || time[second] == time[count - 1]) return FW_FLAT; /* any location does as well */
    plot p = {time, y, count, malloc(count * sizeof(double)), 0};
    if (!p.x) return FW_NO_MEMORY;
    candidate best = search(&p, time[second], model, team);
    free(p.x);
    *location = best.location;
    return best.outcome;
}
