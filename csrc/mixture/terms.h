/*
 * A sample as the terms of a mixture's log-likelihood: sorted, with ties merged and logs taken.
 *
 * So the order of the rows changes nothing, and the hundreds of passes of a search take no logs of the data.
 */
#pragma once

#include "kernel/mixture/sums.h"
#include "runtime/source.h"

#define FW_TASK_TERMS 16384

/* A row gives one of the first three. If it is truncated, one of the last two is subtracted. */
typedef enum { FW_EXACT, FW_INTERVALS, FW_RUNNING, FW_ENTRIES, FW_WINDOWS, FW_TERM_KINDS } fw_term_kind;

typedef struct {
    fw_term_list list[FW_TERM_KINDS];
    double reference;      /* a value in the middle of the data */
    double log_jacobian;   /* turns a likelihood of u into one of x */
    double failures, rows; /* total weights */
    double one_failure;    /* the weight that counts as one: 1, unless every failure's is less */
    fw_team team;
    fw_mixture_sums *parts; /* room for the sums of each task */
} fw_terms;

/* Checks the rows, and adds to the tally. Call fw_release_terms whatever the outcome. */
fw_outcome fw_make_terms(const fw_source *source, fw_terms *terms, fw_tally *tally);

/* Merges neighbours until no list has many more than `most` terms. The tails stay fine. */
fw_outcome fw_coarsen_terms(const fw_terms *terms, size_t most, fw_terms *coarse);

void fw_release_terms(fw_terms *terms);
