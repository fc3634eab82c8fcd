/*
 * Newton's method runs in rounds, each in coordinates centred where the last one ended. With one shape they
 * are t and a in z = (1 + a) z0 - t'x, where z0 is a row's log hazard at the centre. These are linear in
 * (shape b, shape), so without truncation the log-likelihood is concave in them. With a model for the shape
 * they are the changes in c, and in b times a typical shape.
 *
 * Where there is no maximum the gains die away while the steps do not, and the last round that gained
 * anything shows which coefficients are on their way to infinity.
 */
#include "regression/maximise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "numeric/newton.h"
#include "regression/ridge.h"

#define ROUND_STEPS 8
#define MOST_ROUNDS 40
#define FIRST_LONGEST_STEP 4 /* it grows with each round, since an outlying covariate needs long ones */

#define FIRST_TOLERANCE 1e-10 /* the information is that of the point before the last step */
#define LATER_TOLERANCE 1e-8  /* a slow search is ill-conditioned, so its steps hold more rounding error */
#define LAST_TOLERANCE 1e-5   /* for when rounding error hides any further gain */

/* On the pilot's last step, whose square is then below the error that its third derivatives leave. */
#define FIRST_PILOT_TOLERANCE 1e-3
#define SECOND_PILOT_TOLERANCE 1e-6

/* A further pass over a large sample would change no estimate, and no standard error by half this share. */
#define TOLERANCE_AFTER_PILOT 1e-7

/* These two are for each failure. Rounding error is a hundred times smaller than the second. */
#define LEAST_GAIN 1e-11
#define LEAST_INFORMATION 1e-13

#define LEAST_DRIFT 0.05  /* in a round, for coefficients to count as running away */
#define SHAPE_COLLAPSE 3  /* a change this large in c, with no maximum in sight, is blamed on the shape */
#define MOST_LOG_SHAPE 20 /* the rounding of log time then moves a log hazard by 1e-6 */
#define LEAST_LOG_SHAPE (-14)

typedef struct {
    fw_search *search;
    fw_arrow free;
    double shape, failures; /* at the centre */
    double *centre, *newton_work;
    double *normal;  /* with a constraint: its unit normal */
    double *scratch; /* room for two vectors */
    fw_quadratic at;
    fw_quadratic *correction; /* optional: a quadratic about the centre, to add to the objective */
} round_of_steps;

static size_t size_of(const fw_search *s) { return fw_design_size(&s->source->design); }

static size_t scale_size(const fw_search *s) { return fw_scale_size(&s->source->design); }

static fw_arrow free_part(const fw_search *s) {
    size_t count = s->rule == FW_SHAPE_MODELLED ? size_of(s) : scale_size(s) + (s->rule == FW_SHAPE_SHARED);
    return (fw_arrow){count, fw_eliminated(&s->source->design)};
}

/* The vectors of a search's work. The information and Newton's own work follow. */
enum { START, CENTRE, POINT, GRADIENT, NORMAL, SCRATCH, WORK_VECTORS = SCRATCH + 2 };

static double *work_at(const fw_search *s, size_t vector) { return s->work + vector * size_of(s); }

bool fw_begin_search(fw_search *s, fw_design_source *source, fw_shape_rule rule) {
    fw_arrow a = fw_arrow_of(&source->design);
    size_t size = a.size;
    double *memory =
        malloc((size * (2 + WORK_VECTORS) + fw_arrow_cells(a) + fw_arrow_newton_work(a)) * sizeof *memory);
    *s = (fw_search){.source = source, .rule = rule, .tolerance = FIRST_TOLERANCE, .coefficients = memory};
    if (!memory) return false;
    memset(memory, 0, 2 * size * sizeof *memory);
    s->drift = memory + size;
    s->work = memory + 2 * size;
    return true;
}

void fw_end_search(fw_search *search) { free(search->coefficients); }

fw_outcome fw_evaluate_search(fw_search *s) {
    fw_design_pass pass = s->rule == FW_SHAPE_MODELLED ? FW_SHAPE_MODEL : FW_ONE_SHAPE;
    fw_outcome outcome = s->has_sums ? FW_OK : fw_sum_design(s->source, pass, s->coefficients);
    if (!outcome && !s->has_sums) fw_penalise_sums(s->source, s->coefficients);
    s->has_sums = !outcome;
    if (outcome) return outcome;
    fw_arrow a = fw_arrow_of(&s->source->design);
    double total = s->loglik = s->source->sums->value;
    for (size_t i = 0; i < a.size; i++) total += s->source->matrix[fw_arrow_pivot(a, i)];
    return isfinite(total) ? FW_OK : FW_OUT_OF_RANGE;
}

