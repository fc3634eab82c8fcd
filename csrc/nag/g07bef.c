/* The Fortran entry points, which report through IFAIL. */
#include "nag/call.h"

#define PUBLIC __attribute__((visibility("default")))

/* Compilers pass the hidden length as int or as size_t, and the low 32 bits are right for both. */
typedef unsigned hidden_length;

/* IFAIL on entry is 0 to print and stop, -1 to print and return, or 1 to return in silence. */
static void report(const fw_g07be_outputs *out, Integer *ifail) {
    Integer on_entry = ifail ? *ifail : 0;
    if (ifail) *ifail = out->ifail;
    if (!out->ifail) return;
    if (on_entry <= 0) fw_print_nag_error("G07BEF", out);
    if (on_entry == 0) exit(EXIT_FAILURE);
}

PUBLIC void g07bef_(const char *cens, const Integer *n, const double x[], const Integer ic[], double *beta,
                    double *gamma, const double *tol, const Integer *maxit, double *sebeta, double *segam,
                    double *corr, double *dev, Integer *nit, double wk[], Integer *ifail,
                    hidden_length cens_length) {
    (void)wk;
    char letter = cens && cens_length && *cens ? *cens : ' ';
    char complaint[FW_G07BE_MESSAGE_BYTES];
    fw_nag_call call = {
        .language = FW_FROM_FORTRAN,
        .censored = letter == 'C' || letter == 'c',
        .n = n,
        .x = x,
        .ic = ic,
        .beta = beta,
        .gamma = gamma,
        .tol = tol,
        .maxit = maxit,
        .sebeta = sebeta,
        .segam = segam,
        .corr = corr,
        .dev = dev,
        .nit = nit,
    };
    if (!call.censored && letter != 'N' && letter != 'n') {
        snprintf(complaint, sizeof complaint, "CENS = '%c', but it must begin with 'N' or 'C'.", letter);
        call.cens_complaint = cens ? complaint : "cens is a null pointer.";
    }
    fw_g07be_outputs out;
    fw_run_nag_call(&call, &out);
    report(&out, ifail);
}

PUBLIC void nagf_univar_estim_weibull_(const char *cens, const Integer *n, const double x[],
                                       const Integer ic[], double *beta, double *gamma, const double *tol,
                                       const Integer *maxit, double *sebeta, double *segam, double *corr,
                                       double *dev, Integer *nit, double wk[], Integer *ifail,
                                       hidden_length cens_length) {
    g07bef_(cens, n, x, ic, beta, gamma, tol, maxit, sebeta, segam, corr, dev, nit, wk, ifail, cens_length);
}
