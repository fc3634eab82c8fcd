/* The caller's traps, rounding and flags neither reach the library nor are changed by it. */
#include <fenv.h>

#include "check.h"

typedef struct {
    nag_result nag;
    fastweibull_result fit;
} results;

/* The start is steep, so that terms underflow on every thread. */
static void fit_both_ways(const sample *s, results *r) {
    *r = (results){.nag.gamma = 500, .fit.size = sizeof r->fit};
    nag_result *g = &r->nag;
    g07bec(Nag_Censored, (Integer)s->rows, s->x, s->ic, &g->beta, &g->gamma, 0, 0, &g->sebeta, &g->segam,
           &g->corr, &g->dev, &g->nit, &g->fail);
    fastweibull_data data = {.size = sizeof data, .rows = s->rows, .lower = s->lower, .upper = s->upper};
    CHECK(fastweibull_fit(&data, &(fastweibull_options){.size = sizeof(fastweibull_options), .threads = 2},
                          &r->fit) == FASTWEIBULL_CONVERGED);
    CHECK(g->fail.code == NE_NOERROR);
}

static void check_rows(size_t rows) {
    snprintf(check_context, sizeof check_context, "%zu rows", rows);
    sample s = make_sample(rows);
    results plain, other;
    fit_both_ways(&s, &plain);

    CHECK(fesetround(FE_UPWARD) == 0);
    enable_traps();
    fit_both_ways(&s, &other);
    check_nothing_was_raised();
    CHECK(fegetround() == FE_UPWARD && fesetround(FE_TONEAREST) == 0);
    CHECK(same_nag_result(&plain.nag, &other.nag) && same_fit(&plain.fit, &other.fit));
    free_sample(&s);
}

static void check_raised_flags_stay_raised(void) {
    sample s = make_sample(20);
    results r;
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_INVALID);
    fit_both_ways(&s, &r);
    CHECK(fetestexcept(FE_INVALID | FE_DIVBYZERO) == FE_INVALID);
    free_sample(&s);
}

void check_float_environment(void) {
    check_rows(20);
    check_rows(ROWS_FOR_THREADS);
    check_raised_flags_stay_raised();
}
