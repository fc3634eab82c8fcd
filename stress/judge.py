"""Deciding whether an answer is right. Each check raises Objection if it is not."""

import math
import sys

import numpy as np

from stress.answers import Answer
from stress.location import (
    Point,
    Profile,
    corrections,
    expected_gap,
    growth_at,
    harper_bias,
    resolution,
    spread_of,
)
from stress.polish import Maximum, polish
from stress.problems import Problem
from stress.reference import FLAT, Reference

ESTIMATES = ("ok", "at_bound", "at_kink", "bias_corrected", "corrected_to_bound")
ACCURACY = 1e-7  # of each estimate, in standard errors for one unit of weight
ERROR_ACCURACY = 1e-3
LOGLIK_ACCURACY = 1e-10
LARGEST_RESOLVED_SHAPE = 1e8  # with an estimated location
MOST_PRECISE_ROWS = 400  # beyond this, mpmath is too slow for any use but to settle an objection

_LIMIT_NAMED = {
    "shape_to_zero": "small_shape",
    "shape_to_infinity": "large_shape",
    "scale_to_zero": "small_scale",
    "scale_to_infinity": "large_scale",
}


class Objection(Exception):
    """What is wrong with an answer."""


def _require(condition: object, objection: str) -> None:
    if not condition:
        raise Objection(objection)


def _compare(reference: Reference, answer: Answer, maximum: Maximum | None, with_location: bool) -> None:
    _require(maximum, "not a maximum")
    gap = reference.origin - answer.location if with_location else 1
    units = np.array([answer.shape, answer.scale, gap])
    grain = with_location * math.ulp(answer.location) / gap
    rounding = 1e-15 * (4 + abs(math.log(answer.scale))) + 16 * grain * (
        1 + maximum.errors / (maximum.errors[2] or 1)
    )
    _require(np.all(maximum.distance <= ACCURACY * maximum.errors + rounding), "inaccurate estimate")
    allowed = LOGLIK_ACCURACY * (1 + abs(maximum.value)) + (grain and (16 * grain / maximum.errors[2]) ** 2)
    _require(abs(answer.loglik / reference.weight - maximum.value) <= allowed, "wrong log-likelihood")
    if "fixed_hazard" not in reference.problem:
        size = 2 + with_location
        expected = (maximum.errors / math.sqrt(reference.weight) * units)[:size]
        close = np.isclose(answer.errors[:size], expected, ERROR_ACCURACY + 100 * grain, sys.float_info.min)
        _require(close.all(), "wrong standard error")


def _check_local_maximum(reference: Reference, answer: Answer, with_location: bool) -> None:
    _require(answer.shape > 0 and 0 < answer.scale < math.inf, "impossible estimate")
    _require(answer.shape == reference.problem.get("shape", answer.shape), "a fixed parameter moved")
    _require(answer.scale == reference.problem.get("scale", answer.scale), "a fixed parameter moved")
    try:
        _compare(reference, answer, polish(reference, answer, with_location, precise=False), with_location)
    except Objection:
        _compare(reference, answer, polish(reference, answer, with_location, precise=True), with_location)


def _is_above(reference: Reference, value: float, answer: Answer) -> bool:
    return value > (reached := answer.loglik / reference.weight) + FLAT + LOGLIK_ACCURACY * abs(reached)


def _check_shape_and_scale(reference: Reference, answer: Answer, with_location: bool = False) -> None:
    _check_local_maximum(reference, answer, with_location)
    maximum = reference.maximum(reference.origin - answer.location)
    _require(not _is_above(reference, maximum.limit, answer), "a limit is higher")
    _require(not _is_above(reference, maximum.value, answer), "another maximum is higher")


