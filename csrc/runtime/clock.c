#define _POSIX_C_SOURCE 200809L /* clock_gettime */
#include "runtime/clock.h"

#ifdef _WIN32

#include <windows.h>

double fw_seconds(void) { return 1e-3 * (double)GetTickCount64(); }

#else

#include <time.h>

double fw_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

#endif
