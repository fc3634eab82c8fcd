#include "runtime/threads.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "runtime/cpus.h"
#include "runtime/float_environment.h"

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#else
#include <pthread.h>
#endif

/* The passes keep their blocks on the stack, and musl's default is too small for that. */
#define LEAST_STACK_BYTES (2 << 20)

static long count_from(const char *variable) {
#ifdef _WIN32 /* Each C runtime has its own copy for getenv, and ours may not be the caller's. */
    char text[32];
    DWORD length = GetEnvironmentVariableA(variable, text, sizeof text);
    return length && length < sizeof text ? strtol(text, NULL, 10) : 0;
#else
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
#endif
}

int fw_default_threads(void) {
    long threads = count_from("FASTWEIBULL_NUM_THREADS");
    if (threads < 1) threads = count_from("OMP_NUM_THREADS");
    if (threads < 1) threads = fw_usable_cpus();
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

static void drain(queue *q) {
    FW_HOLD_FLOAT_ENVIRONMENT;
    while (run_next(q)) continue;
}

#ifdef _WIN32 /* The system's own threads, so that a program needs no pthreads library. */

typedef HANDLE worker;

static unsigned __stdcall work(void *q) {
    drain(q);
    return 0;
}

static bool start_worker(worker *w, queue *q) {
    *w = (HANDLE)_beginthreadex(NULL, LEAST_STACK_BYTES, work, q, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    return *w;
}

static void join_worker(worker w) {
    WaitForSingleObject(w, INFINITE);
    CloseHandle(w);
}

#else

typedef pthread_t worker;

static void *work(void *q) {
    drain(q);
    return NULL;
}

static bool start_worker(worker *w, queue *q) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) return false;
    size_t bytes = 0; /* a larger default stands, since glibc takes thread-local data out of it */
    pthread_attr_getstacksize(&attributes, &bytes);
    bool has_room =
        bytes >= LEAST_STACK_BYTES || pthread_attr_setstacksize(&attributes, LEAST_STACK_BYTES) == 0;
    bool started = has_room && pthread_create(w, &attributes, work, q) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

static void join_worker(worker w) { pthread_join(w, NULL); }

#endif

static size_t threads_worth_starting(const fw_team *team, size_t useful) {
    if (useful > FW_MAX_THREADS) useful = FW_MAX_THREADS;
    if (useful < 2) return 0;
    size_t allowed = (size_t)(team->threads > 0 ? team->threads : fw_default_threads());
    return (allowed < useful ? allowed : useful) - 1;
}

static bool run_tasks(const fw_team *team, size_t useful_threads, size_t tasks,
                      void (*task)(void *job, size_t index), void *job) {
    queue q = {.task = task, .job = job, .tasks = tasks};
    worker workers[FW_MAX_THREADS];
    size_t wanted = threads_worth_starting(team, useful_threads), started = 0;
    while (started < wanted && start_worker(&workers[started], &q)) started++;

    bool going = true;
    while (going && run_next(&q)) going = !team->proceed || team->proceed(team->context, q.done, tasks);
    q.next = tasks;
    while (started) join_worker(workers[--started]);
    return going;
}

/* A thread must have a few tasks to repay its start. */
bool fw_run_tasks(const fw_team *team, size_t tasks, void (*task)(void *job, size_t index), void *job) {
    return run_tasks(team, tasks / 4, tasks, task, job);
}

bool fw_run_long_tasks(const fw_team *team, size_t tasks, void (*task)(void *job, size_t index), void *job) {
    return run_tasks(team, tasks, tasks, task, job);
}
