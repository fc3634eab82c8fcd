/* How a piece of work ended. Pickles hold these numbers, and a test holds records.py to this list. */
#pragma once

#include <stdbool.h>

typedef enum {
    /* With an estimate. */
    FW_OK = 0,
    FW_BIAS_CORRECTED = 1,
    FW_AT_BOUND = 2,
    FW_AT_KINK = 3,
    FW_CORRECTED_TO_BOUND = 21,

    /* The data have none. */
    FW_BAD_DATA = 4,
    FW_EMPTY = 5,
    FW_ALL_RIGHT_CENSORED = 6,
    FW_ALL_LEFT_CENSORED = 7,
    FW_COMMON_POINT = 8,
    FW_SHAPE_TO_ZERO = 9,
    FW_SHAPE_TO_INFINITY = 10,
    FW_SCALE_TO_ZERO = 11,
    FW_SCALE_TO_INFINITY = 12,
    FW_LOCATION_TO_MINUS_INFINITY = 13,
    FW_LOCATION_COLLAPSED = 14,
    FW_LOCATION_UNSETTLED = 22,
    FW_FLAT = 15,
    FW_OUT_OF_RANGE = 16,
    FW_NOT_CONVERGED = 17,
    FW_UNSUITED = 18, /* the method does not cover this kind of row */

    /* The work was cut short. */
    FW_INTERRUPTED = 19,
    FW_NO_MEMORY = 20
} fw_outcome;

static inline bool fw_has_estimate(fw_outcome outcome) {
    return outcome <= FW_AT_KINK || outcome == FW_CORRECTED_TO_BOUND;
}

static inline bool fw_was_cut_short(fw_outcome outcome) {
    return outcome == FW_INTERRUPTED || outcome == FW_NO_MEMORY;
}

/* What the outcome means, for every interface. Each adds a remedy in its own spelling. */
const char *fw_describe_outcome(fw_outcome outcome);
