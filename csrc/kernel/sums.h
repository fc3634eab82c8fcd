/* What a solver asks of a pass over the rows, and what comes back. Sums add across any split of the rows. */
#pragma once

#include "data/family.h"
#include "data/sample.h"

typedef enum {
    FW_SURVEY,      /* the extremes alone */
    FW_POWERS,      /* of (x - location) / reference; an interval's x is its midpoint */
    FW_SERIES,      /* exact and right-censored rows, at intercept 0 and every shape near this one */
    FW_LONG_SERIES, /* twice the terms, to reach from a rough start; not with entry times */
    FW_LIKELIHOOD,  /* any rows, at one point */
    FW_LIKELIHOOD_WITH_LOCATION,
    FW_OUTER_PRODUCTS, /* of each row's weighted gradient with itself, summed in place of the Hessian */
    FW_OUTER_PRODUCTS_WITH_LOCATION
} fw_pass;

/*
 * With u = log((x - location) / reference), the standard value is z = shape u - intercept. The Weibull's
 * cumulative hazard is H = exp(z). Other families have no series, and no derivatives in the location.
 */
typedef struct {
    double location, reference, shape, intercept;
    fw_family family;
} fw_point;

#define FW_SERIES_ORDER 12 /* even, so that the last moment bounds the remainder */

/* With z = shape u. Entry times subtract their own terms from the moments. */
typedef struct {
    double moment[2 * FW_SERIES_ORDER + 1]; /* sum of w exp(z) z^k */
    double entry_tail;                      /* the entry times' share of the last moment */
    double exact_log;                       /* sum of w u over exact rows */
    double exposure, exposure_log;          /* integrals of 1 and of u from entry to exit */
    double from_birth;                      /* nonzero if some row has no entry time */
} fw_series;

typedef struct {
    double first, second, third;
    double exact_above, censored_above; /* the weight above the location; an interval's is spread evenly */
} fw_powers;

/* The location's coordinate is log(reference), moved so that location + reference stays put. */
typedef enum { FW_LOG_SHAPE, FW_INTERCEPT, FW_LOG_REFERENCE, FW_COORDINATES } fw_coordinate;

typedef struct {
    double value, gradient[FW_COORDINATES];
    double hessian[FW_COORDINATES][FW_COORDINATES]; /* upper triangle */
    double magnitude; /* of the terms that cancel in the gradient, which sets its rounding error */
} fw_likelihood;

typedef struct {
    double lowest;                 /* the least finite value, bound or entry time that the pass met */
    double highest_lower;          /* a bound at or past its truncation point counts as open */
    double lowest_upper, lightest; /* FW_SURVEY only */
    double next_below, next_above; /* FW_POWERS only: the last x up to the location, and the first past it */
} fw_extremes;

typedef struct {
    fw_tally tally;
    fw_extremes extremes;
    union {
        fw_series series;
        fw_likelihood likelihood;
        fw_powers powers;
        double terms[sizeof(fw_series) / sizeof(double)];
    };
} fw_sums;

_Static_assert(sizeof(fw_likelihood) <= sizeof(fw_series), "terms must cover the union");

void fw_clear_sums(fw_sums *sums);

/* Adds the sums of later rows. */
void fw_merge_sums(fw_sums *into, const fw_sums *later);
