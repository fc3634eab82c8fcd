/*
 * Maximum-likelihood fitting of S(x) = exp(-((x - location) / scale)^shape) to exact, censored, truncated
 * and weighted data.
 *
 *     fastweibull_data data = {.size = sizeof data, .rows = n, .x = hours, .censored = running};
 *     fastweibull_result fit = {.size = sizeof fit};
 *     if (fastweibull_fit(&data, NULL, &fit) < 0) puts(fit.message);
 *
 * Zero each struct and set its `size`; zero is every field's default. Later releases add fields only at the
 * end, and the size tells the library which of them the caller knows.
 *
 * Every function may be called from several threads at once. None prints, stops the program, changes the
 * data, keeps a pointer, or disturbs the floating-point environment. Strings that come back are constants.
 */
#ifndef FASTWEIBULL_H
#define FASTWEIBULL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* There is an estimate unless the status is negative. Later releases may add values of either sign. */
typedef int fastweibull_status;
enum {
    FASTWEIBULL_CONVERGED = 0,
    FASTWEIBULL_BIAS_CORRECTED = 1, /* the location is the first failure less its expected bias */
    FASTWEIBULL_AT_BOUND = 2,       /* the location is at its own bound, a censoring bound or an entry time */
    FASTWEIBULL_BAD_ARGUMENT = -1,
    FASTWEIBULL_BAD_DATA = -2,
    FASTWEIBULL_EMPTY = -3,
    FASTWEIBULL_NO_MAXIMUM = -4,
    FASTWEIBULL_NOT_CONVERGED = -5,
    FASTWEIBULL_NO_MEMORY = -6
};

/* Each array is null or has `rows` elements. Give x, or both lower and upper. */
typedef struct {
    size_t size;
    size_t rows;
    const double *x;

    /* At most one of these, and only with x. Each flag is 0 or 1. */
    const unsigned char *censored; /* 1: still running at x */
    const unsigned char *event;    /* 1: failed at x */

    /* Equal bounds are exact. Upper INFINITY is right-censored; lower 0 or -INFINITY is left-censored. */
    const double *lower, *upper;

    const double *weights; /* frequencies, which may be fractional or 0 */

    /* A unit below or above these would never have been seen. */
    const double *left_truncation, *right_truncation;
    int left_truncation_is_scalar, right_truncation_is_scalar; /* nonzero: one number serves every row */
} fastweibull_data;

enum { FASTWEIBULL_LOCATION_FIXED = 0, FASTWEIBULL_LOCATION_FIT = 1, FASTWEIBULL_LOCATION_HARPER = 2 };

/*
 * log life = mu + sigma z, where z is a smallest extreme value, normal or logistic. In every family `shape`
 * is 1 / sigma and `scale` is exp(mu). The exponential is the Weibull with its shape held at 1.
 */
enum {
    FASTWEIBULL_WEIBULL = 0,
    FASTWEIBULL_LOGNORMAL = 1,
    FASTWEIBULL_LOGLOGISTIC = 2,
    FASTWEIBULL_EXPONENTIAL = 3
};

typedef struct {
    size_t size;
    double shape, scale;           /* 0 estimates the parameter; a number above 0 holds it fixed */
    double location;               /* only with FASTWEIBULL_LOCATION_FIXED */
    const double *location_bounds; /* {low, high}; only with FASTWEIBULL_LOCATION_FIT */
    int location_rule;
    int threads;   /* the most to use, which changes no bit of the result; 0 chooses for itself */
    size_t family; /* any but the Weibull needs FASTWEIBULL_LOCATION_FIXED */
} fastweibull_options;

#define FASTWEIBULL_NO_ROW ((size_t)-1)

/* Without an estimate, every double is NaN. */
typedef struct {
    size_t size;
    double shape, scale, location;
    double se_shape, se_scale, se_location; /* 0 if fixed; NaN where the estimate has none */
    double covariance[3][3];                /* of shape, scale and location */
    double loglik;
    double n, n_events; /* the total weight of all rows, and of those not right-censored */
    size_t iterations;

    const char *message;   /* what happened, in more detail than the status; never null */
    const char *bad_field; /* the name of the argument or field at fault, or "" */
    size_t bad_row;        /* the first bad row, counted from 0, or FASTWEIBULL_NO_ROW */
} fastweibull_result;

/* Null options are the defaults. A result that is null or too small is left alone, and is a bad argument. */
fastweibull_status fastweibull_fit(const fastweibull_data *data, const fastweibull_options *options,
                                   fastweibull_result *result);

/* Stands for a column for each level, which in that level's rows is 1 or the value, and elsewhere is 0. */
typedef struct {
    const int32_t *codes; /* for each row, a number from 0 to levels - 1 */
    size_t levels;        /* at most 1,000,000 */
    const double *values; /* optional: for each row, a number that multiplies the factor */
    int is_on_shape;      /* nonzero: its columns are Z's */
    int keeps_level_0;    /* nonzero: level 0 has a column too. Otherwise it is the reference */
} fastweibull_factor;

/*
 * Regression: log scale = offset + b0 + X b, and log shape = c0 + Z c. Matrices have a row for each row of
 * the data, and no column of ones.
 */
typedef struct {
    size_t size;
    size_t columns, shape_columns;               /* of X and Z; either may be 0, and together at most 998 */
    const double *covariates, *shape_covariates; /* X and Z, stored row after row */
    const double *offset;                        /* optional */
    const size_t
        *cluster;        /* optional: for each row, a number below the number of rows. It implies `robust` */
    int is_column_major; /* nonzero: X and Z are stored column after column, as in Fortran and R */
    int robust;          /* nonzero: sandwich errors */

    /* Optional. The scale's factor of most levels does not count toward the limit on columns. */
    const fastweibull_factor *factors;
    size_t factor_count;

    double ridge; /* takes (ridge / 2) sum (shape b)^2, over all but b0, from the log-likelihood; needs one
                     shape */
} fastweibull_design;

#define FASTWEIBULL_NO_COLUMN ((size_t)-1)

/* With m coefficients, in the order b0, b, the scale's factors' effects, c0, c, and the shape's factors'
 * effects. */
typedef struct {
    size_t size;

    /* Point these at room of your own, or leave them null. A bad argument or no rows leaves it alone. */
    double *coefficients, *standard_errors; /* m each */
    double *covariance;                     /* m by m */

    double shape, se_shape; /* NaN if the shape has covariates */
    double loglik;
    double n, n_events;
    size_t iterations;

    const char *message;
    const char *bad_field;
    size_t bad_row;
    size_t bad_column; /* in bad_field: one that is bad, or has no finite coefficient; or
                          FASTWEIBULL_NO_COLUMN */
    size_t bad_level;  /* where bad_field is "factors", and bad_column the factor; or FASTWEIBULL_NO_COLUMN */
    double effective_df; /* the number of free coefficients, less what a ridge takes away */
} fastweibull_regression;

/* Of the options, only `family`, `shape` and `threads` apply. Without an estimate, every double is NaN. */
fastweibull_status fastweibull_regress(const fastweibull_data *data, const fastweibull_design *design,
                                       const fastweibull_options *options, fastweibull_regression *result);

/* A short name, such as "no_maximum"; "unknown" if this release has no such status. */
const char *fastweibull_status_name(fastweibull_status status);

/* The vector code in use: "baseline", "avx2" or "avx512". */
const char *fastweibull_kernel_name(void);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
