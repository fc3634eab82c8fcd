/* How a piece of work ended. _records.py mirrors this list, and a test holds the two together. */
#pragma once

#include <stdbool.h>

typedef enum {
    /* With an estimate. */
    FW_OK,
    FW_BIAS_CORRECTED,
    FW_AT_BOUND,
    FW_AT_KINK, /* the location is at a censoring bound or entry time, where the likelihood kinks */

    /* The data have none. */
    FW_BAD_DATA,
    FW_EMPTY,
    FW_ALL_RIGHT_CENSORED,
    FW_ALL_LEFT_CENSORED,
    FW_COMMON_POINT,
    FW_SHAPE_TO_ZERO,
    FW_SHAPE_TO_INFINITY,
    FW_SCALE_TO_ZERO,
    FW_SCALE_TO_INFINITY,
    FW_LOCATION_TO_MINUS_INFINITY,
    FW_LOCATION_COLLAPSED,
    FW_FLAT,
    FW_OUT_OF_RANGE, /* the estimate, or a sum on the way to it, is beyond double precision */
    FW_NOT_CONVERGED,
    FW_UNSUITED, /* the method does not cover this kind of row */

    /* The work was cut short. */
    FW_INTERRUPTED,
    FW_NO_MEMORY,

    /* Pickles hold these numbers, so new ones go last. */
    FW_CORRECTED_TO_BOUND, /* an estimate: the corrected location was beyond a bound */
    FW_LOCATION_UNSETTLED  /* none: the correction has no root within the range of the data */
} fw_outcome;

static inline bool fw_has_estimate(fw_outcome outcome) {
    return outcome < FW_BAD_DATA || outcome == FW_CORRECTED_TO_BOUND;
}

static inline bool fw_was_cut_short(fw_outcome outcome) {
    return outcome == FW_INTERRUPTED || outcome == FW_NO_MEMORY;
}
