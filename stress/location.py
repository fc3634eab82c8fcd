"""The likelihood as a function of the location alone, traced on a grid."""

import functools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from stress.reference import FLAT, Maximum, Reference

REMOTE = 1e12
"""A bound this many spreads away is as good as none: from there, doubles blur the data."""


class Point(NamedTuple):
    gap: float
    maximum: Maximum

    @property
    def value(self) -> float:
        return max(self.maximum.value, self.maximum.limit)


def spread_of(reference: Reference) -> float:
    """The width of the values and bounds, as a unit for gaps."""
    bounds = np.append(reference.rows[:, 0], reference.ceiling)
    bounds = bounds[np.isfinite(bounds)]
    return float(np.ptp(bounds) or np.ptp(reference.times) or reference.problem.get("scale", 1.0))


def resolution(reference: Reference) -> float:
    """The search does not come nearer than this to the first failure."""
    return max(1000 * sys.float_info.epsilon * abs(reference.ceiling), 1e-306)


class Profile:
    """Points run from the farthest location to the nearest; an end is a bound, or stands for a limit."""

    def __init__(self, reference: Reference, bounds: tuple[float | None, float | None]) -> None:
        self.reference = reference
        least, most = bounds
        spread, distances = spread_of(reference), np.abs(reference.times - reference.ceiling)
        detail = float(distances[distances > 0].min(initial=spread))
        held = (
            reference.fixed_time - reference.ceiling
            if "fixed_hazard" in reference.problem
            else reference.scale
        )
        wide = float(np.nanmax([spread, spread * reference.shape / 10, held]))
        self.far_is_bound = least is not None and bool(reference.ceiling - least < REMOTE * spread)
        self.near_is_bound = most is not None and most < reference.ceiling
        near = reference.ceiling - most if self.near_is_bound else max(1e-10 * detail, resolution(reference))
        far = reference.ceiling - least if least is not None else min(1e5 * max(wide, near), 1e306)
        near = min(near, far if self.near_is_bound else max(far / 1000, min(far, resolution(reference))))

        # The grid is finest where the data have features, and meets the bounds at which the profile may kink.
        inner = np.clip([detail / 30, 30 * wide], near, far)
        logs = np.log([near, *inner, far])
        strides = (1.2, 0.2 if reference.careful else 0.4, 1.2)
        counts = [
            min(math.ceil(width / stride), 80) for width, stride in zip(np.diff(logs), strides, strict=True)
        ]
        grid = [np.exp(np.linspace(logs[i], logs[i + 1], counts[i], endpoint=False)) for i in range(3)]
        self.kinks = reference.ceiling - reference.times[reference.times < reference.ceiling][::-1]
        approaches = np.outer(self.kinks[:12], [1, 1.001, 1.03] if reference.careful else [1])
        gaps = np.concatenate([*grid, approaches.ravel()])
        gaps = np.unique([near, far, *gaps[(gaps > near * 1.000001) & (gaps < far / 1.000001)]])
        self.points = [self.at(gap) for gap in gaps[::-1].tolist()]
        self.values = np.array([point.value for point in self.points])

    def at(self, gap: float) -> Point:
        return Point(gap, self.reference.maximum(gap))

    def is_kink(self, gap: float) -> bool:
        """Whether the location is at an entry time or a lower bound."""
        return bool(np.isclose(self.kinks, gap, 1e-9, resolution(self.reference)).any())

    def _prominence(self, index: int, height: float) -> float:
        """The least fall on the way to higher ground or an end."""
        falls = []
        for side in (self.values[:index][::-1], self.values[index + 1 :]):
            higher = np.flatnonzero(side > height)
            falls.append(height - side[: higher[0] if higher.size else None].min(initial=height))
        return min(falls)

    def peaks(self) -> list[Point]:
        """The distinct interior maxima."""
        found, values = [], self.values
        for i in np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1:
            peak = self.points[i]
            if not peak.maximum.is_distinct or self._prominence(i, peak.value) < FLAT:
                continue
            bounds = [math.log(self.points[j].gap / peak.gap) for j in (i + 1, i - 1)]
            best = minimize_scalar(lambda t, gap=peak.gap: -self.at(gap * math.exp(t)).value, bounds=bounds)
            kinks = self.kinks[(self.kinks > self.points[i + 1].gap) & (self.kinks < self.points[i - 1].gap)]
            candidates = map(self.at, [*np.nextafter(kinks[:24], 0).tolist(), peak.gap * math.exp(best.x)])
            peak = max(peak, *candidates, key=lambda point: point.value)
            if peak.maximum.is_distinct:
                found.append(peak)
        return found

    def rises_outward(self) -> bool:
        """Whether the far end is above the first point that differs from it, coarsely or finely."""
        rises = self.values[0] - self.values
        firsts = (rises[np.abs(rises) > margin][:1] for margin in (FLAT, FLAT / 1000))
        return any(first.size and first[0] > 0 for first in firsts)

    def rises_to_first_failure(self) -> bool:
        """The same for the near end; but a plateau that reaches well out from it is no rise."""
        differing = np.flatnonzero(np.abs(self.values - self.values[-1]) > 1e-12 * (1 + abs(self.values[-1])))
        if not differing.size or self.values[differing[-1]] > self.values[-1]:
            return False
        return self.points[differing[-1] + 1].gap < max(
            1e-3 * spread_of(self.reference), 2 * self.points[-1].gap
        )

    def is_ridge(self, peak: Point) -> bool:
        """Whether the same height is reached 5% away in the gap or, with a held scale, in the shape."""
        gaps = [peak.gap * math.exp(side / 20) for side in (-1, 1)]
        level, shape = peak.maximum.level, math.exp(peak.maximum.log_shape)
        if (
            "scale" in self.reference.problem
            and "shape" not in self.reference.problem
            and abs(level) < 100 * shape
        ):
            above = self.reference.pivot - self.reference.origin
            gaps += [self.reference.scale * math.exp(level / (shape * k)) - above for k in (0.5, 2)]
        others = [self.at(gap) for gap in gaps if self.points[-1].gap <= gap <= self.points[0].gap]
        return any(
            abs(other.value - peak.value) < FLAT / 100
            and max(
                abs(math.log(other.gap / peak.gap)), abs(other.maximum.log_shape - peak.maximum.log_shape)
            )
            > 0.04
            for other in others
        )

    def maxima_at_bounds(self) -> list[Point]:
        ends = [(0, 1)] * self.far_is_bound + [(-1, -2)] * bool(self.near_is_bound)
        return [
            self.points[end]
            for end, inner in ends[: 2 * (len(self.points) > 1)]
            if self.points[end].maximum.is_distinct and self.values[end] > self.values[inner] + FLAT / 10
        ]


