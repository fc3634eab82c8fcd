#include "inference/group_ends.h"

#include <stdlib.h>

enum { SHAPE, INTERCEPT, ODDS, SIZE };
enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT };

/* These two are in standard errors. */
#define DIFFERENCE_STEP 1e-4
#define TOLERANCE 1e-7

#define MOST_STEPS 80
#define STEPS_TO_A_SIDE 4
#define MOST_SHAPE_FACTOR 2.0 /* in one step */
#define LONGEST_MOVE 2.0      /* in one step, of the log hazard or the log odds of a zero */
#define SAME_LOGLIK 1e-9      /* relative, for the rows to count as unchanged */
#define GROUPS_AT_ONCE 4096   /* enough to repay a call for the quantity, and few enough to stay in cache */

/* The search for one end. */
typedef struct {
    size_t group;
    double sign;
    fw_parameters estimate;
    double loglik, zeros, n;
    double at[SIZE];

    double loss, gradient[SIZE]; /* the log-likelihood at `at` less its maximum, and its gradient */
    double inverse[SIZE][SIZE];  /* of the information, at the last point where that was definite */
    bool is_concave;

    double unit[SIZE];             /* the standard errors at the estimate */
    double last_step[SIZE], share; /* in those units; and how much of it was taken */
} search;

typedef struct {
    const fw_groups *groups;
    const fw_model *model;
    const fw_group_quantity *quantity;
    int axes[SIZE]; /* those that the model leaves free */
    size_t free;
    search *searches;
    size_t active;
    fw_parameters *trials; /* for each search, a pair on either side of it along each axis */
    double *values;
} batch;