/* Returns false if there is no such point. */
static bool move_to(const round_of_steps *r, const double *x) {
    fw_search *s = r->search;
    size_t p = scale_size(s);
    double a = s->rule == FW_SHAPE_SHARED ? x[p] : 0;
    if (!(a > -1)) return false;
    for (size_t j = 0; j < r->free.size; j++) {
        double change = j < p ? x[j] / (r->shape * (1 + a)) : s->rule == FW_SHAPE_SHARED ? log1p(a) : x[j];
        s->has_sums &= s->coefficients[j] == r->centre[j] + change;
        s->coefficients[j] = r->centre[j] + change;
    }
    return true;
}

/* Copies the free part of the source's matrix, times `share`, with the first `p` coefficients in a new unit.
 */
static void copy_information(const round_of_steps *r, double share, size_t p, double unit, double *to) {
    const fw_design_source *source = r->search->source;
    fw_arrow all = fw_arrow_of(&source->design), a = r->free;
    for (size_t i = 0; i < a.diagonal; i++) to[i] = source->matrix[i] * share * unit * unit;
    for (size_t i = a.diagonal; i < a.size; i++) {
        const double *from = source->matrix + fw_arrow_row(all, i);
        double *row = to + fw_arrow_row(a, i), own = i < p ? unit : 1;
        for (size_t j = 0; j < p; j++) row[j] = from[j] * share * own * unit;
        for (size_t j = p; j < a.size; j++) row[j] = from[j] * share * own;
    }
}

/* Carries the gradient and the information in b and c to the round's coordinates at x, by the Jacobian. */
static void pull_back(const round_of_steps *r, double share, fw_quadratic *at) {
    fw_arrow a = r->free;
    size_t p = scale_size(r->search);
    bool is_shared = r->search->rule == FW_SHAPE_SHARED;
    double shrink = is_shared ? 1 / (1 + at->x[p]) : 1, unit = shrink / r->shape;
    for (size_t j = 0; j < a.size; j++)
        at->gradient[j] = r->search->source->vector[j] * share * (j < p ? unit : 1);
    copy_information(r, share, p, unit, at->information);
    if (!is_shared) return;

    /* With t held, a change in the shape moves b too. */
    double *t = memcpy(r->scratch, at->x, p * sizeof *t), *moved = t + a.size;
    double *row = at->information + fw_arrow_row(a, p);
    t[p] = 0;
    fw_arrow_multiply(a, at->information, t, moved);
    at->gradient[p] = (at->gradient[p] - fw_arrow_dot(a, t, at->gradient, p)) * shrink;
    for (size_t j = 0; j < p; j++) row[j] = (row[j] - moved[j]) * shrink;
    row[p] = (row[p] - 2 * moved[p] + fw_arrow_dot(a, t, moved, p)) * shrink * shrink;
}

static void add_correction(const round_of_steps *r, fw_quadratic *at) {
    const fw_quadratic *c = r->correction;
    double *bend = r->scratch;
    fw_arrow_multiply(r->free, c->information, at->x, bend);
    for (size_t i = 0; i < fw_arrow_cells(r->free); i++) at->information[i] += c->information[i];
    for (size_t i = 0; i < r->free.size; i++) {
        at->value += at->x[i] * (c->gradient[i] - bend[i] / 2);
        at->gradient[i] += c->gradient[i] - bend[i];
    }
}

/*
 * With u the normal and P = 1 - u u', makes the gradient P g and the information P I P + u u', which need be
 * definite only on the plane. That would fill in an arrow, whose steps keep to the plane by Lagrange's
 * multiplier instead.
 */
static void keep_to_plane(const round_of_steps *r, fw_quadratic *at) {
    size_t n = r->free.size;
    double *u = r->normal, *across = r->scratch;
    fw_arrow_multiply(r->free, at->information, u, across);
    double curvature = fw_arrow_dot(r->free, u, across, n), slope = fw_arrow_dot(r->free, u, at->gradient, n);
    for (size_t i = 0; i < n; i++) across[i] -= (curvature + 1) / 2 * u[i];
    for (size_t i = 0; i < n; i++) {
        at->gradient[i] -= slope * u[i];
        for (size_t j = 0; j <= i; j++) at->information[i * n + j] -= u[i] * across[j] + across[i] * u[j];
    }
}

/* The objective is the log-likelihood for each failure, so that no tolerance depends on the weights' unit. */
static fw_outcome evaluate(void *context, fw_quadratic *at) {
    const round_of_steps *r = context;
    fw_outcome outcome = move_to(r, at->x) ? fw_evaluate_search(r->search) : FW_OUT_OF_RANGE;
    if (outcome) return outcome;
    double share = 1 / r->failures;
    at->value = r->search->loglik * share;
    pull_back(r, share, at);
    if (r->correction) add_correction(r, at);
    if (r->normal && !r->free.diagonal) keep_to_plane(r, at);
    return FW_OK;
}

