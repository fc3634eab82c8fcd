/* What the checks share: an assertion, generated data, and a plain likelihood to judge fits by. */
#pragma once

#include <fastweibull.h>
#include <math.h>
#include <nag.h>
#include <stdbool.h>

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Printed with a failure, to say which case of a loop it was. */
extern char check_context[100];
_Noreturn void check_failed(const char *file, int line, const char *condition);

/* One sample from Weibull(2, 10), described in every way. Each array is an allocation of its own. */
typedef struct {
    size_t rows;
    double *x, *lower, *upper, *weights, *entry, *right_truncation;
    unsigned char *censored, *event;
    Integer *ic;
} sample;

sample make_sample(size_t rows);
void free_sample(sample *s);

/* Row by row with libm, sharing nothing with the library. */
double plain_loglik(const fastweibull_data *data, double shape, double scale, double location);

#define ROWS_FOR_THREADS 140000 /* enough for the library to start threads of its own */

typedef struct {
    double beta, gamma, sebeta, segam, corr, dev;
    Integer nit;
    NagError fail;
} nag_result;

/* With the default start, tol and maxit. Censored unless ic is null. */
nag_result call_nag(size_t rows, const double *x, const Integer *ic);
bool same_nag_result(const nag_result *a, const nag_result *b);
bool same_fit(const fastweibull_result *a, const fastweibull_result *b);

/* Between these, any exception but inexact traps where it can, and fails the check where it cannot. */
void enable_traps(void), check_nothing_was_raised(void);

extern size_t most_rows; /* for the checks of every size */
void check_fit_sizes(void), check_nag_sizes(void), check_fit_arguments(void), check_nag_errors(void),
    check_threads(void), check_float_environment(void), check_small_stacks(void);
