/* The table through which all vector code is called. kernel.c is compiled once for each instruction set. */
#pragma once

#include "kernel/sums.h"

#define FW_BLOCK_ROWS 512

typedef struct {
    const char *name;

    /* Checks rows [first, end) and adds their sums. */
    void (*sweep)(const fw_sample *sample, size_t first, size_t end, fw_pass pass, const fw_point *at,
                  fw_sums *sums);

    /* Checks rows [first, end), copies out those that stay, and returns their number. */
    size_t (*gather)(const fw_sample *sample, size_t first, size_t end, fw_row *rows, fw_tally *tally);

    /* One value, unchecked. */
    double (*cell)(const fw_column *column, size_t row);

    /* In place: log(x / reference), exp(x), and 1 - exp(-x) for x >= 0. */
    void (*log_ratio)(double *x, size_t count, double reference);
    void (*exp)(double *x, size_t count);
    void (*exp_complement)(double *x, size_t count);
} fw_kernel;