/* The centre meets the constraint, so in the round's coordinates it is a plane through 0. */
static void set_normal(const round_of_steps *r, const fw_constraint *c) {
    size_t p = scale_size(r->search);
    double squares = 0;
    for (size_t j = 0; j < r->free.size; j++) {
        r->normal[j] = j < p ? c->weights[j] : r->shape * c->weights[j] - c->standard_quantile;
        squares += r->normal[j] * r->normal[j];
    }
    for (size_t j = 0; j < r->free.size; j++) r->normal[j] /= sqrt(squares);
}

/* The search must have its sums. */
static round_of_steps begin_round(fw_search *s) {
    const fw_design *d = &s->source->design;
    const fw_design_sums *sums = s->source->sums;
    bool has_typical = s->rule != FW_SHAPE_MODELLED || fw_has_intercept(d, true);
    size_t bytes = size_of(s) * sizeof(double);
    round_of_steps r = {
        .search = s,
        .free = free_part(s),
        .shape = exp(has_typical ? s->coefficients[scale_size(s)]
                                 : (sums->least_log_shape + sums->most_log_shape) / 2),
        .failures = fw_failures(&sums->tally.rows),
        .centre = memcpy(work_at(s, CENTRE), s->coefficients, bytes),
        .at = {memset(work_at(s, POINT), 0, bytes), work_at(s, GRADIENT), work_at(s, WORK_VECTORS), 0},
        .newton_work = work_at(s, WORK_VECTORS) + fw_arrow_cells(fw_arrow_of(d)),
        .normal = s->constraint ? work_at(s, NORMAL) : NULL,
        .scratch = work_at(s, SCRATCH),
    };
    if (s->constraint) set_normal(&r, s->constraint);
    return r;
}

static fw_outcome run_round(round_of_steps *r, double tolerance, double longest_step) {
    fw_newton_problem problem = {
        .size = r->free.size,
        .evaluate = evaluate,
        .context = r,
        .tolerance = tolerance,
        .longest_step = longest_step,
        .most_iterations = ROUND_STEPS,
        .diagonal = r->free.diagonal,
        .normal = r->free.diagonal ? r->normal : NULL,
    };
    int steps;
    fw_outcome outcome = fw_newton(&problem, &r->at, r->newton_work, &steps);
    r->search->iterations += steps;
    move_to(r, r->at.x);
    r->search->loglik = r->at.value * r->failures;
    return outcome;
}

const double *fw_information_factor(const fw_search *s, fw_arrow *free) {
    *free = free_part(s);
    return work_at(s, WORK_VECTORS);
}

/* Newton's test for definiteness is relative, so it passes information that has faded in every direction. */
static bool is_distinct(const round_of_steps *r) {
    size_t n = r->free.size, p = scale_size(r->search);
    double *factor = r->at.information;
    copy_information(r, 1, p, 1, factor);
    if (fw_arrow_cholesky(r->free, factor, 0) < n) return false;
    for (size_t i = 0; i < n; i++) {
        double pivot = factor[fw_arrow_pivot(r->free, i)] / (i < p ? r->shape : 1);
        if (pivot * pivot < LEAST_INFORMATION * r->failures) return false;
    }
    return true;
}

static size_t largest_of(const double *x, size_t first, size_t end) {
    size_t largest = first;
    for (size_t j = first; j < end; j++)
        if (fabs(x[j]) > fabs(x[largest])) largest = j;
    return largest;
}

/* Says which way a search went that found no maximum. `start` is where it began. */
static fw_outcome diagnose(fw_search *s, double *start, fw_outcome otherwise) {
    size_t p = scale_size(s), n = free_part(s).size;
    for (size_t j = p; j < n; j++) start[j] = s->coefficients[j] - start[j];
    bool collapsed = s->rule == FW_SHAPE_MODELLED && fabs(start[largest_of(start, p, n)]) > SHAPE_COLLAPSE;
    if (collapsed) memcpy(s->drift + p, start + p, (n - p) * sizeof *start);
    s->runs_away = true;
    if (n > p && fabs(s->drift[largest_of(s->drift, p, n)]) > LEAST_DRIFT) {
        memset(s->drift, 0, p * sizeof *s->drift);
        return s->drift[p] > 0 ? FW_SHAPE_TO_INFINITY : FW_SHAPE_TO_ZERO;
    }
    memset(s->drift + p, 0, (size_of(s) - p) * sizeof *s->drift);
    size_t fastest = largest_of(s->drift, 0, p), telling = s->source->design.scale_effects ? fastest : 0;
    if (fabs(s->drift[fastest]) > LEAST_DRIFT)
        return s->drift[telling] > 0 ? FW_SCALE_TO_INFINITY : FW_SCALE_TO_ZERO;
    s->runs_away = false;
    return otherwise;
}

