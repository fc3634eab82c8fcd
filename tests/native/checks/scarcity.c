/* A program of its own, linked with --wrap so that it can deny the library memory and threads. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>

#include "check.h"

#define ROWS_FOR_PARTS 17000    /* enough that each pass allocates */
#define ROWS_FOR_WORKERS 800000 /* enough for three threads to condense */
#define PLENTY 1000000

static atomic_int allocations_left = PLENTY, threads_left = PLENTY, denials;
static bool brief;

static bool granted(atomic_int *left) {
    bool is_granted =
        (*left)-- != 0; /* only one is denied, so that no later failure covers for an ignored one */
    denials += !is_granted;
    return is_granted;
}

void *__real_malloc(size_t), *__real_calloc(size_t, size_t);
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

void *__wrap_malloc(size_t size) { return granted(&allocations_left) ? __real_malloc(size) : NULL; }

void *__wrap_calloc(size_t count, size_t size) {
    return granted(&allocations_left) ? __real_calloc(count, size) : NULL;
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *job) {
    return granted(&threads_left) ? __real_pthread_create(thread, attributes, run, job) : EAGAIN;
}

static void deny_after(atomic_int *left, int count) {
    allocations_left = threads_left = PLENTY;
    denials = 0;
    *left = count;
}

/* Denies each of the fit's allocations in turn; or, to be brief, numbers 0, 1, 4, 13 and so on. */
static void check_fit_without_memory(fastweibull_data data, int location_rule) {
    fastweibull_options options = {.size = sizeof options, .location_rule = location_rule};
    fastweibull_result fit = {.size = sizeof fit};
    data.size = sizeof data;
    for (int count = 0;; count = brief ? 3 * count + 1 : count + 1) {
        snprintf(check_context, sizeof check_context, "allocation %d, rule %d", count, location_rule);
        deny_after(&allocations_left, count);
        fastweibull_status status = fastweibull_fit(&data, &options, &fit);
        if (!denials) {
            CHECK(count > 0 && status == FASTWEIBULL_CONVERGED);
            return;
        }
        CHECK(status == FASTWEIBULL_NO_MEMORY && isnan(fit.shape));
    }
}

static void check_nag_without_memory(const sample *s) {
    deny_after(&allocations_left, 0);
    nag_result r = call_nag(s->rows, s->x, s->ic);
    CHECK(r.fail.code == NE_ALLOC_FAIL && r.fail.errnum == -999 && isnan(r.beta));

    deny_after(&allocations_left, 0);
    Integer n = (Integer)s->rows, maxit = 0, ifail = 1;
    double tol = 0;
    g07bef_("N", &n, s->x, NULL, &r.beta, &r.gamma, &tol, &maxit, &r.sebeta, &r.segam, &r.corr, &r.dev,
            &r.nit, NULL, &ifail, 1);
    CHECK(ifail == -999);
}

static void check_without_threads(const sample *s) {
    fastweibull_data data = {.size = sizeof data, .rows = s->rows, .x = s->x, .censored = s->censored};
    fastweibull_options options = {.size = sizeof options, .threads = 3};
    fastweibull_result plain = {.size = sizeof plain}, denied = plain;
    deny_after(&threads_left, PLENTY);
    CHECK(fastweibull_fit(&data, &options, &plain) == FASTWEIBULL_CONVERGED);
    for (int count = 0; count < 2; count++) {
        deny_after(&threads_left, count);
        fastweibull_fit(&data, &options, &denied);
        CHECK(denials == 1 && same_fit(&denied, &plain));
    }
}

int main(int argc, char **argv) {
    brief = argc > 1 && strcmp(argv[1], "brief") == 0;
    sample medium = make_sample(ROWS_FOR_PARTS), large = make_sample(ROWS_FOR_WORKERS);
    check_fit_without_memory((fastweibull_data){.rows = medium.rows, .x = medium.x},
                             FASTWEIBULL_LOCATION_FIXED);
    check_fit_without_memory(
        (fastweibull_data){.rows = medium.rows, .lower = medium.lower, .upper = medium.upper},
        FASTWEIBULL_LOCATION_FIXED);
    check_fit_without_memory((fastweibull_data){.rows = medium.rows, .x = medium.x},
                             FASTWEIBULL_LOCATION_FIT);
    check_fit_without_memory((fastweibull_data){.rows = medium.rows, .x = medium.x},
                             FASTWEIBULL_LOCATION_HARPER);
    check_nag_without_memory(&medium);
    check_without_threads(&large);
    free_sample(&medium);
    free_sample(&large);
    puts("passed");
}
