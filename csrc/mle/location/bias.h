/*
 * Where the likelihood only rises toward the first failure x1, the location solves
 *     x1 - location = scale factor / n^(1 / shape),
 * with the shape and scale fitted at that location. The factor is 1, or for Harper Gamma(1 + 1 / shape).
 */
#pragma once

#include "mle/location/profile.h"

/* The stable root nearest x1, within the range of the data; or FW_LOCATION_COLLAPSED or _UNSETTLED. */
fw_profile_point fw_corrected_location(fw_location_search *search);

/* Harper's iteration. If it does not settle, the last point, with FW_LOCATION_UNSETTLED. */
fw_profile_point fw_harper_location(fw_location_search *search);
