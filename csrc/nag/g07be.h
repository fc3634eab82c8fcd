/* The g07be routine in a form that no language binding shows through. It neither prints nor stops. */
#pragma once

#include <stdint.h>

#include "runtime/source.h"

#define FW_G07BE_MESSAGE_BYTES 256

typedef struct {
    bool censored; /* the sample's FW_FLAG column is ic; otherwise that column is not read */
    double gamma, tol;
    int64_t maxit;
} fw_g07be_inputs;

typedef struct {
    double beta, gamma, sebeta, segam, corr, dev; /* NaN unless has_iterate */
    int nit;
    bool has_iterate;
    int ifail;                            /* 0 on success */
    const char *code;                     /* the NE_ name */
    char message[FW_G07BE_MESSAGE_BYTES]; /* set only on failure */
} fw_g07be_outputs;

/*
 * Heeds only the sample's rows, FW_LOWER and FW_FLAG. Messages number the elements from `first_index`:
 * 0 gives x[0], and 1 gives X(1). The caller checks cens, and that n is not negative.
 */
void fw_g07be(const fw_source *source, fw_g07be_inputs inputs, int first_index, fw_g07be_outputs *out);
