/* The rows are checked and their logs taken once, and each fit starts from the one without a candidate. */
#include "regression/screen.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "regression/conditioning.h"
#include "regression/start.h"

#define TASK_CANDIDATES 32
#define TOLERANCE 1e-7       /* this much is lost from a standard error, and its square from the rest */
#define LEAST_OWN_SHARE 1e-5 /* of a candidate's information, that the other columns must leave to it */

typedef struct {
    const fw_search *null;
    const fw_column *columns;
    const fw_candidates *candidates;
    fw_screened *found;
} screen_job;

/* Makes the candidate the last column of X. Returns its inverse spread, or NaN if it is unfit. */
static double load_candidate(fw_design_source *s, const fw_column *candidate, double weight) {
    const fw_design *d = &s->design;
    size_t last = d->scale_columns - 1, panels = fw_panel_count(d);
    double range[3] = {0, INFINITY, -INFINITY}, centre, inverse_spread;
    for (size_t i = 0; i < panels; i++) {
        size_t first = i * FW_PANEL_ROWS, left = d->sample.rows - first;
        fw_panel *panel = fw_kept_panel(s, i);
        if (!s->kernel->read_column(candidate, first, left < FW_PANEL_ROWS ? left : FW_PANEL_ROWS, panel,
                                    panel->columns[last], range))
            return NAN;
    }
    if (!fw_choose_units(range, weight, fw_has_intercept(d, false), &centre, &inverse_spread)) return NAN;
    for (size_t i = 0; i < panels; i++)
        s->kernel->standardise(fw_kept_panel(s, i), fw_kept_panel(s, i)->columns[last], centre,
                               inverse_spread);
    return inverse_spread;
}

/* At a maximum. With u the coefficient's column of the inverse information, and M the scores' products, it is
 * the root of u'Mu. */
static double sandwich_error(fw_search *s, size_t coefficient) {
    fw_arrow free, whole = fw_arrow_of(&s->source->design);
    const double *factor = fw_information_factor(s, &free);
    double *u = memset(s->drift, 0, whole.size * sizeof *u), *product = s->work;
    u[coefficient] = 1;
    fw_arrow_solve(free, factor, u);
    if (fw_sum_design(s->source, FW_SCORE_PRODUCTS, s->coefficients)) return NAN;
    fw_arrow_multiply(whole, s->source->matrix, u, product);
    return sqrt(fw_arrow_dot(whole, u, product, whole.size));
}

static void fit_candidate(const screen_job *job, fw_search *s, double inverse_spread, fw_screened *found) {
    const fw_search *null = job->null;
    size_t last = fw_scale_size(&s->source->design) - 1;
    memcpy(s->coefficients, null->coefficients, last * sizeof(double));
    s->coefficients[last] = 0;
    s->coefficients[last + 1] = null->coefficients[last];
    s->has_sums = false;
    if (fw_maximise_design(s)) return;

    /* Only the shape comes after the candidate, so the inverse of the factor is short here. */
    fw_arrow free;
    const double *factor = fw_information_factor(s, &free);
    double pivot = factor[fw_arrow_pivot(free, last)], inflation = 1;
    if (pivot * pivot < LEAST_OWN_SHARE * fw_diagonal_at(s->source, last)) return;
    if (s->rule == FW_SHAPE_SHARED) {
        const double *of_shape = factor + fw_arrow_row(free, last + 1);
        inflation = hypot(1, of_shape[last] / of_shape[last + 1]);
    }
    double error =
        (job->candidates->is_robust ? sandwich_error(s, last) : inflation / pivot) * inverse_spread;
    if (!isnormal(error * error)) return;
    *found = (fw_screened){s->coefficients[last] * inverse_spread, error,
                           fmax(2 * (s->loglik - null->loglik), 0), exp(s->coefficients[last + 1])};
}

static void screen_some(void *context, size_t task) {
    const screen_job *job = context;
    const fw_candidates *candidates = job->candidates;
    fw_design_source source;
    fw_search search = {0};
    if (!fw_open_widened(job->null->source, job->columns, &source) &&
        fw_begin_search(&search, &source, job->null->rule)) {
        search.tolerance = TOLERANCE;
        double weight = 0;
        for (size_t i = 0; i < fw_panel_count(&source.design); i++) {
            const fw_panel *panel = fw_kept_panel(&source, i);
            for (size_t row = 0; row < panel->rows; row++) weight += panel->weight[row];
        }
        for (size_t i = task * TASK_CANDIDATES; i < (task + 1) * TASK_CANDIDATES && i < candidates->count;
             i++) {
            fw_column candidate = candidates->first;
            candidate.data += (ptrdiff_t)i * candidates->step;
            double inverse_spread = load_candidate(&source, &candidate, weight);
            if (isnormal(inverse_spread)) fit_candidate(job, &search, inverse_spread, &job->found[i]);
        }
    }
    fw_end_search(&search);
    fw_close_design(&source);
}

static fw_outcome screen_all(const fw_search *null, fw_column *columns, const fw_candidates *candidates,
                             fw_screened *found) {
    const fw_design_source *source = null->source;
    const fw_design_tally *tally = &source->sums->tally;
    size_t p = source->design.scale_columns;
    if (!fw_has_enough_failures(tally, fw_design_size(&source->design) + 1)) return FW_OK;
    memcpy(columns, source->design.columns, p * sizeof *columns);
    columns[p] = candidates->first;
    columns[p + 1] = source->design.columns[p];
    screen_job job = {null, columns, candidates, found};
    size_t tasks = (candidates->count + TASK_CANDIDATES - 1) / TASK_CANDIDATES;
    return fw_run_tasks(&source->team, tasks, screen_some, &job) ? FW_OK : FW_INTERRUPTED;
}

fw_outcome fw_screen(fw_design_source source, double shape, const fw_candidates *candidates,
                     fw_screened *found) {
    for (size_t i = 0; i < candidates->count; i++) found[i] = (fw_screened){NAN, NAN, NAN, NAN};
    size_t size = fw_design_size(&source.design);
    fw_column *columns = malloc((size + 1) * sizeof *columns);
    fw_regression flaws = {.involved = malloc(size * sizeof(double))};
    fw_search null;
    bool has_memory = fw_begin_search(&null, &source, fw_rule_for(&source.design, shape));
    fw_outcome outcome = fw_open_design(&source, FW_KEEP_WITH_SPARE_COLUMN);
    if (!has_memory || !columns || !flaws.involved) outcome = FW_NO_MEMORY;
    if (!outcome) outcome = fw_search_afresh(&null, shape, &flaws);
    if (!outcome) outcome = screen_all(&null, columns, candidates, found);
    fw_end_search(&null);
    fw_close_design(&source);
    free(columns);
    free(flaws.involved);
    return outcome;
}
