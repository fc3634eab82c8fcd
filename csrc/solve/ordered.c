#include "solve/ordered.h"

#include <stdlib.h>

#include "runtime/dispatch.h"
#include "runtime/source.h"

static void collect(const fw_sample *sample, fw_ordered *ordered) {
    fw_row rows[FW_BLOCK_ROWS];
    for (size_t first = 0; first < sample->rows; first += FW_BLOCK_ROWS) {
        size_t end = sample->rows - first < FW_BLOCK_ROWS ? sample->rows : first + FW_BLOCK_ROWS;
        size_t kept = fw_active_kernel()->gather(sample, first, end, rows, &ordered->tally);
        for (const fw_row *row = rows; row < rows + kept; row++) {
            if (ordered->entries) ordered->entries[ordered->count] = (fw_exit){row->entry, row->weight};
            if (row->upper == row->entry) ordered->entry_is_at_risk = true;
            ordered->exits[ordered->count++] =
                (fw_exit){row->lower, row->lower == row->upper ? row->weight : -row->weight};
        }
    }
}

fw_outcome fw_order(const fw_sample *sample, fw_ordered *ordered) {
    size_t rows = sample->rows, arrays = fw_has(sample, FW_ENTRY) ? 3 : 2;
    ordered->count = 0;
    ordered->entry_is_at_risk = false;
    ordered->tally = (fw_tally){0};
    ordered->exits = rows <= FW_SMALL_SAMPLE ? ordered->small : calloc(rows, arrays * sizeof(fw_exit));
    if (!ordered->exits) return FW_NO_MEMORY;
    fw_exit *scratch = ordered->exits + rows;
    ordered->entries = fw_has(sample, FW_ENTRY) ? scratch + rows : NULL;

    collect(sample, ordered);
    fw_outcome outcome = fw_judge_tally(&ordered->tally);
    if (outcome) return outcome;
    if (ordered->tally.left + ordered->tally.interval > 0) return FW_UNSUITED;
    fw_sort_exits(ordered->exits, ordered->count, scratch);
    if (ordered->entries) fw_sort_exits(ordered->entries, ordered->count, scratch);
    return FW_OK;
}

void fw_release_ordered(fw_ordered *ordered) {
    if (ordered->exits != ordered->small) free(ordered->exits);
}
