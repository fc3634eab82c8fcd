/* Exact and right-censored rows in order of time. */
#pragma once

#include <stddef.h>

typedef struct {
    double time;
    double weight; /* negative: right-censored */
} fw_exit;

/* A stable sort by time, of fewer than 2^32 rows. `scratch` has room for `count` more. */
void fw_sort_exits(fw_exit *exits, size_t count, fw_exit *scratch);

/* The same for any number, where the first `half` and the rest are each in order. */
void fw_merge_exits(fw_exit *exits, size_t half, size_t count, fw_exit *scratch);
