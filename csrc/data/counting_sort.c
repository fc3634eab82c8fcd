#include "data/counting_sort.h"

#include <string.h>

/* With shuffled codes every access misses the cache, so ask for each this many rows early. */
#define EARLY 24

bool fw_count_codes(const int64_t *codes, size_t rows, int64_t least, int64_t *counts) {
    bool sorted = true;
    for (size_t i = 0; i < rows; i++) {
        if (i + EARLY < rows) __builtin_prefetch(&counts[codes[i + EARLY] - least], 1);
        counts[codes[i] - least]++;
        sorted &= i == 0 || codes[i - 1] <= codes[i];
    }
    return sorted;
}

static inline void place(const int64_t *codes, size_t rows, int64_t least, int64_t *next, fw_column from,
                         char *to, size_t size) {
    for (size_t i = 0; i < rows; i++) {
        if (i + 2 * EARLY < rows) {
            __builtin_prefetch(&next[codes[i + 2 * EARLY] - least], 1);
            __builtin_prefetch(to + size * (size_t)next[codes[i + EARLY] - least], 1);
        }
        memcpy(to + size * (size_t)next[codes[i] - least]++, from.data + (ptrdiff_t)i * from.stride, size);
    }
}

void fw_place_by_code(const int64_t *codes, size_t rows, int64_t least, int64_t *next, fw_column from,
                      char *to) {
    size_t size = fw_size_of(from.type);
    FW_WITH_CONSTANT_SIZE(size, place(codes, rows, least, next, from, to, size));
}
