/* Where a solver gets its sums: from rows in memory, on threads, or from rows held elsewhere. */
#pragma once

#include "kernel/sums.h"
#include "runtime/outcome.h"
#include "runtime/threads.h"

/* For condensed rows: a bin spans at most `width` times the power of two below its distance from `origin`. */
typedef struct {
    double origin, width; /* width 0: the rows are the data's own */
} fw_binning;

typedef struct {
    fw_sample sample; /* the rows; or, with `remote`, a small selection to start from */
    fw_team team;

    /* Optional. Makes the pass on every part of the data and merges the sums; false stops the work. */
    bool (*remote)(void *context, fw_pass pass, const fw_point *at, fw_sums *sums);

    fw_binning binning;
} fw_source;

/* One pass. Returns FW_OK, FW_BAD_DATA, FW_EMPTY, or what cut it short. The thread count changes no bit. */
fw_outcome fw_sum(const fw_source *source, fw_pass pass, const fw_point *at, fw_sums *sums);

/* Sets `pilot` to a small share of the rows, or returns false if the source is too small to need one. */
bool fw_take_pilot(const fw_source *source, size_t most_rows, fw_source *pilot);

/* The outcome that a tally alone decides: FW_BAD_DATA, FW_EMPTY or FW_OK. */
fw_outcome fw_judge_tally(const fw_tally *tally);
