#include "mixture/mixture.h"

#include <stdlib.h>

#include "mixture/search.h"
#include "numeric/cholesky.h"

enum { SIZE = FW_MIXTURE_COORDINATES, CURE_SIZE = FW_LOG_ODDS + 1 };

#define SEARCH_TERMS 384 /* of each kind; a larger sample is searched in coarser form, then polished */
#define LEAST_GAIN 1e-6  /* in log-likelihood over a simpler model; less is rounding */

#define LEAST_FAILURES 2.5       /* three, to the nearest whole */
#define LEAST_STEEP_FAILURES 5.5 /* six */
#define STEEP_RATIO 10.0
#define CHANCE_GAIN 10.0

/* The scores' variance may exceed the information by this share, as it does for a Weibull's own quantiles. */
#define SLIGHT_OVERDISPERSION 0.25

/*
 * A component is too narrow if it holds fewer than three failures, with ties counted once; or if it is steep
 * and could be a chance cluster. Among N failures, clusters ten times as steep as the rest hold up to about
 * sqrt(N), and the tightest lifts the log-likelihood by an amount that grows as log N.
 */
static bool is_regular(const fw_maximum *m, const fw_holding holding[2], double failures, double gain) {
    if (fw_min(holding[0].distinct, holding[1].distinct) < LEAST_FAILURES) return false;
    int steeper = m->at.log_shape[1] > m->at.log_shape[0];
    return m->at.log_shape[steeper] - m->at.log_shape[!steeper] <= log(STEEP_RATIO) ||
           holding[steeper].failures >= 3 + sqrt(failures) ||
           (holding[steeper].distinct >= LEAST_STEEP_FAILURES && gain >= CHANCE_GAIN + log(failures));
}

typedef struct {
    const fw_terms *terms, *searched; /* the second may be coarser */
    fw_outline outline;
    fw_maximum single, cure; /* the log-likelihood is -inf if there is none */
    fw_mixture starts[FW_MOST_STARTS];
    fw_search rough, search;
    fw_mixture_estimate *estimate;
} problem;

static double loglik_at(const fw_terms *terms, const fw_mixture *at, double *information) {
    double x[SIZE], gradient[SIZE], unused[SIZE * SIZE];
    fw_frame frame = fw_frame_at_scales(at);
    fw_to_coordinates(&frame, at, x);
    fw_quadratic found = {x, gradient, information ? information : unused, 0};
    return isfinite(at->log_scale[0]) && !fw_evaluate_mixture(terms, &frame, &found) ? found.value
                                                                                     : -INFINITY;
}

static fw_search begin_search(const problem *p, const fw_terms *terms, const fw_outline *outline) {
    return (fw_search){.terms = terms,
                       .outline = outline,
                       .simpler = {p->single.loglik, p->cure.loglik},
                       .boundary.loglik = -INFINITY};
}

/* Leaves the maxima in p->search, highest first. Coarse terms would turn a peak into a spike. */
static fw_outcome search_from_starts(problem *p, size_t starts, const fw_mixture *peak) {
    bool is_coarse = p->searched != p->terms;
    fw_search *first = is_coarse ? &p->rough : &p->search;
    *first = begin_search(p, p->searched, &p->outline);
    fw_outcome outcome = starts ? FW_OK : FW_NO_MEMORY;
    for (size_t i = 0; !outcome && i < starts; i++) outcome = fw_search_from(first, &p->starts[i]);
    if (is_coarse) {
        p->search = begin_search(p, p->terms, NULL);
        for (size_t i = 0; !outcome && i < first->count; i++)
            outcome = fw_search_from(&p->search, &first->maximum[i].at);
        if (!outcome && first->boundary.loglik > -INFINITY &&
            (!first->count || first->boundary.loglik > first->maximum[0].loglik))
            outcome = fw_search_from(&p->search, &first->boundary.at);
        if (!outcome && peak) outcome = fw_search_from(&p->search, peak);
        p->search.passes += first->passes;
    }
    p->estimate->starts += (int)starts;
    p->estimate->passes += p->search.passes;
    return outcome;
}

