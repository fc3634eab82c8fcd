#define _GNU_SOURCE /* sched_getaffinity */
#include "runtime/threads.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* The passes keep their blocks on the stack, and musl's default is too small for that. */
#define STACK_BYTES (2 << 20)

static long count_from(const char *variable) {
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

static long usable_cpus(void) {
#ifdef __linux__
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) == 0) return CPU_COUNT(&cpus);
#endif
    return sysconf(_SC_NPROCESSORS_ONLN);
}

int fw_default_threads(void) {
    long threads = count_from("FASTWEIBULL_NUM_THREADS");
    if (threads < 1) threads = count_from("OMP_NUM_THREADS");
    if (threads < 1) threads = usable_cpus();
    return threads < 1 ? 1 : threads > FW_MAX_THREADS ? FW_MAX_THREADS : (int)threads;
}

typedef struct {
    void (*task)(void *job, size_t index);
    void *job;
    size_t tasks;
    atomic_size_t next, done;
} queue;

static bool run_next(queue *q) {
    size_t index = q->next++;
    if (index >= q->tasks) return false;
    q->task(q->job, index);
    q->done++;
    return true;
}

static void *drain(void *q) {
    while (run_next(q)) continue;
    return NULL;
}

static size_t start_workers(size_t wanted, queue *q, pthread_t workers[]) {
    pthread_attr_t attributes;
    if (wanted == 0 || pthread_attr_init(&attributes) != 0) return 0;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    size_t started = 0;
    while (started < wanted && pthread_create(&workers[started], &attributes, drain, q) == 0) started++;
    pthread_attr_destroy(&attributes);
    return started;
}

/* A thread must have a few tasks to repay its start. */
static size_t threads_worth_starting(const fw_team *team, size_t tasks) {
    size_t useful = tasks / 4 > FW_MAX_THREADS ? FW_MAX_THREADS : tasks / 4;
    if (useful < 2) return 0;
    size_t allowed = (size_t)(team->threads > 0 ? team->threads : fw_default_threads());
    return (allowed < useful ? allowed : useful) - 1;
}

bool fw_run_tasks(const fw_team *team, size_t tasks, void (*task)(void *job, size_t index), void *job) {
    queue q = {.task = task, .job = job, .tasks = tasks};
    pthread_t workers[FW_MAX_THREADS];
    size_t started = start_workers(threads_worth_starting(team, tasks), &q, workers);

    bool going = true;
    while (going && run_next(&q)) going = !team->proceed || team->proceed(team->context, q.done, tasks);
    q.next = tasks;
    while (started) pthread_join(workers[--started], NULL);
    return going;
}