def _is_beyond_doubles(reference: Reference, point: Point) -> bool:
    """Whether the scale or the likelihood overflows, or a row and its window cancel to five digits in the log."""
    maximum, right_truncations = point.maximum, reference.rows[:, 4]
    if (
        abs(reference.log_scale(maximum, point.gap)) > 708
        or maximum.value * max(reference.weight, 1) < -1e299
    ):
        return True
    if point.gap and maximum.log_shape > math.log(LARGEST_RESOLVED_SHAPE):
        return True
    failures = reference.rows[reference.rows[:, 0] == reference.rows[:, 1], 0]
    if (
        "shape" not in reference.problem
        and failures.size
        and 0 < np.ptp(failures) < 10 * point.gap / LARGEST_RESOLVED_SHAPE
    ):
        return True  # the peak is at about such a shape, and too narrow for the grid to land on
    if point.gap and abs(reference.log_scale(maximum, point.gap) - math.log(point.gap)) > 340:
        return True  # the variance of location / scale overflows
    lowest, pivot = np.array([right_truncations.min(), reference.pivot]) - reference.origin + point.gap
    cancelled = max(math.exp(maximum.log_shape) * math.log(pivot / lowest or 1), abs(maximum.level))
    return lowest < math.inf and cancelled > 5e4


def _attains_limit(reference: Reference, point: Point) -> bool:
    """Whether moderate shapes do as well as the limit, so that it is a ridge and no steady rise."""
    if max(point.maximum.small_shape, point.maximum.large_shape) < point.value - FLAT:
        return True
    distances = (
        reference.times[reference.times - reference.origin > -point.gap] - reference.origin + point.gap
    )
    extent = np.ptp(np.log(distances.astype(np.longdouble))) if distances.size > 1 else 1
    held = (Reference(reference.problem | {"shape": float(k / extent)}) for k in np.geomspace(0.02, 1e5, 12))
    return any(other.maximum(point.gap).value >= point.value - FLAT for other in held)


def _is_level_about(reference: Reference, point: Point) -> bool:
    """Whether a change of 1 in log shape or in the level can cost next to nothing."""
    maximum = point.maximum
    if not maximum.is_distinct:
        return maximum.limit < math.inf and _attains_limit(reference, point)
    scale = math.exp(np.clip(reference.log_scale(maximum, point.gap), -708, 708))
    found = Answer("ok", math.exp(maximum.log_shape), scale, reference.origin - point.gap)
    maximum = polish(reference, found, with_location=False, precise=len(reference.rows) <= MOST_PRECISE_ROWS)
    return maximum is None or max(maximum.errors[0], maximum.errors[1] * found.shape) ** -2 < 10 * FLAT


def _any_sound(reference: Reference, points: list[Point]) -> bool:
    """Whether any of these maxima could have been reported."""
    return any(not (_is_beyond_doubles(reference, s) or _is_level_about(reference, s)) for s in points)


def _common_range(reference: Reference) -> tuple[float, float]:
    """The highest lower bound and the lowest upper bound, of those that say more than their window does."""
    lower, upper, _, entry, right_truncation = reference.rows.T
    exact = lower == upper
    return lower[exact | (lower > entry)].max(initial=-math.inf), upper[
        exact | (upper < right_truncation)
    ].min(initial=math.inf)


def _reason_holds(reference: Reference, outcome: str, point: Point) -> bool:
    """Whether the message tells the truth about the shape and scale at one location."""
    maximum, (low, high) = point.maximum, _common_range(reference)
    match outcome:
        case "all_right_censored":
            return high == math.inf
        case "all_left_censored":
            return low - reference.origin <= -point.gap
        case "common_point":
            return low <= high
        case "out_of_range":
            return _is_beyond_doubles(reference, point)
        case "flat":
            return _is_level_about(reference, point)
    highest = point.value if outcome.startswith("shape") else maximum.value
    return outcome in _LIMIT_NAMED and getattr(maximum, _LIMIT_NAMED[outcome]) >= highest - FLAT


def _check_fixed_location(reference: Reference, answer: Answer) -> None:
    if answer.outcome == "ok":
        _require(answer.location == reference.origin, "a fixed parameter moved")
        _check_shape_and_scale(reference, answer)
        return
    point = Point(0.0, reference.maximum())
    if answer.outcome not in ("flat", "out_of_range"):
        _require(not point.maximum.is_distinct, "missed a maximum")
    _require(_reason_holds(reference, answer.outcome, point), "false reason")


