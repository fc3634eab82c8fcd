#include "nonparametric/ordered.h"

#include <stdlib.h>

#include "runtime/dispatch.h"
#include "runtime/source.h"

#define ROWS_BETWEEN_POLLS (1 << 18)
#define ROWS_AT_ONCE 256 /* few enough that the NAG routines run on a 64 KB stack */

static bool may_go_on(const fw_team *team) { return !team->proceed || team->proceed(team->context, 0, 1); }

static bool collect(const fw_sample *sample, const fw_team *team, fw_ordered *ordered) {
    fw_row rows[ROWS_AT_ONCE];
    for (size_t first = 0; first < sample->rows; first += ROWS_AT_ONCE) {
        if (first && first % ROWS_BETWEEN_POLLS == 0 && !may_go_on(team)) return false;
        size_t end = sample->rows - first < ROWS_AT_ONCE ? sample->rows : first + ROWS_AT_ONCE;
        size_t kept = fw_active_kernel()->gather(sample, first, end, rows, &ordered->tally);
        for (const fw_row *row = rows; row < rows + kept; row++) {
            if (ordered->entries) ordered->entries[ordered->count] = (fw_exit){row->entry, row->weight};
            /* An entry time of 0 only says that the row was watched from the start. */
            if (row->upper == row->entry && row->entry != 0) ordered->entry_is_at_risk = true;
            ordered->exits[ordered->count++] =
                (fw_exit){row->lower, row->lower == row->upper ? row->weight : -row->weight};
        }
    }
    return true;
}

static bool sort(fw_exit *exits, size_t count, fw_exit *scratch, const fw_team *team) {
    if (count <= ROWS_BETWEEN_POLLS) {
        fw_sort_exits(exits, count, scratch);
        return true;
    }
    size_t half = count / 2;
    if (!sort(exits, half, scratch, team) || !sort(exits + half, count - half, scratch, team)) return false;
    fw_merge_exits(exits, half, count, scratch);
    return may_go_on(team);
}

static fw_exit *allocate(size_t rows, size_t arrays) {
    return rows <= SIZE_MAX / arrays / sizeof(fw_exit) ? malloc(rows * arrays * sizeof(fw_exit)) : NULL;
}

fw_outcome fw_order(const fw_sample *sample, const fw_team *team, fw_ordered *ordered) {
    size_t rows = sample->rows, arrays = fw_has(sample, FW_ENTRY) ? 3 : 2;
    ordered->count = 0;
    ordered->entry_is_at_risk = false;
    ordered->tally = (fw_tally){0};
    ordered->exits = rows <= FW_SMALL_SAMPLE ? ordered->small : allocate(rows, arrays);
    if (!ordered->exits) return FW_NO_MEMORY;
    fw_exit *scratch = ordered->exits + rows;
    ordered->entries = fw_has(sample, FW_ENTRY) ? scratch + rows : NULL;
    ordered->spare = (double *)scratch;

    if (!collect(sample, team, ordered)) return FW_INTERRUPTED;
    fw_outcome outcome = fw_judge_tally(&ordered->tally);
    if (outcome) return outcome;
    if (ordered->tally.left + ordered->tally.interval > 0) return FW_UNSUITED;
    bool sorted = sort(ordered->exits, ordered->count, scratch, team) &&
                  (!ordered->entries || sort(ordered->entries, ordered->count, scratch, team));
    return sorted ? FW_OK : FW_INTERRUPTED;
}

void fw_release_ordered(fw_ordered *ordered) {
    if (ordered->exits != ordered->small) free(ordered->exits);
}
