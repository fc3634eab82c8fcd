/* What a fit is asked to find, and what it found. */
#pragma once

#include <math.h>

#include "data/family.h"
#include "data/groups.h"
#include "nonparametric/median_rank.h"
#include "runtime/outcome.h"

#define FW_EULER 0.57721566490153286
#define FW_LOG_RANGE 1500.0 /* the log of the ratio of any two doubles is less */

/* All but the first need no truncation. Those that match moments need a fixed location and a free scale. */
typedef enum { FW_MLE, FW_MOMENTS, FW_RRY, FW_RRX, FW_WASP } fw_method;

typedef enum { FW_LOCATION_FIXED, FW_LOCATION_FIT, FW_LOCATION_HARPER } fw_location_rule;

typedef struct {
    fw_family family;    /* any but the Weibull needs a fixed location, and plain maximum likelihood */
    double shape, scale; /* NaN: estimate it */
    fw_location_rule location_rule;
    double location;                      /* where it is fixed */
    double least_location, most_location; /* where it is fitted */
    double fixed_time, fixed_log_hazard;  /* fixes z at that time and not the scale, unless NaN */
    fw_method method;
    fw_ranks ranks;
    bool corrects_bias;
} fw_model;

/* Of log shape, log scale and location / scale, which cannot overflow whatever the units. */
typedef struct {
    double shape, shape_scale, scale, shape_location, scale_location, location;
} fw_covariance;

typedef struct {
    fw_outcome outcome;
    int iterations;
    double shape, scale, location, loglik;
    fw_covariance covariance;
    double ceiling;   /* where the location is estimated, the first failure */
    double r_squared; /* of the points of rank regression */
    fw_tally tally;
} fw_estimate;

static inline void fw_list_statistics(const fw_estimate *estimate, double statistics[FW_STATISTICS]) {
#define FW_COPY_STATISTIC(name, member) statistics[FW_STATISTIC_##name] = estimate->member;
    FW_FOR_EACH_STATISTIC(FW_COPY_STATISTIC)
}

static inline fw_model fw_two_parameters(double location) {
    return (fw_model){
        .shape = NAN,
        .scale = NAN,
        .location = location,
        .least_location = -INFINITY,
        .most_location = INFINITY,
        .fixed_time = NAN,
    };
}

static inline bool fw_holds_intercept(const fw_model *model) {
    return !isnan(model->scale) || !isnan(model->fixed_time);
}

/* log(a / b), accurate where they are close and safe where the quotient is not a double. */
static inline double fw_log_ratio(double a, double b) {
    double ratio = a / b;
    if (ratio > 0.5 && ratio < 2) return log1p((a - b) / b);
    return isnormal(ratio) ? log(ratio) : log(a) - log(b);
}

/* a exp(t), safe where exp(t) is not a double. */
static inline double fw_times_exp(double a, double t) { return fabs(t) < 700 ? a * exp(t) : exp(log(a) + t); }

/* fmin and fmax are calls, for the sake of NaN. These give b if either is NaN. */
static inline double fw_min(double a, double b) { return a < b ? a : b; }
static inline double fw_max(double a, double b) { return a > b ? a : b; }

static inline double fw_clamp(double x, double least, double most) {
    return x < least ? least : x > most ? most : x;
}
