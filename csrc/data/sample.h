/* A sample as its owner holds it, and the rules that each of its rows must obey. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum { FW_F64, FW_F32, FW_U8, FW_I8, FW_I16, FW_I32, FW_I64 } fw_type;

static inline size_t fw_size_of(fw_type type) {
    static const size_t sizes[] = {[FW_F64] = 8, [FW_F32] = 4, [FW_U8] = 1, [FW_I8] = 1,
                                   [FW_I16] = 2, [FW_I32] = 4, [FW_I64] = 8};
    return sizes[type];
}

/* Compiles a statement once for each size of cell, so that its memcpy of `size` bytes is a single move. */
#define FW_WITH_CONSTANT_SIZE(size, statement) \
    switch (size) {                            \
        case 1: statement; break;              \
        case 2: statement; break;              \
        case 4: statement; break;              \
        case 8: statement; break;              \
    }

/* A view of the caller's memory, at any alignment. Stride 0 repeats one value. */
typedef struct {
    const char *data; /* null: the column is absent */
    ptrdiff_t stride; /* in bytes */
    fw_type type;
} fw_column;

typedef enum {
    FW_LOWER, /* the value, or its lower bound where FW_UPPER is present; required */
    FW_UPPER,
    FW_FLAG, /* exact or right-censored; never together with FW_UPPER */
    FW_WEIGHT,
    FW_ENTRY,            /* left truncation */
    FW_RIGHT_TRUNCATION, /* right truncation */
    FW_MASK,             /* nonzero marks a missing row */
    FW_COLUMNS
} fw_role;

typedef enum {
    FW_ZEROS_AS_VALUES, /* like any other value, so a fault unless the location is negative */
    FW_ZEROS_FORBIDDEN, /* a fault even when right-censored */
    FW_ZEROS_SET_APART, /* counted, and left out of the likelihood */
    FW_ZEROS_REPLACED
} fw_zeros;

typedef struct {
    size_t rows;
    fw_column column[FW_COLUMNS];
    bool flag_means_exact;
    bool drop_missing;
    fw_zeros zeros;
    double zero_replacement;
    double floor; /* failures lie above this: the location if it is known, else -inf */
} fw_sample;

typedef enum {
    FW_NO_FAULT,
    FW_MISSING,
    FW_INFINITE,
    FW_NEGATIVE,
    FW_NOT_ABOVE_FLOOR,
    FW_NOT_A_FLAG,
    FW_BOUNDS_REVERSED,
    FW_WINDOW_EMPTY,
    FW_BEFORE_ENTRY,
    FW_AFTER_RIGHT_TRUNCATION
} fw_fault_kind;

typedef struct {
    fw_fault_kind kind;
    fw_role role;
    size_t row;
} fw_fault;

/* What a sweep learns about the rows, whatever else it computes. */
typedef struct {
    double exact, right, left, interval, zeros; /* total weight of each kind of row */
    double missing;                             /* weight dropped; a row of unknown weight counts 1 */
    size_t alike_faults;                        /* rows that fail as the first bad row does */
    fw_fault fault;                             /* the first bad row */
} fw_tally;

/* One row in the form that the likelihood uses: the value lies in [lower, upper]. */
typedef struct {
    double lower, upper, weight, entry, right_truncation;
} fw_row;

/*
 * The one place where rows are judged. `cell` holds row `index` by role, with anything for absent
 * columns. Returns whether `row` belongs in the likelihood; one that does not is noted in `tally`.
 */
bool fw_screen_row(const fw_sample *sample, const double cell[FW_COLUMNS], size_t index, fw_row *row,
                   fw_tally *tally);

/* Adds the tally of later rows. */
void fw_merge_tally(fw_tally *into, const fw_tally *later);

/* A view of at most `rows` evenly spread rows. */
fw_sample fw_thin(const fw_sample *sample, size_t rows);

/* The parts of fw_thin, for columns that lie beside a sample. */
size_t fw_thinning_step(size_t rows, size_t wanted);
fw_column fw_thin_column(fw_column column, size_t step);

static inline bool fw_has(const fw_sample *sample, fw_role role) { return sample->column[role].data; }

static inline double fw_total_weight(const fw_tally *tally) {
    return tally->exact + tally->right + tally->left + tally->interval;
}
