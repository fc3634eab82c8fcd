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
    FW_STATISTIC_OUTCOME,
    FW_STATISTIC_ITERATIONS,
    FW_STATISTIC_SHAPE,
    FW_STATISTIC_SCALE,
    FW_STATISTIC_LOCATION,
    FW_STATISTIC_LOGLIK,
    FW_STATISTIC_VAR_SHAPE,
    FW_STATISTIC_COV_SHAPE_SCALE,
    FW_STATISTIC_VAR_SCALE,
    FW_STATISTIC_COV_SHAPE_LOCATION,
    FW_STATISTIC_COV_SCALE_LOCATION,
    FW_STATISTIC_VAR_LOCATION,
    FW_STATISTIC_CEILING,
    FW_STATISTIC_EXACT,
    FW_STATISTIC_RIGHT,
    FW_STATISTIC_LEFT,
    FW_STATISTIC_INTERVAL,
    FW_STATISTIC_ZEROS,
    FW_STATISTIC_MISSING,
    FW_STATISTICS
} fw_statistic;

/* FW_STATISTICS arrays, end to end, of a number for each group. They start as zeros. */
typedef struct {
    double *cells;
    size_t groups;
} fw_table;

/* Half of the statistics are usually 0, and pages that are never touched cost neither time nor memory. */
static inline void fw_record(fw_table table, fw_statistic statistic, size_t group, double value) {
    if (value != 0) table.cells[statistic * table.groups + group] = value;
}
