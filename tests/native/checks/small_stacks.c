/* Calls from threads with the least stack that the manual allows. */
#define _POSIX_C_SOURCE 200809L
#include <limits.h>
#include <pthread.h>

#include "check.h"

#define NAG_STACK_BYTES (64 << 10)
#define FIT_STACK_BYTES (128 << 10)
#define ROWS_FOR_A_PILOT 5000

static void *call_nag_every_way(void *large) {
    sample *s = large;
    const size_t sizes[] = {20, ROWS_FOR_A_PILOT, s->rows};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        CHECK(call_nag(sizes[i], s->x, s->ic).fail.code == NE_NOERROR);
        CHECK(call_nag(sizes[i], s->x, NULL).fail.code == NE_NOERROR);
        CHECK(call_nag(sizes[i], s->upper, NULL).fail.code == NE_REAL_ARRAY_ELEM_CONS);
    }
    CHECK(call_nag(1, s->x, NULL).fail.code == NE_INITIALIZATION);
    return NULL;
}

static void *fit_every_way(void *large) {
    sample *s = large;
    const fastweibull_data forms[] = {
        {.rows = s->rows, .x = s->x, .left_truncation = s->entry},
        {.rows = ROWS_FOR_A_PILOT,
         .lower = s->lower,
         .upper = s->upper,
         .right_truncation = s->right_truncation},
    };
    for (size_t i = 0; i < COUNT(forms); i++) {
        fastweibull_data data = forms[i];
        fastweibull_options options = {.size = sizeof options};
        fastweibull_result fit = {.size = sizeof fit};
        data.size = sizeof data;
        CHECK(fastweibull_fit(&data, &options, &fit) == FASTWEIBULL_CONVERGED);
        fastweibull_design design = {.size = sizeof design, .offset = s->entry, .robust = 1};
        fastweibull_regression regression = {.size = sizeof regression};
        CHECK(fastweibull_regress(&data, &design, &options, &regression) == FASTWEIBULL_CONVERGED);
        options.family = FASTWEIBULL_LOGNORMAL;
        CHECK(fastweibull_fit(&data, &options, &fit) == FASTWEIBULL_CONVERGED);
        CHECK(fastweibull_regress(&data, &design, &options, &regression) == FASTWEIBULL_CONVERGED);
        options.family = FASTWEIBULL_WEIBULL;
        data.rows = 100;
        options.location_rule = FASTWEIBULL_LOCATION_FIT;
        CHECK(fastweibull_fit(&data, &options, &fit) >= 0);
    }
    return NULL;
}

static void run_with_stack(size_t bytes, void *(*calls)(void *), sample *s) {
#ifdef PTHREAD_STACK_MIN /* 128 KB on AArch64 */
    if (bytes < PTHREAD_STACK_MIN) bytes = PTHREAD_STACK_MIN;
#endif
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, bytes) == 0);
#ifndef _WIN32 /* A frame could step over the usual single page. Windows probes each page itself. */
    CHECK(pthread_attr_setguardsize(&attributes, 1 << 20) == 0);
#endif
    CHECK(pthread_create(&thread, &attributes, calls, s) == 0 && pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

void check_small_stacks(void) {
    sample s = make_sample(ROWS_FOR_THREADS);
    run_with_stack(NAG_STACK_BYTES, call_nag_every_way, &s);
    run_with_stack(FIT_STACK_BYTES, fit_every_way, &s);
    free_sample(&s);
}
