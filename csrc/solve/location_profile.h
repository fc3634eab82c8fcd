/*
 * The likelihood as a function of the location alone, and the search for its local maxima.
 * Its coordinate is the log of the gap from the location up to the first failure, so units do not matter.
 */
#pragma once

#include "solve/climb.h"

/* In spreads. The curvature holds the square of its reciprocal. */
#define FW_NEAREST_GAP 1e-140

typedef struct {
    fw_outcome outcome; /* of the climb in shape and scale; the rest holds only with FW_OK */
    fw_position position;
    double gap;
    double slope, curvature; /* in log gap */
    double tangent[2];       /* how log shape and offset follow log gap */
} fw_profile_point;

static inline double fw_height(const fw_profile_point *p) { return p->position.likelihood.value; }

typedef struct {
    fw_terrain terrain;
    double ceiling;           /* the location lies below this */
    double spread;            /* of the data, as a unit for gaps */
    double nearest, farthest; /* locations beyond which the search does not go */
    fw_outcome cut_short;
    int iterations;
} fw_location_search;

typedef struct {
    fw_profile_point peak; /* the highest interior maximum: FW_OK, FW_AT_CORNER, or why there is none */
    int peaks, smooth_peaks;
    fw_profile_point far_end, near_end;
    fw_outcome obstacle;        /* why the highest point without a maximum in shape and scale has none */
    bool rises_far, rises_near; /* toward each end */
} fw_profile_scan;

fw_outcome fw_prepare_location_search(const fw_source *source, const fw_model *model,
                                      fw_location_search *search);

/* Fits the shape and scale at `location`, starting from `near` if that is not null. */
fw_profile_point fw_profile_at(fw_location_search *search, double location, const fw_profile_point *near,
                               double tolerance);

/* Examines every location from search->farthest to search->nearest. */
fw_profile_scan fw_scan_profile(fw_location_search *search);

/* Newton's method from `start`, between two locations. Its outcome is FW_OK only at a regular maximum. */
fw_profile_point fw_polish_peak(fw_location_search *search, fw_profile_point start, double far, double near);
