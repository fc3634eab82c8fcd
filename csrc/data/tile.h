/*
 * A contiguous copy of a few groups whose rows lie far apart, as along the first axis of a grid.
 * Neighbouring groups share cache lines, so copying them together fetches each line once.
 */
#pragma once

#include "data/groups.h"

#define FW_TILE_GROUPS 16
#define FW_LEAST_TILE_ROWS 513

typedef struct {
    fw_sample sample[FW_TILE_GROUPS];
    char *memory;
} fw_tile;

/* Whether the groups are such, of one size, and neither too small to gain nor too large for the cache. */
bool fw_needs_tiles(const fw_groups *groups);

/* Short of memory, the samples are views as before. Free `memory` after. */
void fw_fill_tile(const fw_groups *groups, const size_t *chosen, size_t count, fw_tile *tile);