def _check_correction(reference: Reference, answer: Answer, harper: bool) -> None:
    gap = reference.ceiling - answer.location
    expected = expected_gap(reference, answer.shape, math.log(answer.scale), harper)
    allowed = (1e-5 if harper else 1e-8) * gap + 4 * math.ulp(answer.location)
    if abs(gap - expected) > allowed:  # a steep correction magnifies the rounding of the location
        narrower, wider = (growth_at(reference, gap + side * allowed, harper) for side in (-1, 1))
        _require(
            narrower > 1 > wider and math.isclose(gap, expected, rel_tol=1e-4),
            "not the correction's fixed point",
        )


def _check_corrected_location(
    reference: Reference, answer: Answer, bounds: tuple[float | None, float | None]
) -> None:
    gap = reference.ceiling - answer.location
    if answer.outcome == "corrected_to_bound":
        _require(answer.location in bounds, "false reason")
        widens = growth_at(reference, gap, harper=False) > 1
        _require(widens == (answer.location == bounds[0]), "false reason")
        return
    _check_correction(reference, answer, harper=False)
    _require(gap <= spread_of(reference), "beyond the range of the data")
    nearer = [root for root in corrections(Profile(reference, (None, None))) if root.gap < 0.99 * gap]
    _require(not _any_sound(reference, nearer), "not the nearest fixed point")


def _check_fitted_location(reference: Reference, answer: Answer) -> None:
    least, most = bounds = reference.problem.get("location_bounds", (None, None))
    if answer.outcome == "common_point":
        low, high = _common_range(reference)
        reachable = not (
            low - reference.scale > (math.inf if most is None else most)
            or high - reference.scale < (-math.inf if least is None else least)
        )
        _require(math.isnan(reference.shape) and low <= high and reachable, "false reason")
        if low < high or "scale" in reference.problem:
            return
    profile = Profile(reference, bounds)
    rivals = profile.peaks() + profile.maxima_at_bounds()
    if answer.outcome not in ESTIMATES:
        _check_location_error(reference, answer.outcome, profile, rivals)
        return
    gap = reference.ceiling - answer.location
    inside = (least is None or answer.location >= least) and (most is None or answer.location <= most)
    _require(gap > 0 and inside, "impossible estimate")
    _check_shape_and_scale(reference, answer, with_location=answer.outcome == "ok")
    if answer.outcome in ("bias_corrected", "corrected_to_bound"):
        _require(not _any_sound(reference, rivals), "missed a maximum")
        _require(profile.rises_to_first_failure(), "false reason")
        _check_corrected_location(reference, answer, bounds)
        return
    others = [rival for rival in rivals if abs(rival.gap - gap) > 2 * math.ulp(answer.location)]
    higher = [rival for rival in others if _is_above(reference, rival.value, answer)]
    _require(not _any_sound(reference, higher), "another location is higher")
    beside = []
    if answer.outcome == "ok":  # the edge of a plateau has all the derivatives of a maximum
        reach = min(3e-4 * answer.errors[2] * math.sqrt(reference.weight) / gap, 1)
        sides = [profile.at(gap * math.exp(side * reach)).value for side in (-1, 1) if reach > 0.01]
        top = profile.at(gap).value
        # Without exact rows the height is a log probability, which has no rounding to hide in as it nears 0.
        fall = 1e-11 if np.any(reference.rows[:, 0] == reference.rows[:, 1]) else min(1e-11, -1e-3 * top)
        _require(max(sides, default=-math.inf) < top - fall, "not a maximum")
    if answer.outcome == "at_kink":
        beside = [gap * (1 - 1e-10), gap * (1 + 1e-10)]
        _require(profile.is_kink(gap), "false reason")
    elif answer.outcome == "at_bound":
        _require(answer.location in bounds, "false reason")
        beside = [gap * (0.9999 if answer.location == least else 1.0001)]
    _require(not any(_is_above(reference, profile.at(g).value, answer) for g in beside), "not a maximum")