static fw_candidate in_data_units(const fw_terms *terms, const fw_maximum *m, const fw_holding holding[2]) {
    fw_candidate c = {.log_odds = m->at.log_odds, .loglik = m->loglik + terms->log_jacobian};
    for (int j = 0; j < 2; j++) {
        c.shape[j] = exp(m->at.log_shape[j]);
        c.scale[j] = fw_times_exp(terms->reference, m->at.log_scale[j]);
        c.failures[j] = holding[j].failures * terms->one_failure;
    }
    return c;
}

static fw_outcome describe(const fw_terms *terms, const fw_maximum *m, fw_candidate *candidate) {
    fw_holding holding[2];
    fw_outcome outcome = m->loglik > -INFINITY ? fw_count_holdings(terms, &m->at, holding) : FW_EMPTY;
    if (!outcome) *candidate = in_data_units(terms, m, holding);
    return fw_was_cut_short(outcome) ? outcome : FW_OK;
}

static fw_outcome conclude(const problem *p, fw_finding finding, const fw_maximum *best) {
    p->estimate->finding = finding;
    fw_outcome outcome = describe(p->terms, best, &p->estimate->best);
    if (outcome || finding == FW_ONE_WEIBULL) return outcome;
    return fw_mixture_covariance(p->terms, &best->at, p->estimate->covariance);
}

/*
 * Whether the likelihood falls, or barely rises, as one Weibull splits into two, whichever way they part.
 * With I its information and J the variance of its scores, moving both components has information I, and
 * parting them I - J (White 1982).
 */
static bool resists_splitting(const problem *p) {
    double information[SIZE * SIZE], split[4];
    if (loglik_at(p->terms, &p->single.at, information) == -INFINITY) return false;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j <= i; j++) {
            double own = 2 * information[i * SIZE + j], mixed = 2 * information[(CURE_SIZE + i) * SIZE + j];
            split[2 * i + j] = own - mixed + SLIGHT_OVERDISPERSION * (own + mixed);
        }
    return fw_cholesky(split, 2, 0) == 2;
}

static fw_outcome choose_cure(const problem *p) {
    const fw_maximum *best = p->cure.loglik > -INFINITY ? &p->cure : &p->single;
    if (p->search.boundary.loglik > best->loglik + LEAST_GAIN || best->loglik == -INFINITY) return FW_OK;
    return conclude(p, best == &p->cure ? FW_CURE_FRACTION : FW_ONE_WEIBULL, best);
}

static fw_outcome choose_mixture(const problem *p) {
    const fw_terms *terms = p->terms;
    fw_mixture_estimate *e = p->estimate;
    const fw_maximum *best = NULL;
    double simpler = fw_max(p->single.loglik, p->cure.loglik);
    for (const fw_maximum *m = p->search.maximum; m < p->search.maximum + p->search.count; m++) {
        fw_holding holding[2];
        fw_outcome outcome = fw_count_holdings(terms, &m->at, holding);
        if (outcome) return outcome;
        double gain = (m->loglik - simpler) / terms->one_failure;
        if (!is_regular(m, holding, terms->failures / terms->one_failure, gain)) {
            if (e->set_aside.loglik == -INFINITY) e->set_aside = in_data_units(terms, m, holding);
        } else if (!best && gain > LEAST_GAIN) {
            best = m;
        } else {
            e->runner_up = in_data_units(terms, m, holding);
            break;
        }
    }
    if (best) return conclude(p, FW_TWO_COMPONENTS, best);
    if (p->cure.loglik > -INFINITY) return conclude(p, FW_CURE_FRACTION, &p->cure);
    bool is_highest = e->runner_up.loglik > -INFINITY || resists_splitting(p);
    return is_highest ? conclude(p, FW_ONE_WEIBULL, &p->single) : FW_OK;
}

