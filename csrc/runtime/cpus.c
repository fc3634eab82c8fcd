#define _GNU_SOURCE /* sched_getaffinity, getline, strsep */
#include "runtime/cpus.h"

#if defined(_WIN32)

#include <windows.h>

long fw_usable_cpus(void) {
    DWORD_PTR own, all;
    if (GetProcessAffinityMask(GetCurrentProcess(), &own, &all) && own) return __builtin_popcountll(own);
    return (long)GetActiveProcessorCount(ALL_PROCESSOR_GROUPS); /* the mask is 0 if it spans groups */
}

#elif defined(__linux__)

#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NO_QUOTA LONG_MAX
#define VERSION_1_MOUNT "/sys/fs/cgroup/cpu"
#define VERSION_2_MOUNT "/sys/fs/cgroup"

static long least(long a, long b) { return a < b ? a : b; }

/* Reads up to two numbers. What is missing, or is "max", leaves its variable as it was. */
static void read_numbers(const char *mount, const char *group, const char *name, long *first, long *second) {
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s%s/%s", mount, group, name) >= (int)sizeof path) return;
    FILE *file = fopen(path, "re");
    if (!file) return;
    long number;
    if (fscanf(file, "%ld", &number) == 1) *first = number;
    if (second && fscanf(file, "%ld", &number) == 1) *second = number;
    fclose(file);
}

/* A group may run for `quota` microseconds in each `period`. */
static long quota_of(const char *group, bool is_version_2) {
    long quota = 0, period = 0;
    if (is_version_2) {
        read_numbers(VERSION_2_MOUNT, group, "cpu.max", &quota, &period);
    } else {
        read_numbers(VERSION_1_MOUNT, group, "cpu.cfs_quota_us", &quota, NULL);
        read_numbers(VERSION_1_MOUNT, group, "cpu.cfs_period_us", &period, NULL);
    }
    return quota > 0 && period > 0 ? (quota - 1) / period + 1 : NO_QUOTA;
}

/* Ancestors' quotas bind too. And a container may see its own group as the root, under its host's name. */
static long least_quota_up_from(char *group, bool is_version_2) {
    long cpus = quota_of(group, is_version_2);
    for (char *slash; (slash = strrchr(group, '/'));) {
        *slash = '\0';
        cpus = least(cpus, quota_of(group, is_version_2));
    }
    return cpus;
}

static bool lists_cpu(char *controllers) {
    while (controllers)
        if (strcmp(strsep(&controllers, ","), "cpu") == 0) return true;
    return false;
}

/* Each line of the file is id:controllers:group, and version 2 lists no controllers. */
static long read_quota(void) {
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file) return NO_QUOTA;
    long cpus = NO_QUOTA;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":"), *group = strsep(&rest, "\n");
        if (!group) continue;
        bool is_version_2 = !*controllers;
        if (is_version_2 || lists_cpu(controllers))
            cpus = least(cpus, least_quota_up_from(group, is_version_2));
    }
    free(line);
    fclose(file);
    return cpus;
}

long fw_usable_cpus(void) {
    static atomic_long quota; /* read once, since every threaded pass asks */
    if (!quota) quota = read_quota();
    cpu_set_t cpus;
    bool has_mask = sched_getaffinity(0, sizeof cpus, &cpus) == 0;
    return least(quota, has_mask ? CPU_COUNT(&cpus) : sysconf(_SC_NPROCESSORS_ONLN));
}

#else

#include <unistd.h>

long fw_usable_cpus(void) { return sysconf(_SC_NPROCESSORS_ONLN); }

#endif
