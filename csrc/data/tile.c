#include "data/tile.h"

#include <stdlib.h>
#include <string.h>

#define CACHE_LINE 64
#define MOST_ROWS 100000
#define EARLY 8

static bool is_scattered(const fw_column *column) {
    return column->data && llabs(column->stride) >= CACHE_LINE;
}

bool fw_needs_tiles(const fw_groups *groups) {
    if (!groups->count || !is_scattered(&groups->whole.column[FW_LOWER])) return false;
    for (size_t g = 1; g < groups->count; g++)
        if (groups->rows[g] != groups->rows[0]) return false;
    return groups->rows[0] >= FW_LEAST_TILE_ROWS && groups->rows[0] <= MOST_ROWS;
}

static inline void copy_cells(const char *const from[], ptrdiff_t stride, size_t count, size_t rows,
                              size_t size, char *to, size_t pitch) {
    for (size_t i = 0; i < rows; i++, to += size) {
        ptrdiff_t row = (ptrdiff_t)i * stride;
        if (i + EARLY < rows) {
            __builtin_prefetch(from[0] + row + EARLY * stride);
            __builtin_prefetch(from[count - 1] + row + EARLY * stride);
        }
        for (size_t g = 0; g < count; g++) memcpy(to + g * pitch, from[g] + row, size);
    }
}

static void copy_column(fw_tile *tile, size_t count, fw_role role, char *to, size_t pitch) {
    fw_column first = tile->sample[0].column[role];
    size_t rows = tile->sample[0].rows, size = fw_size_of(first.type);
    const char *from[FW_TILE_GROUPS];
    for (size_t g = 0; g < count; g++) {
        from[g] = tile->sample[g].column[role].data;
        tile->sample[g].column[role] = (fw_column){to + g * pitch, (ptrdiff_t)size, first.type};
    }
    FW_WITH_CONSTANT_SIZE(size, copy_cells(from, first.stride, count, rows, size, to, pitch));
}

void fw_fill_tile(const fw_groups *groups, const size_t *chosen, size_t count, fw_tile *tile) {
    for (size_t g = 0; g < count; g++) tile->sample[g] = fw_sample_of(groups, chosen[g]);
    /* An odd number of lines, so that the groups do not compete for the same places in the cache. */
    size_t pitch = (tile->sample[0].rows * sizeof(double) / CACHE_LINE + 1) / 2 * 2 * CACHE_LINE + CACHE_LINE;
    size_t columns = 0;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        columns += is_scattered(&groups->whole.column[role]);
    char *to = tile->memory = malloc(columns * count * pitch);
    for (fw_role role = FW_LOWER; to && role < FW_COLUMNS; role++) {
        if (!is_scattered(&groups->whole.column[role])) continue;
        copy_column(tile, count, role, to, pitch);
        to += count * pitch;
    }
}
