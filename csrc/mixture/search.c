#include "mixture/search.h"

#include "mle/estimate.h"
#include "numeric/cholesky.h"

enum { SIZE = FW_MIXTURE_COORDINATES };

#define TOLERANCE 1e-7 /* on the last step, which leaves an error of about its square */
#define LONGEST_STEP 1.0
#define ROUND_ITERATIONS 15 /* after which the frame follows the components */
#define MOST_ROUNDS 8
#define STALLED_GAIN 1e-4 /* in a round: the run is creeping toward a limit */

#define SAME_MAXIMUM 0.03 /* in each coordinate: from so near, Newton's method could go nowhere else */
#define SAME_LOGLIK 1e-6  /* so little below a simpler model, a run is collapsing onto it */

/* A component so much steeper than the other, with one failure between these log hazards, is lost. */
#define SPIKE_LOG_RATIO 3.0
#define SPIKE_FROM (-8.0)
#define SPIKE_TO 3.0

typedef struct {
    fw_search *search;
    fw_frame frame;
    fw_maximum highest;
    bool is_explained; /* it was stopped on its way to a known maximum, a simpler model or a spike */
} run;

static fw_mixture in_order(fw_mixture m) {
    if (m.log_scale[0] <= m.log_scale[1]) return m;
    return (fw_mixture){{m.log_shape[1], m.log_shape[0]}, {m.log_scale[1], m.log_scale[0]}, -m.log_odds};
}

static bool are_near(const fw_mixture *a, const fw_mixture *b) {
    if (!(fabs(a->log_odds - b->log_odds) < SAME_MAXIMUM)) return false;
    for (int j = 0; j < 2 && a->log_scale[j] < INFINITY; j++)
        if (!(fabs(a->log_shape[j] - b->log_shape[j]) < SAME_MAXIMUM &&
              fabs(a->log_scale[j] - b->log_scale[j]) * exp(a->log_shape[j]) < SAME_MAXIMUM))
            return false;
    return true;
}

static bool is_known(const fw_search *s, const fw_maximum *point) {
    for (const fw_maximum *known = s->maximum; known < s->maximum + s->count; known++)
        if (point->loglik <= known->loglik + SAME_LOGLIK && are_near(&known->at, &point->at)) return true;
    return false;
}

static bool is_collapsing(const fw_search *s, double loglik) {
    for (int i = 0; i < 2; i++)
        if (loglik <= s->simpler[i] && loglik > s->simpler[i] - SAME_LOGLIK) return true;
    return false;
}

/* Whether a component is shrinking onto one exact value, where the likelihood has no bound. */
static bool is_spike(const fw_outline *o, const fw_mixture *m) {
    int j = m->log_scale[1] < INFINITY && m->log_shape[1] > m->log_shape[0];
    if (m->log_shape[j] - fw_min(m->log_shape[!j], o->log_shape) < SPIKE_LOG_RATIO) return false;
    double spread = exp(-m->log_shape[j]), from = m->log_scale[j] + SPIKE_FROM * spread;
    size_t first = 0;
    for (size_t end = o->count; first < end;) {
        size_t middle = (first + end) / 2;
        if (o->failure[middle].u < from)
            first = middle + 1;
        else
            end = middle;
    }
    double to = m->log_scale[j] + SPIKE_TO * spread;
    return first < o->count && o->failure[first].is_exact && o->failure[first].u < to &&
           (first + 1 == o->count || o->failure[first + 1].u > to);
}

static fw_outcome evaluate(void *context, fw_quadratic *at) {
    run *r = context;
    fw_search *s = r->search;
    s->passes++;
    fw_outcome outcome = fw_evaluate_mixture(s->terms, &r->frame, at);
    if (outcome || at->value <= r->highest.loglik) return outcome;
    r->highest = (fw_maximum){in_order(fw_from_coordinates(&r->frame, at->x)), at->value};
    r->is_explained = is_known(s, &r->highest) || is_collapsing(s, at->value) ||
                      (s->outline && is_spike(s->outline, &r->highest.at));
    return r->is_explained ? FW_AT_BOUND : FW_OK;
}

