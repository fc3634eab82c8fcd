/* NagError, and the mistakes that only a C caller can make. */
#include <setjmp.h>
#include <stddef.h>

#include "check.h"

_Static_assert(NE_NOERROR == 0 && NE_BAD_PARAM == 70 && NE_SINGULAR == 366 && NE_INITIALIZATION == 2049 &&
                   Nag_Censored == 1477 && Nag_NoCensored == 1478,
               "NAG's numbers, where they are known");
_Static_assert(offsetof(NagError, print) == 4 && offsetof(NagError, message) == 8 &&
                   offsetof(NagError, handler) == 520 && offsetof(NagError, errnum) == 520 + sizeof(void *),
               "NAG's layout");
_Static_assert(NAG_ERROR_BUF_LEN == 512 && NE_NO_LICENCE != NE_NOERROR && sizeof(Charlen) == sizeof(size_t),
               "names that callers use");
#ifdef FASTWEIBULL_INT64
_Static_assert(sizeof(Integer) == 8, "");
#else
_Static_assert(sizeof(Integer) == 4, "");
#endif

static const double times[] = {1, 2, 4, 7}, tied[] = {2, 2, 2, 2}, with_zero[] = {1, 0, 4, 7};
static const Integer exact[] = {0, 0, 0, 0}, running[] = {1, 1, 1, 1};
static const Integer high_bit[] = {0, 0, (Integer)1 << (8 * sizeof(Integer) - 2), 0};

static struct {
    int calls, code;
    char message[NAG_ERROR_BUF_LEN], name[64];
} handled;

static void NAG_CALL handler(const char *message, int code, const char *name) {
    handled.calls++;
    handled.code = code;
    strcpy(handled.message, message);
    strcpy(handled.name, name);
}

static void check_codes(__typeof__(g07bec) *routine, const char *name) {
    const struct {
        int code, errnum;
        Nag_CestMethod cens;
        Integer n;
        const double *x;
        const Integer *ic;
        double gamma, tol;
        Integer maxit;
    } cases[] = {
        {NE_BAD_PARAM, 1, (Nag_CestMethod)3, 4, times, exact, 0, 0, 0},
        {NE_INT, 1, Nag_Censored, -1, NULL, NULL, 0, 0, 0},
        {NE_REAL, 1, Nag_Censored, 4, times, exact, 0, NAN, 0},
        {NE_REAL_ARRAY_ELEM_CONS, 2, Nag_Censored, 4, with_zero, exact, 0, 0, 0},
        {NE_INT_ARRAY_ELEM_CONS, 2, Nag_Censored, 4, times, high_bit, 0, 0, 0},
        {NE_OBSERVATIONS, 3, Nag_Censored, 4, times, running, 0, 0, 0},
        {NE_INITIALIZATION, 3, Nag_Censored, 4, tied, exact, 0, 0, 0},
        {NE_CONVERGENCE, 4, Nag_Censored, 4, times, exact, 0, 0, 1},
        {NE_DIVERGENCE, 5, Nag_Censored, 4, tied, exact, 1, 0, 0},
        {NE_OVERFLOW, 6, Nag_Censored, 4, times, exact, INFINITY, 0, 0},
        {NE_NOERROR, 0, Nag_NoCensored, 4, times, NULL, 0, 0, high_bit[2]},
    };
    nag_result r = {.fail.handler = handler}; /* not reset between calls, as callers often do not */
    for (size_t i = 0; i < COUNT(cases); i++) {
        snprintf(check_context, sizeof check_context, "%s, case %zu", name, i);
        handled.calls = 0;
        r.gamma = cases[i].gamma;
        enable_traps();
        routine(cases[i].cens, cases[i].n, cases[i].x, cases[i].ic, &r.beta, &r.gamma, cases[i].tol,
                cases[i].maxit, &r.sebeta, &r.segam, &r.corr, &r.dev, &r.nit, &r.fail);
        check_nothing_was_raised();
        CHECK(r.fail.code == cases[i].code && r.fail.errnum == cases[i].errnum);
        CHECK(handled.calls == (cases[i].code != NE_NOERROR));
        if (!handled.calls) continue;
        CHECK(handled.code == r.fail.code && strcmp(handled.message, r.fail.message) == 0);
        CHECK(strcmp(handled.name, name) == 0);
    }
}

