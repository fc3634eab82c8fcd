/*
 * Usage: container ROOT. Fits as if on 8 processors, with ROOT for the root folder and with musl's default
 * stack for threads. Prints the most threads that ran at once, and the least stack that any was given.
 * It is linked with --wrap for each function that it replaces.
 */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdint.h>

#include "checks/check.h"

#define PROCESSORS 8
#define ROWS 2400000 /* enough for a thread on each */
#define MUSL_STACK_BYTES (128 << 10)

static const char *root;
static int running = 1, most_running = 1;
static size_t least_stack = SIZE_MAX;

FILE *__real_fopen(const char *, const char *);
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int __real_pthread_join(pthread_t, void **);

FILE *__wrap_fopen(const char *path, const char *mode) {
    char moved[4096];
    snprintf(moved, sizeof moved, "%s%s", root, path);
    return __real_fopen(moved, mode);
}

int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *cpus) {
    (void)process;
    CPU_ZERO_S(size, cpus);
    for (int i = 0; i < PROCESSORS; i++) CPU_SET_S(i, size, cpus);
    return 0;
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *job) {
    size_t stack = MUSL_STACK_BYTES;
    if (attributes) CHECK(pthread_attr_getstacksize(attributes, &stack) == 0);
    if (stack < least_stack) least_stack = stack;
    if (++running > most_running) most_running = running;
    return __real_pthread_create(thread, attributes, run, job);
}

int __wrap_pthread_join(pthread_t thread, void **result) {
    running--;
    return __real_pthread_join(thread, result);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    root = argv[1];
    pthread_attr_t musl;
    CHECK(pthread_attr_init(&musl) == 0 && pthread_attr_setstacksize(&musl, MUSL_STACK_BYTES) == 0);
    CHECK(pthread_setattr_default_np(&musl) == 0);

    sample s = make_sample(ROWS);
    CHECK(call_nag(s.rows, s.x, s.ic).fail.code == NE_NOERROR);
    free_sample(&s);
    printf("%d %zu\n", most_running, least_stack);
}