def _check_location_error(reference: Reference, outcome: str, profile: Profile, rivals: list[Point]) -> None:
    if outcome == "location_to_minus_infinity":
        rivals = [s for s in rivals if s.value > profile.values[0] + FLAT or not profile.is_kink(s.gap)]
    ridges = [rival for rival in rivals if profile.is_ridge(rival)]
    distinct = [rival for rival in rivals if rival not in ridges]
    if outcome == "flat":  # a ridge stands before the peaks below it
        distinct = [rival for rival in distinct if all(rival.value > ridge.value - FLAT for ridge in ridges)]
    if outcome == "out_of_range":  # only the highest would be the estimate
        distinct = sorted(distinct, key=lambda point: point.value)[-1:]
    _require(not _any_sound(reference, distinct), "missed a maximum")
    match outcome:
        case "location_to_minus_infinity":
            holds = not profile.far_is_bound and (profile.rises_outward() or np.ptp(profile.values) <= FLAT)
        case "location_collapsed" | "location_unsettled":
            fixed_points = corrections(Profile(reference, (None, None)))
            holds = profile.rises_to_first_failure() and not _any_sound(reference, fixed_points)
        case "flat" if ridges or np.sum(profile.values >= profile.values.max() - FLAT) > 1:
            holds = True
        case _:
            holds = any(_reason_holds(reference, outcome, point) for point in rivals + profile.points)
    _require(holds, "false reason")


def _check_harper(reference: Reference, answer: Answer) -> None:
    if answer.outcome == "common_point":
        _require(len(reference.times) == 1, "false reason")
        return
    spread = spread_of(reference)
    bias = harper_bias(reference)
    if answer.outcome not in ESTIMATES:
        collapses = answer.outcome == "location_collapsed" and bias < 2 * resolution(reference)
        _require(collapses or (answer.outcome == "location_unsettled" and bias == math.inf), "false reason")
        least_gap = max(1e-7, resolution(reference))  # the procedure looks no nearer
        if collapses or least_gap > spread:
            return
        peaks = Profile(reference, (reference.ceiling - 200 * spread, reference.ceiling - least_gap)).peaks()
        _require(not _any_sound(reference, peaks), "missed a maximum")
        return
    _check_shape_and_scale(reference, answer, with_location=answer.outcome == "ok")
    if answer.outcome == "bias_corrected":
        _check_correction(reference, answer, harper=True)
        if answer.shape <= 1:
            return
    _require(bias > 0, "not the correction's fixed point")
    gap, drifts = reference.ceiling - answer.location, bias == math.inf
    farthest = max(gap, 200 * spread) if drifts else 2 * bias
    _require(reference.maximum(farthest / 2).log_shape > -1e-4, "false reason")
    _require(gap < 1.001 * farthest + resolution(reference), "impossible estimate")
    nearest = max(min(1e-7, farthest / 2000), 1e-60 * spread, resolution(reference))
    if drifts and nearest < gap < 1.001e-7:  # the near end then depends on how far the rounds went
        nearest = gap
    profile = Profile(reference, (reference.ceiling - farthest, reference.ceiling - nearest))
    peaks = profile.peaks()
    _require(
        not any(_is_above(reference, peak.value, answer) for peak in peaks), "another location is higher"
    )
    if answer.outcome in ("at_bound", "bias_corrected"):
        _require(not peaks, "missed a maximum")
        far, near = profile.points[0], profile.points[-1]
        at_far_end = math.isclose(gap, far.gap, rel_tol=1e-3, abs_tol=resolution(reference))
        _require(
            (answer.outcome == "at_bound" and at_far_end) == (far.value > near.value), "not the better end"
        )


def _check(reference: Reference, answer: Answer) -> None:
    _require(answer.outcome not in ("refused", "stray_warning", "not_converged"), "gave up")
    if not reference.fits_location:
        _check_fixed_location(reference, answer)
    elif reference.ceiling == math.inf:
        _require(answer.outcome == "all_right_censored", "false reason")
    elif reference.problem["location"] == "harper":
        _check_harper(reference, answer)
    else:
        _check_fitted_location(reference, answer)


def objection_to(problem: Problem, answer: Answer) -> str | None:
    """None if the answer is right. An objection stands only if a finer search in long double repeats it."""
    for careful in (False, True):
        try:
            with np.errstate(all="ignore"):
                _check(Reference(problem, careful), answer)
        except Objection as error:
            objection = str(error)
        else:
            return None
    return objection