/* In each of these loops, argument number `null` is a null pointer. */
#define ARGUMENT(number, pointer) (null == (number) ? NULL : (pointer))

static void check_null_pointers_in_c(void) {
    const char *names[] = {"x", "ic", "beta", "gamma", "sebeta", "segam", "corr", "dev", "nit"};
    for (size_t null = 0; null < COUNT(names); null++) {
        nag_result r = {0};
        g07bec(Nag_Censored, 4, ARGUMENT(0, times), ARGUMENT(1, exact), ARGUMENT(2, &r.beta),
               ARGUMENT(3, &r.gamma), 0, 0, ARGUMENT(4, &r.sebeta), ARGUMENT(5, &r.segam),
               ARGUMENT(6, &r.corr), ARGUMENT(7, &r.dev), ARGUMENT(8, &r.nit), &r.fail);
        snprintf(check_context, sizeof check_context, "NE_BAD_PARAM: %s is a null pointer.", names[null]);
        CHECK(r.fail.code == NE_BAD_PARAM && strcmp(r.fail.message, check_context) == 0);
    }
}

static void check_null_pointers_in_fortran(void) {
    const int pointers = 13;
    for (int null = 0; null <= pointers; null++) {
        snprintf(check_context, sizeof check_context, "argument %d of G07BEF", null);
        nag_result r = {0};
        Integer n = 4, maxit = 0, ifail = 1;
        double tol = 0;
        g07bef_(ARGUMENT(0, "C"), ARGUMENT(1, &n), ARGUMENT(2, times), ARGUMENT(3, exact),
                ARGUMENT(4, &r.beta), ARGUMENT(5, &r.gamma), ARGUMENT(6, &tol), ARGUMENT(7, &maxit),
                ARGUMENT(8, &r.sebeta), ARGUMENT(9, &r.segam), ARGUMENT(10, &r.corr), ARGUMENT(11, &r.dev),
                ARGUMENT(12, &r.nit), NULL, &ifail, 1);
        CHECK(ifail == (null < pointers));
    }
}

/* Later releases of NAG's library keep two more Integers after errnum. */
static void check_nothing_is_written_past_errnum(void) {
    union {
        NagError fail;
        unsigned char bytes[sizeof(NagError) + 2 * sizeof(Integer)];
    } longer;
    size_t known = offsetof(NagError, errnum) + sizeof(Integer);
    memset(longer.bytes, 0xAB, sizeof longer);
    memset(longer.bytes, 0, known);
    for (Integer n = 0; n <= 4; n += 4) {
        nag_result r = {0};
        g07bec(Nag_NoCensored, n, times, NULL, &r.beta, &r.gamma, 0, 0, &r.sebeta, &r.segam, &r.corr, &r.dev,
               &r.nit, &longer.fail);
        CHECK(longer.fail.code == (n ? NE_NOERROR : NE_INT));
        for (size_t i = known; i < sizeof longer; i++) CHECK(longer.bytes[i] == 0xAB);
    }
}

static jmp_buf escape;

static void jumping_handler(const char *message, int code, const char *name) {
    (void)message, (void)name;
    longjmp(escape, code);
}

/* The leak checker would notice anything still held. */
static void check_a_handler_may_jump(void) {
    static nag_result r = {.fail.handler = jumping_handler};
    if (setjmp(escape)) return;
    g07bec(Nag_NoCensored, 4, times, NULL, &r.beta, &r.gamma, 0, 1, &r.sebeta, &r.segam, &r.corr, &r.dev,
           &r.nit, &r.fail);
    CHECK(!"the handler was not called");
}

static void check_macros(void) {
    NagError fail;
    memset(&fail, 1, sizeof fail);
    SET_FAIL(fail);
    CHECK(fail.print == Nag_TRUE && fail.code == NE_NOERROR && !fail.handler && !fail.message[0]);
    INIT_FAIL(fail);
    CHECK(fail.print == Nag_FALSE);
}

void check_nag_errors(void) {
    check_codes(g07bec, "g07bec");
    check_codes(nag_estim_weibull, "nag_estim_weibull");
    check_codes(nag_univar_estim_weibull, "nag_univar_estim_weibull");
    check_null_pointers_in_c();
    check_null_pointers_in_fortran();
    check_nothing_is_written_past_errnum();
    check_a_handler_may_jump();
    check_macros();
}