static bool is_in_range(const fw_terms *terms, const fw_mixture *m, size_t size) {
    for (int j = 0; j < (size == SIZE ? 2 : 1); j++)
        if (!(fabs(m->log_scale[j] + log(terms->reference)) < FW_LARGEST_LOG_SCALE)) return false;
    return true;
}

/* When the list is full, the lowest makes way. */
static void keep_maximum(fw_search *s, const fw_maximum *found) {
    size_t place = s->count;
    if (s->count < FW_MOST_MAXIMA)
        s->count++;
    else if (found->loglik <= s->maximum[--place].loglik)
        return;
    for (; place && s->maximum[place - 1].loglik < found->loglik; place--)
        s->maximum[place] = s->maximum[place - 1];
    s->maximum[place] = *found;
}

/* A scale beyond the failures says little about them, so the centre stays among them. */
static fw_frame frame_for(const fw_terms *terms, const fw_mixture *at) {
    double low = INFINITY, high = -INFINITY;
    for (const fw_term_list *list = terms->list; list <= &terms->list[FW_INTERVALS]; list++)
        if (list->count) low = fw_min(low, list->u[0]), high = fw_max(high, list->u[list->count - 1]);
    fw_frame frame = fw_frame_at_scales(at);
    for (int j = 0; j < 2; j++) frame.centre[j] = fw_clamp(frame.centre[j], low, high);
    return frame;
}

fw_outcome fw_search_from(fw_search *s, const fw_mixture *start) {
    const fw_team *team = &s->terms->team;
    if (team->proceed && !team->proceed(team->context, 0, 1)) return FW_INTERRUPTED;
    double x[SIZE], gradient[SIZE], information[SIZE * SIZE], work[SIZE * (2 * SIZE + 3)];
    fw_quadratic at = {x, gradient, information, -INFINITY};
    run r = {.search = s, .highest = {*start, -INFINITY}};
    fw_outcome outcome = FW_NOT_CONVERGED;
    for (int round = 0; round < MOST_ROUNDS && outcome == FW_NOT_CONVERGED; round++) {
        double before = r.highest.loglik;
        r.frame = frame_for(s->terms, &r.highest.at);
        fw_to_coordinates(&r.frame, &r.highest.at, x);
        fw_newton_problem problem = {.size = r.frame.size,
                                     .evaluate = evaluate,
                                     .context = &r,
                                     .tolerance = TOLERANCE,
                                     .longest_step = LONGEST_STEP,
                                     .most_iterations = ROUND_ITERATIONS};
        int iterations;
        outcome = fw_newton(&problem, &at, work, &iterations);
        if (!(r.highest.loglik > before + STALLED_GAIN)) break;
    }
    if (fw_was_cut_short(outcome)) return outcome;
    fw_maximum end = {in_order(fw_from_coordinates(&r.frame, x)), at.value};
    if (!outcome && fw_is_distinct(information, r.frame.size, s->terms->one_failure, work) &&
        is_in_range(s->terms, &end.at, r.frame.size))
        keep_maximum(s, &end);
    else if (!r.is_explained && r.highest.loglik > s->boundary.loglik)
        s->boundary = r.highest;
    return FW_OK;
}

fw_outcome fw_mixture_covariance(const fw_terms *terms, const fw_mixture *at, double covariance[SIZE][SIZE]) {
    double x[SIZE], gradient[SIZE], information[SIZE * SIZE], inverse[SIZE * SIZE];
    fw_frame frame = fw_frame_at_scales(at);
    fw_to_coordinates(&frame, at, x);
    fw_outcome outcome = fw_evaluate_mixture(terms, &frame, &(fw_quadratic){x, gradient, information, 0});
    if (outcome) return outcome;
    if (fw_cholesky(information, frame.size, 0) < frame.size) return FW_FLAT;
    fw_cholesky_invert(information, frame.size, inverse);
    const double unit[SIZE] = {1, exp(-at->log_shape[0]), 1, 1, exp(-at->log_shape[1])};
    for (size_t i = 0; i < frame.size; i++)
        for (size_t j = 0; j < frame.size; j++)
            covariance[i][j] = inverse[i * frame.size + j] * (unit[i] * unit[j]);
    return FW_OK;
}
