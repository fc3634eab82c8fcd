/* Not qsort, whose call for each comparison would be most of the cost of a fit. */
#include "nonparametric/sort.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define SHORT_RUN 32
#define MOST_BUCKETS 4096

static void insertion_sort(fw_exit *exits, size_t count) {
    for (size_t i = 1; i < count; i++) {
        fw_exit moving = exits[i];
        size_t j = i;
        for (; j > 0 && exits[j - 1].time > moving.time; j--) exits[j] = exits[j - 1];
        exits[j] = moving;
    }
}

/* An integer that rises with the time, and much as its logarithm does. */
static uint64_t key_of(const fw_exit *exit) {
    uint64_t bits;
    memcpy(&bits, &exit->time, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

/* Deals the rows into buckets of equal range, and crowded buckets again, so that no row has far to go. */
static void sort_roughly(fw_exit *exits, size_t count, fw_exit *scratch) {
    uint64_t least = UINT64_MAX, most = 0;
    bool in_order = true;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = key_of(&exits[i]);
        in_order &= key >= most;
        least = key < least ? key : least;
        most = key > most ? key : most;
    }
    if (in_order) return;
    size_t allowed = 4 * count < MOST_BUCKETS ? 4 * count : MOST_BUCKETS;
    int shift = __builtin_clzll(allowed) + 1 - __builtin_clzll(most - least);
    if (shift < 0) shift = 0;
    size_t buckets = (size_t)((most - least) >> shift) + 1;

    uint32_t next[MOST_BUCKETS + 1];
    memset(next, 0, (buckets + 1) * sizeof *next);
    for (size_t i = 0; i < count; i++) next[((key_of(&exits[i]) - least) >> shift) + 1]++;
    for (size_t b = 1; b < buckets; b++) next[b] += next[b - 1];
    for (size_t i = 0; i < count; i++) scratch[next[(key_of(&exits[i]) - least) >> shift]++] = exits[i];
    memcpy(exits, scratch, count * sizeof *exits);
    for (size_t b = 0, first = 0; b < buckets; first = next[b++])
        if (next[b] - first > SHORT_RUN / 2) sort_roughly(exits + first, next[b] - first, scratch);
}

void fw_sort_exits(fw_exit *exits, size_t count, fw_exit *scratch) {
    if (count > SHORT_RUN) sort_roughly(exits, count, scratch);
    insertion_sort(exits, count);
}

void fw_merge_exits(fw_exit *exits, size_t half, size_t count, fw_exit *scratch) {
    if (exits[half - 1].time <= exits[half].time) return;
    memcpy(scratch, exits, half * sizeof *exits);
    const fw_exit *left = scratch, *left_end = scratch + half, *right = exits + half,
                  *right_end = exits + count;
    while (left < left_end && right < right_end) {
        bool take_right = right->time < left->time;
        *exits++ = *(take_right ? right : left);
        right += take_right;
        left += !take_right;
    }
    memcpy(exits, left, (size_t)(left_end - left) * sizeof *exits);
}
