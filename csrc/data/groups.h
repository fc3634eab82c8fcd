/* Many samples that share their columns, and the table that takes their estimates. */
#pragma once

#include <stdint.h>

#include "data/sample.h"

typedef struct {
    size_t count;
    fw_sample whole; /* the options, and the columns from whose start the offsets count */
    const int64_t *rows;
    const int64_t *offset[FW_COLUMNS]; /* in bytes; null where a column is absent or one number */
} fw_groups;

static inline fw_column fw_column_of(const fw_groups *groups, fw_role role, size_t group) {
    fw_column column = groups->whole.column[role];
    if (groups->offset[role]) column.data += groups->offset[role][group];
    return column;
}

static inline fw_sample fw_sample_of(const fw_groups *groups, size_t group) {
    fw_sample sample = groups->whole;
    sample.rows = (size_t)groups->rows[group];
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        sample.column[role] = fw_column_of(groups, role, group);
    return sample;
}

/* In the order of Estimate in _records.py. */
typedef enum {
    FW_FIGURE_OUTCOME,
    FW_FIGURE_ITERATIONS,
    FW_FIGURE_SHAPE,
    FW_FIGURE_SCALE,
    FW_FIGURE_LOCATION,
    FW_FIGURE_LOGLIK,
    FW_FIGURE_VAR_SHAPE,
    FW_FIGURE_COV_SHAPE_SCALE,
    FW_FIGURE_VAR_SCALE,
    FW_FIGURE_COV_SHAPE_LOCATION,
    FW_FIGURE_COV_SCALE_LOCATION,
    FW_FIGURE_VAR_LOCATION,
    FW_FIGURE_CEILING,
    FW_FIGURE_EXACT,
    FW_FIGURE_RIGHT,
    FW_FIGURE_LEFT,
    FW_FIGURE_INTERVAL,
    FW_FIGURE_ZEROS,
    FW_FIGURE_MISSING,
    FW_FIGURES
} fw_figure;

/* FW_FIGURES arrays, end to end, of a number for each group. They start as zeros. */
typedef struct {
    double *cells;
    size_t groups;
} fw_table;

/* Half of the figures are usually 0, and pages that are never touched cost neither time nor memory. */
static inline void fw_record(fw_table table, fw_figure figure, size_t group, double value) {
    if (value != 0) table.cells[figure * table.groups + group] = value;
}
