#include "mle/kinks.h"

#include <math.h>
#include <string.h>

#include "runtime/dispatch.h"

static size_t gather_block(const fw_sample *sample, size_t first, fw_row rows[FW_BLOCK_ROWS]) {
    size_t end = sample->rows - first < FW_BLOCK_ROWS ? sample->rows : first + FW_BLOCK_ROWS;
    return fw_active_kernel()->gather(sample, first, end, rows, &(fw_tally){0});
}

/* A full list drops its lowest. */
static void insert(fw_kinks *c, int most, double time) {
    int below = 0;
    while (below < c->count && c->at[below] < time) below++;
    if (below < c->count && c->at[below] == time) return;
    if (c->count < most) {
        memmove(c->at + below + 1, c->at + below, (size_t)(c->count++ - below) * sizeof time);
        c->at[below] = time;
    } else if (below > 0) {
        memmove(c->at, c->at + 1, (size_t)(below - 1) * sizeof time);
        c->at[below - 1] = time;
    }
}

void fw_find_kinks(const fw_sample *sample, double low, double high, int most, fw_kinks *kinks) {
    kinks->count = 0;
    fw_row rows[FW_BLOCK_ROWS];
    for (size_t first = 0; first < sample->rows; first += FW_BLOCK_ROWS) {
        for (size_t i = gather_block(sample, first, rows); i--;) {
            if (rows[i].entry > low && rows[i].entry < high) insert(kinks, most, rows[i].entry);
            if (rows[i].lower > low && rows[i].lower < high) insert(kinks, most, rows[i].lower);
        }
    }
}

double fw_lowest_right_truncation(const fw_sample *sample) {
    double lowest = INFINITY;
    fw_row rows[FW_BLOCK_ROWS];
    for (size_t first = 0; fw_has(sample, FW_RIGHT_TRUNCATION) && first < sample->rows;
         first += FW_BLOCK_ROWS)
        for (size_t i = gather_block(sample, first, rows); i--;)
            lowest = fmin(lowest, rows[i].right_truncation);
    return lowest;
}

bool fw_can_concentrate(const fw_sample *sample) {
    double highest_lower = -INFINITY, lowest_upper = INFINITY;
    fw_row rows[FW_BLOCK_ROWS];
    for (size_t first = 0; first < sample->rows; first += FW_BLOCK_ROWS) {
        for (size_t i = gather_block(sample, first, rows); i--;) {
            if (rows[i].lower > rows[i].entry) highest_lower = fmax(highest_lower, rows[i].lower);
            if (rows[i].upper < rows[i].right_truncation) lowest_upper = fmin(lowest_upper, rows[i].upper);
        }
    }
    return highest_lower <= lowest_upper;
}
