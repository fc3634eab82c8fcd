/* The table through which all vector code is called. kernel.c is compiled once for each instruction set. */
#pragma once

#include "data/groups.h"
#include "kernel/condense/bins.h"
#include "kernel/mixture/sums.h"
#include "kernel/regression/sums.h"
#include "kernel/sums.h"

#define FW_BLOCK_ROWS 512
#define FW_MOST_LANES 8

typedef struct {
    const char *name;
    size_t lanes;

    /* Checks rows [first, end) and adds their sums. */
    void (*sweep)(const fw_sample *sample, size_t first, size_t end, fw_pass pass, const fw_point *at,
                  fw_sums *sums);

    /* Checks rows [first, end) and adds them to the table. Stops early if its other rows overflow. */
    void (*bin_rows)(const fw_sample *sample, size_t first, size_t end, const fw_grid *grid,
                     fw_bin_table *table);

    /* Adds the sums that bound the error of these condensed rows. */
    void (*bound_bins)(const fw_sample *sample, const fw_bound_request *request, fw_bound_sums *sums);

    /* Checks rows [first, end), copies out those that stay, and returns their number. */
    size_t (*gather)(const fw_sample *sample, size_t first, size_t end, fw_row *rows, fw_tally *tally);

    /*
     * Fits up to `lanes` groups of up to FW_BLOCK_ROWS rows, with no right truncation, by maximum likelihood.
     * The shape is NaN unless it is held.
     * Records those that it solves, and returns a bit for each of the others.
     */
    unsigned (*fit_lanes)(const fw_groups *groups, const size_t *chosen, size_t count, double location,
                          double shape, fw_table table);

    /*
     * Adds the sums of terms [first, end), where `first` is a multiple of FW_MOST_LANES. `first_chance`,
     * unless null, gets each term's chance of belonging to the first component, and needs room for the
     * padding.
     */
    void (*add_mixture)(const fw_term_list *terms, size_t first, size_t end, const fw_component at[2],
                        fw_mixture_sums *sums, double *first_chance);

    /*
     * Adds terms [first, end), times `sign`, to the gradient and to the lower triangle of the information, in
     * each mode's log shape and intercept. Returns their log-likelihood. `work` is aligned as a vector.
     */
    double (*add_modes)(const fw_term_list *terms, size_t first, size_t end, const fw_modes_at *at,
                        double sign, void *work, double *gradient, double *information);

    fw_design_kernel design;

    /* One value, unchecked. */
    double (*cell)(const fw_column *column, size_t row);

    /* In place: log(x / reference), exp(x), 1 - exp(-x) for x >= 0, and its inverse -log(1 - x). */
    void (*log_ratio)(double *x, size_t count, double reference);
    void (*exp)(double *x, size_t count);
    void (*exp_complement)(double *x, size_t count);
    void (*log_complement)(double *x, size_t count);

    /* In place: the cumulative hazard -log S at each standard value z, and its inverse. */
    void (*to_hazard)(fw_family family, double *z, size_t count);
    void (*from_hazard)(fw_family family, double *hazard, size_t count);

    /* In place: 2^x, for x from -1023 to 1023. */
    void (*exp2)(double *x, size_t count);
} fw_kernel;
