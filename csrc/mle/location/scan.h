/* A grid search of the location's profile likelihood, for its local maxima and its trend at each end. */
#pragma once

#include "mle/location/profile.h"

typedef struct {
    fw_profile_point maximum; /* the highest interior maximum: FW_OK, FW_AT_KINK, or why there is none */
    int maxima, smooth_maxima;
    fw_profile_point far_end, near_end;
    fw_outcome limit;           /* why the highest point without a maximum in shape and scale has none */
    bool rises_far, rises_near; /* toward each end */
} fw_profile_scan;

/* Examines every location from search->farthest to search->nearest. */
fw_profile_scan fw_scan_profile(fw_location_search *search);
