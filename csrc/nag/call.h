/* What the C and Fortran entry points share: checking raw arguments, and storing the results. */
#pragma once

#include "nag.h"
#include "nag/g07be.h"

typedef enum { FW_FROM_C, FW_FROM_FORTRAN } fw_language;

/* The caller's arguments, any of which may be null. */
typedef struct {
    fw_language language;
    bool censored;
    const char *cens_complaint; /* null if cens is valid */
    const Integer *n, *ic, *maxit;
    const double *x, *tol;
    double *beta, *gamma, *sebeta, *segam, *corr, *dev;
    Integer *nit;
} fw_nag_call;

/* Runs the routine and stores its results. Reporting an error in `out` is left to the entry point. */
void fw_run_nag_call(const fw_nag_call *call, fw_g07be_outputs *out);

void fw_print_nag_error(const char *routine, const fw_g07be_outputs *out);
