#include "runtime/outcome.h"

const char *fw_describe_outcome(fw_outcome outcome) {
    switch (outcome) {
        case FW_OK: return "The fit converged.";
        case FW_BIAS_CORRECTED:
            return "The likelihood has no regular maximum in the location, so the location is the smallest "
                   "value less its expected bias, and has no standard error.";
        case FW_AT_BOUND:
            return "The likelihood is highest at a bound on the location, so the location is that bound, and "
                   "has no standard error.";
        case FW_AT_KINK:
            return "The likelihood is highest where the location meets an entry time, a censoring bound or a "
                   "value, and is not smooth there, so the location has no standard error.";
        case FW_CORRECTED_TO_BOUND:
            return "The likelihood has no regular maximum in the location, and the smallest value less its "
                   "expected bias is beyond a bound on the location. So the location is that bound, and has "
                   "no standard error.";
        case FW_BAD_DATA: return "A row is not valid.";
        case FW_EMPTY: return "No rows are left: each is missing, is an excluded zero, or has weight 0.";
        case FW_ALL_RIGHT_CENSORED:
            return "Every row is right-censored, so the likelihood rises as the scale goes to infinity. At "
                   "least one failure is needed.";
        case FW_ALL_LEFT_CENSORED:
            return "Every row is left-censored, so the likelihood rises as the scale goes to 0. At least one "
                   "row needs a lower bound or an exact value.";
        case FW_COMMON_POINT:
            return "All the rows share a common point: one value lies in every interval and equals every "
                   "exact value. That leaves the spread unknown, so the shape can go to infinity.";
        case FW_SHAPE_TO_ZERO:
            return "The likelihood has no maximum: it keeps rising as the shape goes to 0, because these "
                   "data have a heavier tail than any Weibull. Check the truncation points and bounds.";
        case FW_SHAPE_TO_INFINITY:
            return "The likelihood has no maximum: it keeps rising as the shape goes to infinity, as when "
                   "all values are equal or nothing outlasts the first failure.";
        case FW_SCALE_TO_ZERO:
            return "The likelihood has no maximum: it keeps rising as the scale goes to 0, as when no row "
                   "lasts beyond its left truncation point.";
        case FW_SCALE_TO_INFINITY:
            return "The likelihood has no maximum: it keeps rising as the scale goes to infinity, because "
                   "the data show no sign of thinning out before the truncation point.";
        case FW_LOCATION_TO_MINUS_INFINITY:
            return "The likelihood has no maximum: it keeps rising as the location falls, because these data "
                   "prefer the smallest-extreme-value limit of the Weibull.";
        case FW_LOCATION_COLLAPSED:
            return "The likelihood only rises as the location nears the smallest value, and the correction "
                   "for that bias collapses onto it, as happens when rows are tied there.";
        case FW_LOCATION_UNSETTLED:
            return "The likelihood has no regular maximum in the location, and the smallest value less its "
                   "expected bias does not settle within the range of the data, as happens when failures are "
                   "few or skewed to the left. These data cannot tell the location.";
        case FW_FLAT:
            return "The likelihood has no distinct maximum: it is flat along a ridge, so these data cannot "
                   "tell the parameters apart.";
        case FW_OUT_OF_RANGE:
            return "The estimate lies beyond the range of double precision, as when the shape goes almost to "
                   "0 or to infinity, or values lie just below their right_truncation. Check any fixed "
                   "parameter, and rescale extreme values or weights.";
        case FW_NOT_CONVERGED: return "The search did not reach a maximum, so there is no estimate to trust.";
        case FW_UNSUITED: return "The method does not cover these kinds of row.";
        case FW_INTERRUPTED: return "The work was interrupted.";
        case FW_NO_MEMORY: return "There is not enough memory for this fit.";
    }
    return "";
}
