/* Turning a table of bins into rows. */
#pragma once

#include "condense/condense.h"

fw_separable fw_separable_rows(const fw_sample *sample);

/* Starts an empty sample in the form of the source's. Returns false if there is no memory. */
bool fw_make_room(const fw_source *source, size_t rows, fw_condensed *condensed);

static inline void fw_append_row(fw_condensed *condensed, fw_row row) {
    fw_sample *sample = &condensed->source.sample;
    const double cell[] = {
        [FW_LOWER] = row.lower,   [FW_UPPER] = row.upper, [FW_FLAG] = row.lower == row.upper,
        [FW_WEIGHT] = row.weight, [FW_ENTRY] = row.entry, [FW_RIGHT_TRUNCATION] = row.right_truncation};
    size_t index = sample->rows++;
#pragma GCC unroll 6
    for (fw_role role = FW_LOWER; role < FW_MASK; role++)
        if (sample->column[role].stride) ((double *)sample->column[role].data)[index] = cell[role];
}

/* FW_UNSUITED where exposures are so much shorter than the bins that no rows have this likelihood. */
fw_outcome fw_rows_from_table(const fw_source *source, const fw_grid *grid, const fw_bin_table *table,
                              fw_condensed *condensed);
