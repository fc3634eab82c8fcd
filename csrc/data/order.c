/* Not qsort, whose call for each comparison would be most of the cost of a small fit. */
#include "data/order.h"

#include <stdbool.h>
#include <string.h>

#define SHORT_RUN 24

static void insertion_sort(fw_exit *exits, size_t count) {
    for (size_t i = 1; i < count; i++) {
        fw_exit moving = exits[i];
        size_t j = i;
        for (; j > 0 && exits[j - 1].time > moving.time; j--) exits[j] = exits[j - 1];
        exits[j] = moving;
    }
}

void fw_sort_exits(fw_exit *exits, size_t count, fw_exit *scratch) {
    if (count <= SHORT_RUN) {
        insertion_sort(exits, count);
        return;
    }
    size_t half = count / 2;
    fw_sort_exits(exits, half, scratch);
    fw_sort_exits(exits + half, count - half, scratch);
    fw_merge_exits(exits, half, count, scratch);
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
