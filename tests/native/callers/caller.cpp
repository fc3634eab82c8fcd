// As caller.c, in C++, with the headers in another order and the routine under another name.
#include <nagg07.h>

#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include "fastweibull.h"
#include "nag_stdlib.h"

int main() {
    std::string word;
    double beta, gamma, tol, sebeta, segam, corr, dev;
    Integer n, maxit, nit;
    int mode;
    std::getline(std::cin, word);
    std::cin >> n >> gamma >> tol >> maxit >> mode;

    double *x = NAG_ALLOC(n, double);
    std::vector<Integer> ic(n > 0 ? n : 0);
    for (Integer i = 0; i < n; i++) std::cin >> x[i] >> ic[i];
    if (!std::cin || std::string(fastweibull_status_name(FASTWEIBULL_EMPTY)) != "empty") return 2;

    NagError fail;
    INIT_FAIL(fail);
    if (mode == -1) SET_FAIL(fail);
    Nag_CestMethod cens = word[0] == 'N' ? Nag_NoCensored : word[0] == 'C' ? Nag_Censored : Nag_CestMethod();
    nag_univar_estim_weibull(cens, n, x, ic.data(), &beta, &gamma, tol, maxit, &sebeta, &segam, &corr, &dev,
                             &nit, mode == 0 ? NAGERR_DEFAULT : &fail);
    std::cout << std::setprecision(17) << fail.errnum;
    for (double value : {beta, gamma, sebeta, segam, corr, dev}) std::cout << ' ' << value;
    std::cout << ' ' << nit << '\n';
    NAG_FREE(x);
}
