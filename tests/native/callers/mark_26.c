/* A C program that calls the Fortran routine, as at Mark 26. caller.c says what it reads and prints. */
#include <nagmk26.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    char cens;
    double beta, gamma, tol, sebeta, segam, corr, dev, x[100], wk[100];
    long n_read, maxit_read, ifail_read, flag;
    Integer ic[100], nit;
    if (scanf("%c%ld%lf%lf%ld%ld", &cens, &n_read, &gamma, &tol, &maxit_read, &ifail_read) != 6) return 2;
    Integer n = (Integer)n_read, maxit = (Integer)maxit_read, ifail = (Integer)ifail_read;
    for (Integer i = 0; i < n; i++) {
        if (i == 100 || scanf("%lf%ld", &x[i], &flag) != 2) return 2;
        ic[i] = (Integer)flag;
    }
    g07bef_(&cens, &n, x, ic, &beta, &gamma, &tol, &maxit, &sebeta, &segam, &corr, &dev, &nit, wk, &ifail,
            (Charlen)1);
    printf("%ld %.17g %.17g %.17g %.17g %.17g %.17g %ld\n", (long)ifail, beta, gamma, sebeta, segam, corr,
           dev, (long)nit);
    return 0;
}
