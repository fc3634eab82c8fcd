/* Calls from several threads at once, starting with the program's first, which chooses the kernel. */
#include <pthread.h>

#include "check.h"

#define CALLERS 4
#define ROUNDS 10

typedef struct {
    sample own;
    const sample *shared;
    int threads;
    nag_result fitted[ROUNDS], refused[ROUNDS];
    fastweibull_result small[ROUNDS], large;
} caller;

static void *make_calls(void *argument) {
    caller *c = argument;
    const sample *s = &c->own;
    fastweibull_data data = {.size = sizeof data, .rows = s->rows, .lower = s->lower, .upper = s->upper};
    for (int i = 0; i < ROUNDS; i++) {
        c->fitted[i] = call_nag(s->rows, s->x, s->ic);
        c->refused[i] = call_nag(10, s->upper + c->threads, NULL); /* each caller has its own message */
        c->small[i].size = sizeof c->small[i];
        fastweibull_fit(&data, NULL, &c->small[i]);
    }
    data = (fastweibull_data){.size = sizeof data, .rows = c->shared->rows, .x = c->shared->x};
    fastweibull_options options = {.size = sizeof options, .threads = c->threads};
    c->large.size = sizeof c->large;
    fastweibull_fit(&data, &options, &c->large);
    return NULL;
}

void check_threads(void) {
    sample shared = make_sample(ROWS_FOR_THREADS);
    caller together[CALLERS];
    pthread_t threads[CALLERS];
    for (int i = 0; i < CALLERS; i++)
        together[i] = (caller){.own = make_sample(100 + 50 * (size_t)i), .shared = &shared, .threads = i + 1};
    for (int i = 0; i < CALLERS; i++) CHECK(pthread_create(&threads[i], NULL, make_calls, &together[i]) == 0);
    for (int i = 0; i < CALLERS; i++) CHECK(pthread_join(threads[i], NULL) == 0);

    for (int i = 0; i < CALLERS; i++) {
        caller *c = &together[i], alone = {.own = c->own, .shared = &shared, .threads = c->threads};
        make_calls(&alone);
        for (int j = 0; j < ROUNDS; j++) {
            CHECK(alone.fitted[j].fail.code == NE_NOERROR &&
                  same_nag_result(&c->fitted[j], &alone.fitted[j]));
            CHECK(alone.refused[j].fail.errnum == 2 && same_nag_result(&c->refused[j], &alone.refused[j]));
            CHECK(alone.small[j].shape > 0 && same_fit(&c->small[j], &alone.small[j]));
        }
        CHECK(fabs(alone.large.shape - 2) < 0.02 && same_fit(&c->large, &alone.large));
        CHECK(same_fit(&c->large, &together[0].large));
        free_sample(&c->own);
    }
    free_sample(&shared);
}
