/* Running numbered tasks on threads that live for one call, so that nothing is left to break after fork. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define FW_MAX_THREADS 256

typedef struct {
    int threads; /* 0 asks for fw_default_threads */

    /* Optional. Called on the calling thread after each of its tasks; returning false stops the work. */
    bool (*proceed)(void *context, size_t done, size_t tasks);
    void *context;
} fw_team;

/* FASTWEIBULL_NUM_THREADS, else OMP_NUM_THREADS, else the CPUs that the process may use. */
int fw_default_threads(void);

/*
 * Runs every task once, in no set order, and returns false if the team stopped early.
 * The caller works too, so a thread that cannot start costs only time.
 */
bool fw_run_tasks(const fw_team *team, size_t tasks, void (*task)(void *job, size_t index), void *job);

/* The same, for tasks of which a single one repays a thread's start. */
bool fw_run_long_tasks(const fw_team *team, size_t tasks, void (*task)(void *job, size_t index), void *job);