def expected_gap(reference: Reference, shape: float, log_scale: float, harper: bool) -> float:
    """The distance from the location to the least of n values: the bias that the corrections remove."""
    log_gap = log_scale - math.log(reference.weight) / shape + harper * math.lgamma(1 + 1 / shape)
    return math.exp(min(log_gap, 709))


def _next_gap(reference: Reference, point: Point, harper: bool) -> float:
    shape, log_scale = math.exp(point.maximum.log_shape), reference.log_scale(point.maximum, point.gap)
    return expected_gap(reference, shape, log_scale, harper) if point.maximum.is_distinct else math.nan


def growth_at(reference: Reference, gap: float, harper: bool) -> float:
    """The factor by which one round of a correction widens the gap."""
    return _next_gap(reference, Point(gap, reference.maximum(gap)), harper) / gap


def corrections(profile: Profile) -> list[Point]:
    """The bias correction's stable fixed points within the range of the data, from the widest to the nearest."""

    def excess(share: float, gap: float) -> float:
        return np.nan_to_num(growth_at(profile.reference, gap * share, harper=False) - 1, nan=1)

    growth = np.array([_next_gap(profile.reference, s, harper=False) / s.gap - 1 for s in profile.points])
    found = []
    for i in np.flatnonzero((growth[:-1] < -1e-6) & (growth[1:] > 1e-6)):
        gap = profile.points[i].gap
        share = brentq(excess, profile.points[i + 1].gap / gap, 1, args=(gap,), xtol=1e-9)
        is_root = abs(excess(share, gap)) < 1e-3  # or else the growth jumps
        if is_root and gap * share < spread_of(profile.reference):
            found.append(profile.at(gap * share))
    return found


def harper_bias(reference: Reference) -> float:
    """The limit of Harper's iteration: 0 if it collapses, and inf if it drifts off.

    Unless the reference is careful, strides in the iteration's direction stand in for its many short steps.
    """

    growth = functools.partial(growth_at, reference, harper=True)
    widest = 100 * spread_of(reference)
    gap = min(max(1, resolution(reference)), widest)
    factor = growth(gap)
    for _ in range(10_000):
        if abs(factor - 1) < 1e-6:
            break
        stride = factor if reference.careful else max(factor, 1.3) if factor > 1 else min(factor, 1 / 1.3)
        stride = min(stride, max(2, widest / gap))
        if gap * stride < resolution(reference):
            return 0
        if gap >= widest and factor > 1:
            return math.inf
        previous, factor = factor, growth(gap * stride)
        if (previous > 1) != (factor > 1):
            return gap * brentq(lambda t, gap=gap: growth(gap * t) - 1, 1, stride, xtol=1e-300, rtol=1e-7)
        gap *= stride
    return gap
