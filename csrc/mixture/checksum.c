#include "mixture/checksum.h"

#include <string.h>

typedef uint64_t words __attribute__((vector_size(16)));
enum { CHAINS = 4, CHUNK = CHAINS * sizeof(words), STAGE = 64 * CHUNK };

typedef struct {
    words sum[CHAINS], sum_of_sums[CHAINS];
} fletcher;

/* Whole numbers differ only in their high bits, which the second sum would carry away, so those are folded
 * down. */
static fletcher add_stage(fletcher f, const char *bytes) {
    for (const char *end = bytes + STAGE; bytes < end; bytes += CHUNK)
        for (size_t i = 0; i < CHAINS; i++) {
            words bits;
            memcpy(&bits, bytes + i * sizeof bits, sizeof bits);
            f.sum_of_sums[i] += f.sum[i] += bits ^ bits >> 32;
        }
    return f;
}

static fletcher add_column(fletcher f, fw_column column, size_t rows) {
    size_t size = fw_size_of(column.type), stage_rows = STAGE / size;
    char copy[STAGE];
    for (size_t first = 0; first < rows; first += stage_rows) {
        const char *from = column.data + (ptrdiff_t)first * column.stride;
        size_t count = rows - first < stage_rows ? rows - first : stage_rows;
        bool is_whole = count == stage_rows && column.stride == (ptrdiff_t)size;
        if (!is_whole && (column.stride || !first)) {
            FW_WITH_CONSTANT_SIZE(size, for (size_t i = 0; i < count; i++) memcpy(
                                            copy + i * size, from + (ptrdiff_t)i * column.stride, size));
        }
        memset(copy + count * size, 0, STAGE - count * size);
        f = add_stage(f, is_whole ? from : copy);
    }
    return f;
}

uint64_t fw_checksum(const fw_sample *sample) {
    fletcher f = {0};
    for (const fw_column *column = sample->column; column < sample->column + FW_COLUMNS; column++)
        if (column->data) f = add_column(f, *column, sample->rows);
    uint64_t total = 0;
    for (size_t i = 0; i < CHAINS; i++)
        for (int lane = 0; lane < 2; lane++)
            total = (total ^ total >> 29) * 0x9e3779b97f4a7c15 + f.sum_of_sums[i][lane];
    return total;
}