static fw_outcome solve(problem *p, const fw_estimate *single, bool second_never_fails) {
    const fw_terms *terms = p->terms;
    fw_outcome outcome = fw_draw_outline(p->searched, &p->outline);
    if (outcome) return outcome;
    p->estimate->last_time = fw_times_exp(terms->reference, p->outline.last);
    p->single.loglik = p->cure.loglik = -INFINITY;
    if (single->outcome == FW_OK) {
        double log_shape = p->outline.log_shape = log(single->shape);
        double log_scale = p->outline.log_scale = fw_log_ratio(single->scale, terms->reference);
        p->single.at = (fw_mixture){{log_shape, log_shape}, {log_scale, log_scale}, 0};
        p->single.loglik = loglik_at(terms, &p->single.at, NULL);
    }
    p->search = begin_search(p, terms, NULL);
    if (terms->list[FW_RUNNING].count) { /* or nothing speaks for a cure */
        if ((outcome = search_from_starts(p, fw_cure_starts(&p->outline, p->starts), NULL))) return outcome;
        if (p->search.count &&
            p->search.maximum[0].loglik > p->single.loglik + LEAST_GAIN * terms->one_failure)
            p->cure = p->search.maximum[0];
    }
    if (!second_never_fails) {
        const fw_mixture *cure = p->cure.loglik > -INFINITY ? &p->cure.at : NULL;
        const fw_mixture *peak = NULL;
        size_t starts = fw_mixture_starts(&p->outline, cure, p->starts, &peak);
        outcome = search_from_starts(p, starts, peak);
    }
    if (!outcome) outcome = describe(terms, &p->search.boundary, &p->estimate->boundary);
    return outcome ? outcome : second_never_fails ? choose_cure(p) : choose_mixture(p);
}

fw_outcome fw_fit_mixture(const fw_terms *terms, const fw_estimate *single, bool second_never_fails,
                          fw_mixture_estimate *e) {
    const fw_candidate none = {.loglik = -INFINITY};
    *e = (fw_mixture_estimate){
        .finding = FW_TOO_FEW_FAILURES, .best = none, .runner_up = none, .set_aside = none, .boundary = none};
    size_t distinct = terms->list[FW_EXACT].count + terms->list[FW_INTERVALS].count;
    if (distinct < (second_never_fails ? CURE_SIZE : SIZE)) return FW_OK;
    e->finding = FW_NO_REGULAR_MAXIMUM;

    problem *p = malloc(sizeof *p);
    if (!p) return FW_NO_MEMORY;
    p->terms = p->searched = terms;
    p->estimate = e;
    p->outline.failure = NULL;
    fw_terms coarse = {0};
    for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++)
        if (terms->list[kind].count > 2 * SEARCH_TERMS) p->searched = &coarse;
    fw_outcome outcome = p->searched == terms ? FW_OK : fw_coarsen_terms(terms, SEARCH_TERMS, &coarse);
    if (!outcome) outcome = solve(p, single, second_never_fails);
    fw_release_terms(&coarse);
    free(p->outline.failure);
    free(p);
    return outcome;
}

fw_outcome fw_mixture_loglik(const fw_terms *terms, fw_quadratic *at) {
    double origin = log(terms->reference), *c = at->x, x[SIZE];
    fw_mixture mixture = {{c[FW_FIRST_LOG_SHAPE], c[FW_SECOND_LOG_SHAPE]},
                          {c[FW_FIRST_INTERCEPT] - origin, c[FW_SECOND_INTERCEPT] - origin},
                          c[FW_LOG_ODDS]};
    fw_frame frame = fw_frame_at_scales(&mixture);
    fw_to_coordinates(&frame, &mixture, x);
    double gradient[SIZE], information[SIZE * SIZE];
    fw_quadratic found = {x, gradient, information, 0};
    fw_outcome outcome = fw_evaluate_mixture(terms, &frame, &found);
    if (outcome) return outcome;
    for (size_t g = FW_FIRST_LOG_SHAPE; g < frame.size; g += FW_SECOND_LOG_SHAPE)
        fw_intercept_to_log_scale(frame.size, g, exp(c[g]), &found);
    at->value = found.value + terms->log_jacobian;
    for (size_t i = 0; i < frame.size; i++) {
        at->gradient[i] = gradient[i];
        for (size_t j = 0; j <= i; j++) at->information[i * SIZE + j] = information[i * frame.size + j];
    }
    return FW_OK;
}
