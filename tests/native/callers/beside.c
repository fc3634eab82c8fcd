/*
 * A C or C++ program that keeps another vendor's headers and library. It prints the other routine's answer;
 * beta, gamma, sebeta, segam, corr and dev for the relief times; and the number of each error that it
 * provokes, or 0 if the code is not the vendor's own.
 */
#include <nag.h>
#include <nagg07.h>
#include <stdio.h>
#include <string.h>

/* A suspension at 1e-9 changes nothing, unless its flag is misread at the wrong width. */
static const double x[] = {1.1, 1.4, 1.3, 1.7, 1.9, 1.8, 1.6, 2.2, 1.7, 2.7, 4.1,
                           1.8, 1.5, 1.2, 1.4, 3.0, 1.7, 2.3, 1.6, 2.0, 1e-9};
static const double tied[] = {2, 2, 2}, negative[] = {1, -2, 3};
static const Integer bad_flags[] = {0, 0, 2};
static Integer ic[21];

static int handled;

static void NAG_CALL handler(const char *message, int code, const char *name) {
    handled = *message && *name ? code : 0;
}

static void provoke(int code, Nag_CestMethod cens, Integer n, const double *values, const Integer *flags,
                    double gamma, double tol, Integer maxit) {
    double r[5];
    Integer nit;
    NagError fail;
    INIT_FAIL(fail);
    fail.handler = handler;
    g07bec(cens, n, values, flags, r, &gamma, tol, maxit, r + 1, r + 2, r + 3, r + 4, &nit, &fail);
    printf(" %d", fail.code == code && handled == code && !fail.later[0] ? (int)fail.errnum : 0);
}

int main(void) {
    double r[6] = {0}, again[6] = {0}, wk[21], tol = 0;
    Integer n = 21, nit, maxit = 0, ifail = 0;
    NagError fail;
    INIT_FAIL(fail);
    ic[20] = 1;
    nag_estim_weibull(Nag_Censored, n, x, ic, r, r + 1, tol, maxit, r + 2, r + 3, r + 4, r + 5, &nit, &fail);
    g07bef_("C", &n, x, ic, again, again + 1, &tol, &maxit, again + 2, again + 3, again + 4, again + 5, &nit,
            wk, &ifail, (Charlen)1);
    if (fail.code != NE_NOERROR || memcmp(r, again, sizeof r) != 0) return 2;
    printf("%d\n", (int)g07zzc(n, ic));
    printf("%.17g %.17g %.17g %.17g %.17g %.17g\n", r[0], r[1], r[2], r[3], r[4], r[5]);

    provoke(NE_BAD_PARAM, (Nag_CestMethod)0, n, x, ic, 0, 0, 0);
    provoke(NE_INT, Nag_Censored, -1, x, ic, 0, 0, 0);
    provoke(NE_REAL, Nag_Censored, n, x, ic, 0, 2, 0);
    provoke(NE_REAL_ARRAY_ELEM_CONS, Nag_NoCensored, 3, negative, NULL, 0, 0, 0);
    provoke(NE_INT_ARRAY_ELEM_CONS, Nag_Censored, 3, x, bad_flags, 0, 0, 0);
    provoke(NE_OBSERVATIONS, Nag_Censored, 1, x, ic + 20, 0, 0, 0);
    provoke(NE_INITIALIZATION, Nag_NoCensored, 3, tied, NULL, 0, 0, 0);
    provoke(NE_CONVERGENCE, Nag_Censored, n, x, ic, 0, 0, 1);
    provoke(NE_DIVERGENCE, Nag_NoCensored, 3, tied, NULL, 1, 0, 0);
    provoke(NE_OVERFLOW, Nag_Censored, n, x, ic, 1.7e308, 0, 0);
    puts("");
}
