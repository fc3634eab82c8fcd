/* The routine in terms that no NAG header shows through. Compiled shims call it, so it must never change. */
#include <stddef.h>

#define FASTWEIBULL_G07BE_MESSAGE_BYTES 256

typedef struct {
    size_t integer_size; /* in bytes, 4 or 8, of what n, ic, maxit and nit point to */
    int first_index;     /* by which messages number the elements: 0 for C, 1 for Fortran */
    int censored;
    const char *cens_complaint; /* null if cens is valid */

    /* The caller's own, any of which may be null. */
    const void *n, *ic, *maxit;
    const double *x, *tol;
    double *beta, *gamma, *sebeta, *segam, *corr, *dev;
    void *nit;
} fastweibull_g07be_call;

typedef struct {
    const char *code; /* the NE_ name */
    char message[FASTWEIBULL_G07BE_MESSAGE_BYTES];
} fastweibull_g07be_error;

/* Stores the results and returns IFAIL. Unless that is 0, it also sets `error`. It never prints or stops. */
int fastweibull_g07be(const fastweibull_g07be_call *call, fastweibull_g07be_error *error);
