/*
 * The likelihood as a function of the location alone, and Newton's method on it.
 * Its coordinate is the log of the gap from the location up to the first failure, so units do not matter.
 */
#pragma once

#include <float.h>

#include "mle/maximise.h"

/* In spreads. The curvature holds the square of its reciprocal. */
#define FW_NEAREST_GAP 1e-140

/* Above this shape, or below this gap in spreads, a slope that rounds to 0 does not mean a flat profile. */
#define FW_HUGE_SHAPE 1e5
#define FW_TINY_GAP 1e-4

#define FW_FLATNESS 1e-10
#define FW_MOST_SCANNED_ROWS 2000 /* with more, the search takes short cuts */

typedef struct {
    fw_outcome outcome; /* of the fit of shape and scale; the rest holds only with FW_OK */
    fw_iterate iterate;
    double gap;
    double slope, curvature; /* in log gap */
    double stiffness;        /* the curvature's size if the shape and scale could not follow */
    double tangent[2];       /* how log shape and intercept follow log gap */
} fw_profile_point;

static inline double fw_profile_loglik(const fw_profile_point *p) { return p->iterate.likelihood.value; }

/* A slope or curvature below this is no sign of anything. */
static inline double fw_slope_noise(const fw_profile_point *p) {
    return FW_FLATNESS * p->iterate.likelihood.magnitude;
}

typedef struct {
    fw_objective objective;
    double ceiling;           /* the location lies below this */
    double spread;            /* of the data, as a unit for gaps */
    double nearest, farthest; /* locations beyond which the search does not go */
    double flat_loglik;       /* the highest log-likelihood yet met with slope 0, or -inf */
    fw_outcome cut_short;
    int iterations;
} fw_location_search;

/* Nearer than about 1,000 ulps to a value, x - location has too few digits for the search to go on. */
static inline double fw_least_gap(double below) { return fmax(1000 * DBL_EPSILON * fabs(below), DBL_MIN); }

/* The location halfway between two others, in log gap. */
static inline double fw_midway(const fw_location_search *s, double far, double near) {
    return s->ceiling - sqrt(s->ceiling - far) * sqrt(s->ceiling - near);
}

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model,
                                      fw_location_search *search);

/* Fits the shape and scale at `location`, starting from `near` if that is not null. */
fw_profile_point fw_profile_at(fw_location_search *search, double location, const fw_profile_point *near,
                               double tolerance);

/* Whether an entry time or a lower bound lies between two locations, or within the least gap of them. */
bool fw_has_kink_within(const fw_location_search *search, double far, double near);

/* Newton's method from `start`, between two locations. Its outcome is FW_OK only at a regular maximum. */
fw_profile_point fw_polish_maximum(fw_location_search *search, fw_profile_point start, double far,
                                   double near);