static bool shape_is_in_range(const fw_search *s) {
    const fw_design_sums *sums = s->source->sums;
    double log_shape = s->coefficients[scale_size(s)];
    if (s->rule == FW_SHAPE_MODELLED) return sums->most_log_shape < MOST_LOG_SHAPE;
    return s->rule == FW_SHAPE_HELD || (log_shape > LEAST_LOG_SHAPE && log_shape < MOST_LOG_SHAPE);
}

fw_outcome fw_maximise_design(fw_search *s) {
    size_t size = size_of(s), p = scale_size(s);
    double *start = memcpy(work_at(s, START), s->coefficients, size * sizeof *start);
    double tolerance = s->tolerance, longest_step = FIRST_LONGEST_STEP;
    memset(s->drift, 0, size * sizeof *s->drift);
    s->runs_away = false;
    for (int round = 0; round < MOST_ROUNDS; round++, longest_step *= 2) {
        fw_outcome outcome = fw_evaluate_search(s);
        if (outcome) return outcome;
        if (round && !shape_is_in_range(s)) return diagnose(s, start, FW_OUT_OF_RANGE);
        double before = s->loglik;
        round_of_steps r = begin_round(s);
        outcome = run_round(&r, tolerance, longest_step);
        if (outcome == FW_OK && tolerance > s->tolerance)
            outcome = fw_evaluate_search(s); /* after a longer step */
        if (outcome == FW_OK && (s->constraint || is_distinct(&r))) return FW_OK;
        if (fw_was_cut_short(outcome) || outcome == FW_BAD_DATA) return outcome;

        bool gained = s->loglik - before > LEAST_GAIN * r.failures;
        for (size_t j = 0; gained && j < r.free.size; j++)
            s->drift[j] = (s->coefficients[j] - r.centre[j]) * (j < p ? r.shape : 1);
        if (!gained && tolerance == LAST_TOLERANCE) return diagnose(s, start, FW_FLAT);
        tolerance = gained ? fmax(s->tolerance, LATER_TOLERANCE) : LAST_TOLERANCE;
    }
    if (s->rule != FW_SHAPE_MODELLED) return FW_NOT_CONVERGED;
    memset(s->drift, 0, size * sizeof *s->drift); /* still gaining, so only a collapse is evidence */
    return diagnose(s, start, FW_NOT_CONVERGED);
}

/*
 * Maximises the pilot's objective plus the quadratic by which the whole differs from it. The pilot then
 * supplies the third derivatives that a Newton step lacks, which saves a pass over all the rows.
 */
static fw_outcome step_with_pilot(fw_search *s, fw_search *pilot, double tolerance) {
    fw_outcome outcome = fw_evaluate_search(s);
    if (outcome || (outcome = fw_evaluate_search(pilot))) return outcome;
    round_of_steps whole = begin_round(s), part = begin_round(pilot);
    part.shape = whole.shape;
    if ((outcome = evaluate(&whole, &whole.at)) || (outcome = evaluate(&part, &part.at))) return outcome;
    for (size_t i = 0; i < whole.free.size; i++) whole.at.gradient[i] -= part.at.gradient[i];
    for (size_t i = 0; i < fw_arrow_cells(whole.free); i++) whole.at.information[i] -= part.at.information[i];
    part.correction = &whole.at;
    if ((outcome = run_round(&part, tolerance, FIRST_LONGEST_STEP))) return outcome;
    memcpy(s->coefficients, pilot->coefficients, size_of(s) * sizeof(double));
    s->has_sums = false;
    s->iterations++;
    return FW_OK;
}

fw_outcome fw_follow_pilot(fw_search *s, fw_search *pilot) {
    memcpy(s->coefficients, pilot->coefficients, size_of(s) * sizeof(double));
    s->has_sums = false;
    s->tolerance = TOLERANCE_AFTER_PILOT;
    fw_outcome outcome = step_with_pilot(s, pilot, FIRST_PILOT_TOLERANCE);
    if (!outcome) outcome = step_with_pilot(s, pilot, SECOND_PILOT_TOLERANCE);
    return outcome == FW_NOT_CONVERGED || outcome == FW_FLAT ? FW_OK : outcome; /* plain steps will do */
}
