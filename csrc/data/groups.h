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

/* The one list of an estimate's statistics: each name, with its member of fw_estimate. */
#define FW_FOR_EACH_STATISTIC(X)                     \
    X(OUTCOME, outcome)                              \
    X(ITERATIONS, iterations)                        \
    X(SHAPE, shape)                                  \
    X(SCALE, scale)                                  \
    X(LOCATION, location)                            \
    X(LOGLIK, loglik)                                \
    X(VAR_SHAPE, covariance.shape)                   \
    X(COV_SHAPE_SCALE, covariance.shape_scale)       \
    X(VAR_SCALE, covariance.scale)                   \
    X(COV_SHAPE_LOCATION, covariance.shape_location) \
    X(COV_SCALE_LOCATION, covariance.scale_location) \
    X(VAR_LOCATION, covariance.location)             \
    X(CEILING, ceiling)                              \
    X(EXACT, tally.exact)                            \
    X(RIGHT, tally.right)                            \
    X(LEFT, tally.left)                              \
    X(INTERVAL, tally.interval)                      \
    X(ZEROS, tally.zeros)                            \
    X(MISSING, tally.missing)                        \
    X(R_SQUARED, r_squared)

#define FW_NAME_STATISTIC(name, member) FW_STATISTIC_##name,
typedef enum { FW_FOR_EACH_STATISTIC(FW_NAME_STATISTIC) FW_STATISTICS } fw_statistic;

/* FW_STATISTICS arrays, end to end, of a number for each group. They start as zeros. */
typedef struct {
    double *cells;
    size_t groups;
} fw_table;

/* Half of the statistics are usually 0, and pages that are never touched cost neither time nor memory. */
static inline void fw_record(fw_table table, fw_statistic statistic, size_t group, double value) {
    if (value != 0) table.cells[statistic * table.groups + group] = value;
}