static double dot(const double a[SIZE], const double b[SIZE]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double zero_fraction_at(const search *s, double log_odds) {
    double share = s->estimate.zero_fraction;
    return share > 0 ? share / (share + (1 - share) * exp(-log_odds)) : 0;
}

static fw_parameters parameters_at(const search *s, const double at[SIZE]) {
    double shape = s->estimate.shape * at[SHAPE];
    return (fw_parameters){shape, s->estimate.scale * exp(at[INTERCEPT] / shape),
                           zero_fraction_at(s, at[ODDS])};
}

/* A held parameter has infinite information. */
static void invert_information(search *s, const fw_model *model, const fw_likelihood *l, double share) {
    double ratio = s->at[SHAPE], mixed = -l->hessian[G][O] / ratio;
    double of_shape = isnan(model->shape) ? (l->gradient[G] - l->hessian[G][G]) / (ratio * ratio) : INFINITY;
    double of_intercept = isnan(model->scale) ? -l->hessian[O][O] : INFINITY;
    double var_shape = 1 / (of_shape - mixed * mixed / of_intercept);
    double var_intercept = 1 / (of_intercept - mixed * mixed / of_shape);
    if (!(s->is_concave = var_shape >= 0 && var_intercept >= 0)) return;
    s->inverse[SHAPE][SHAPE] = var_shape;
    s->inverse[INTERCEPT][INTERCEPT] = var_intercept;
    s->inverse[SHAPE][INTERCEPT] = s->inverse[INTERCEPT][SHAPE] = -mixed * var_shape / of_intercept;
    s->inverse[ODDS][ODDS] = s->zeros > 0 ? 1 / (s->n * share * (1 - share)) : 0;
}

static double difference_step(const search *s, int axis) {
    return DIFFERENCE_STEP * sqrt(s->inverse[axis][axis]);
}

/* Makes the pass at one search's point. */
static fw_outcome expand(void *context, size_t index, fw_team team) {
    const batch *b = context;
    search *s = &b->searches[index];
    fw_point at = {b->model->location, s->estimate.scale, s->estimate.shape * s->at[SHAPE], s->at[INTERCEPT],
                   b->model->family};
    fw_likelihood l;
    fw_outcome outcome = fw_sum_group(b->groups, s->group, team, FW_LIKELIHOOD, &at, &l);
    double odds = s->at[ODDS], share = zero_fraction_at(s, odds);
    s->loss = l.value - s->loglik;
    if (s->zeros > 0) s->loss += s->zeros * odds - s->n * log1p(s->estimate.zero_fraction * expm1(odds));
    s->gradient[SHAPE] = l.gradient[G] / s->at[SHAPE];
    s->gradient[INTERCEPT] = l.gradient[O];
    s->gradient[ODDS] = s->zeros - s->n * share;
    invert_information(s, b->model, &l, share);
    return outcome;
}

static void place_trials(const batch *b, const search *s, fw_parameters *trials) {
    for (size_t i = 0; i < 2 * b->free; i++) {
        double at[SIZE] = {s->at[0], s->at[1], s->at[2]};
        int axis = b->axes[i / 2];
        at[axis] += (i % 2 ? -1 : 1) * difference_step(s, axis);
        trials[i] = parameters_at(s, at);
    }
}

static void find_slopes(const batch *b, const search *s, const double *values, double slopes[SIZE]) {
    for (size_t i = 0; i < b->free; i++) {
        double width = 2 * difference_step(s, b->axes[i]);
        if (width > 0) slopes[b->axes[i]] = s->sign * (values[2 * i] - values[2 * i + 1]) / width;
    }
}

/* To the maximum of the local quadratic, and then up the slopes as far as the deviance allows. */
static void propose_step(const search *s, const double slopes[SIZE], double critical, double step[SIZE]) {
    double to_top[SIZE], onward[SIZE];
    for (int i = 0; i < SIZE; i++)
        to_top[i] = dot(s->inverse[i], s->gradient), onward[i] = dot(s->inverse[i], slopes);
    double deviance_left = fw_max(0, critical * critical + 2 * s->loss + dot(s->gradient, to_top));
    double variance = dot(slopes, onward), length = variance == 0 ? 0 : sqrt(deviance_left / variance);
    for (int i = 0; i < SIZE; i++) step[i] = to_top[i] + length * onward[i];
}

/* A curved quantity makes the steps swing, and Aitken's rule then shortens them. */
static double relaxed_share(const search *s, const double step[SIZE]) {
    if (!(dot(s->last_step, step) < 0)) return fw_min(2 * s->share, 1);
    double change[SIZE];
    for (int i = 0; i < SIZE; i++) change[i] = step[i] - s->last_step[i];
    return -s->share * dot(s->last_step, change) / dot(change, change);
}

static double safe_share(const search *s, const double step[SIZE]) {
    double most = (step[SHAPE] > 0 ? MOST_SHAPE_FACTOR - 1 : 1 - 1 / MOST_SHAPE_FACTOR) * s->at[SHAPE];
    return fw_min(most / fabs(step[SHAPE]), LONGEST_MOVE / fw_max(fabs(step[INTERCEPT]), fabs(step[ODDS])));
}

/* Returns whether the search goes on. */
static bool advance(search *s, const double step[SIZE], fw_parameters *end) {
    double standard[SIZE];
    bool is_done = s->is_concave;
    for (int i = 0; i < SIZE; i++) {
        standard[i] = s->unit[i] > 0 ? step[i] / s->unit[i] : 0;
        is_done &= fabs(standard[i]) <= TOLERANCE;
    }
    s->share = is_done ? 1 : fw_min(relaxed_share(s, standard), safe_share(s, step));
    for (int i = 0; i < SIZE; i++) s->at[i] += s->share * step[i], s->last_step[i] = standard[i];
    if (is_done) *end = parameters_at(s, s->at);
    return !is_done && isfinite(dot(s->at, s->at));
}

static search at_estimate(fw_table fits, size_t group, bool has_zero_mass) {
    double zeros = has_zero_mass ? fw_statistic_of(fits, FW_STATISTIC_ZEROS, group) : 0, n = zeros;
    for (fw_statistic kind = FW_STATISTIC_EXACT; kind <= FW_STATISTIC_INTERVAL; kind++)
        n += fw_statistic_of(fits, kind, group);
    return (search){
        .group = group,
        .sign = -1,
        .estimate = {fw_statistic_of(fits, FW_STATISTIC_SHAPE, group),
                     fw_statistic_of(fits, FW_STATISTIC_SCALE, group), zeros / n},
        .loglik = fw_statistic_of(fits, FW_STATISTIC_LOGLIK, group),
        .zeros = zeros,
        .n = n,
        .at = {[SHAPE] = 1},
        .share = 1,
    };
}

/* One pass at each estimate serves both of its ends. */
static fw_outcome start(batch *b, fw_table fits, size_t first, size_t count, const fw_team *team) {
    for (size_t i = 0; i < count; i++)
        b->searches[i] = at_estimate(fits, first + i, b->quantity->has_zero_mass);
    fw_outcome outcome = fw_for_each(team, count, FW_GROUPS_IN_A_TASK, expand, b);
    size_t kept = 0;
    for (search *s = b->searches; s < b->searches + count; s++) {
        for (int i = 0; i < SIZE; i++) s->unit[i] = sqrt(s->inverse[i][i]);
        if (s->is_concave && fabs(s->loss) <= SAME_LOGLIK * (fabs(s->loglik) + s->n))
            b->searches[kept++] = *s;
    }
    for (size_t i = 0; i < kept; i++) b->searches[kept + i] = b->searches[i], b->searches[kept + i].sign = 1;
    b->active = 2 * kept;
    return outcome;
}

static fw_outcome go_to_side(batch *b, const fw_team *team) {
    fw_outcome outcome = FW_OK;
    for (int round = 0; !outcome && round < STEPS_TO_A_SIDE; round++) {
        for (search *s = b->searches; s < b->searches + b->active; s++) {
            double step[SIZE];
            propose_step(s, (double[SIZE]){[SHAPE] = b->quantity->side}, b->quantity->critical_value, step);
            double share = fw_min(safe_share(s, step), 1);
            for (int i = 0; i < SIZE; i++) s->at[i] += share * step[i];
        }
        outcome = fw_for_each(team, b->active, FW_GROUPS_IN_A_TASK, expand, b);
    }
    return outcome;
}

static fw_outcome iterate(batch *b, const fw_team *team, fw_parameters *ends) {
    size_t each = 2 * b->free;
    fw_outcome outcome = FW_OK;
    for (int round = 0; !outcome && b->active && round < MOST_STEPS; round++) {
        for (size_t i = 0; i < b->active; i++) place_trials(b, &b->searches[i], b->trials + i * each);
        if (!b->quantity->evaluate(b->quantity->context, b->active * each, b->trials, b->values))
            return FW_INTERRUPTED;
        size_t kept = 0;
        for (size_t i = 0; i < b->active; i++) {
            search *s = &b->searches[i];
            double slopes[SIZE] = {0}, step[SIZE];
            find_slopes(b, s, b->values + i * each, slopes);
            propose_step(s, slopes, b->quantity->critical_value, step);
            if (advance(s, step, &ends[(s->sign > 0) * b->groups->count + s->group]))
                b->searches[kept++] = *s;
        }
        outcome = fw_for_each(team, b->active = kept, FW_GROUPS_IN_A_TASK, expand, b);
    }
    return outcome;
}

fw_outcome fw_group_ends(const fw_groups *groups, const fw_model *model, fw_table fits,
                         const fw_group_quantity *quantity, const fw_team *team, fw_parameters *ends) {
    for (size_t i = 0; i < 2 * groups->count; i++) ends[i] = (fw_parameters){NAN, NAN, NAN};
    if (!groups->count || model->location_rule != FW_LOCATION_FIXED) return FW_OK;
    batch b = {.groups = groups, .model = model, .quantity = quantity};
    if (isnan(model->shape)) b.axes[b.free++] = SHAPE;
    if (isnan(model->scale)) b.axes[b.free++] = INTERCEPT;
    if (quantity->has_zero_mass) b.axes[b.free++] = ODDS;

    size_t most = groups->count < GROUPS_AT_ONCE ? groups->count : GROUPS_AT_ONCE,
           trials = 2 * most * 2 * SIZE;
    b.searches = malloc(2 * most * sizeof *b.searches + trials * (sizeof *b.trials + sizeof *b.values));
    if (!b.searches) return FW_NO_MEMORY;
    b.trials = (fw_parameters *)(b.searches + 2 * most);
    b.values = (double *)(b.trials + trials);
    fw_outcome outcome = FW_OK;
    for (size_t first = 0; !outcome && first < groups->count; first += most) {
        size_t left = groups->count - first;
        outcome = start(&b, fits, first, left < most ? left : most, team);
        if (!outcome && quantity->side) outcome = go_to_side(&b, team);
        if (!outcome) outcome = iterate(&b, team, ends);
    }
    free(b.searches);
    return outcome;
}
