/* The walk along the location's profile that finds its peaks, and how it behaves at each end. */
#pragma once

#include "mle/location/profile.h"

typedef struct {
    fw_profile_point peak; /* the highest interior maximum: FW_OK, FW_AT_CORNER, or why there is none */
    int peaks, smooth_peaks;
    fw_profile_point far_end, near_end;
    fw_outcome obstacle;        /* why the highest point without a maximum in shape and scale has none */
    bool rises_far, rises_near; /* toward each end */
} fw_profile_scan;

/* Examines every location from search->farthest to search->nearest. */
fw_profile_scan fw_scan_profile(fw_location_search *search);
