/*
 * A program as a user of NAG's C library would write it. Every caller in this folder reads
 *     cens / n gamma tol maxit ifail / n lines of x ic
 * and prints
 *     ifail beta gamma sebeta segam corr dev nit
 */
#include <nag.h>
#include <nag_stdlib.h>
#include <nagg07.h>
#include <stdio.h>

int main(void) {
    char letter;
    double beta, gamma, tol, sebeta, segam, corr, dev;
    Integer n, maxit, nit;
    int mode;
    if (scanf("%c%*[^\n]", &letter) != 1) return 2;
    if (scanf("%" NAG_IFMT "%lf%lf%" NAG_IFMT "%d", &n, &gamma, &tol, &maxit, &mode) != 5) return 2;

    double *x = NAG_ALLOC(n, double);
    Integer *ic = NAG_ALLOC(n, Integer);
    for (Integer i = 0; i < n; i++)
        if (!x || !ic || scanf("%lf%" NAG_IFMT, &x[i], &ic[i]) != 2) return 2;

    NagError fail;
    INIT_FAIL(fail);
    if (mode == -1) SET_FAIL(fail);
    Nag_CestMethod cens = letter == 'N' ? Nag_NoCensored : letter == 'C' ? Nag_Censored : (Nag_CestMethod)0;
    g07bec(cens, n, x, ic, &beta, &gamma, tol, maxit, &sebeta, &segam, &corr, &dev, &nit,
           mode == 0 ? NAGERR_DEFAULT : &fail);
    printf("%" NAG_IFMT " %.17g %.17g %.17g %.17g %.17g %.17g %" NAG_IFMT "\n", fail.errnum, beta, gamma,
           sebeta, segam, corr, dev, nit);

    NAG_FREE(x);
    NAG_FREE(ic);
    return x || ic;
}
