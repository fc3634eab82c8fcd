"""The life of a unit that fails by whichever of several independent Weibull modes comes first."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fastweibull._distributions.composite import Composite
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result

# Panels end where a mode has gathered each of these hazards since the start: the first in proportion to all
# that it will gather, if that is below 1. No integrand then changes more within a panel than 12 points resolve.
_EARLY_HAZARDS = np.exp([-36.0, -26, -17, -10, -5, -2])
_LATE_HAZARDS = np.array([1.0, 3, 7, 15, 30, 60, 120, 250, 700])
_POINTS = 12


class Nodes(NamedTuple):
    """A quadrature rule in log time for each of many spans."""

    span: Array
    u: Array
    weight: Array


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    return (points + 1) / 2, weights / 2


def quadrature(shapes: Array, log_scales: Array, start: Array, end: Array) -> Nodes:
    """Return a rule for a mode's hazard times the system's survival, between log times that may be infinite."""
    with np.errstate(all="ignore"):
        gathered = (shapes * (start[:, None] - log_scales))[..., None]

        def after(log_hazard: Array) -> Array:
            return np.asarray(log_scales[:, None] + np.logaddexp(gathered, log_hazard) / shapes[:, None])

        late = after(np.log(_LATE_HAZARDS))
        end = np.minimum(end, late[..., -1].min(axis=1))
        early = np.minimum(shapes * (end[:, None] - log_scales), 0)[..., None] + np.log(_EARLY_HAZARDS)
        early = np.where(early > gathered, after(early), start[:, None, None])
        start = np.where(start > -np.inf, start, early[..., 0].min(axis=1))
    edges = np.column_stack([start, np.concatenate([early, late], axis=2).reshape(len(start), -1), end])
    edges = np.sort(np.clip(edges, start[:, None], end[:, None]), axis=1)
    widths = np.diff(edges, axis=1)
    span, panel = np.nonzero(widths > 0)
    points, weights = _gauss_legendre()
    width = widths[span, panel][:, None]
    return Nodes(
        np.repeat(span, _POINTS),
        (edges[span, panel][:, None] + width * points).ravel(),
        (width * weights).ravel(),
    )


@stored_as_result
@dataclass(frozen=True)
class CompetingRisks(Composite):
    """The distribution of a `ModesFit`: its survival probability is the product of the modes'.

    It has the functions of `Weibull`.

    Examples
    --------
    >>> system = fw.fit_modes([1, 3, 8, 20, 31, 35, 38, 44], ["seal"] * 4 + ["bearing"] * 4).distribution
    >>> round(system.sf(30), 2)
    0.47
    """

    def _cumulative_hazard(self, x: Array) -> Array:
        return np.asarray(self._parts._cumulative_hazard(x[..., None]).sum(axis=-1))

    def _log_hazard(self, x: Array) -> Array:
        return np.asarray(np.logaddexp.reduce(self._parts._log_hazard(x[..., None]), axis=-1))

    def _time_of(self, cumulative_hazard: Array) -> Array:
        with np.errstate(all="ignore"):
            earliest, latest = (
                self._parts._time_of(cumulative_hazard[..., None] / parts).min(axis=-1)
                for parts in (len(self.shapes), 1)
            )
            return self._invert(cumulative_hazard, earliest, latest)

    def _failures(self, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """Return each node's span, its log time, and a survivor's log chance of failing there by each mode."""
        shapes, log_scales, first = np.array(self.shapes), np.log(self.scales), np.log(np.maximum(start, 0))
        span, u, weight = quadrature(shapes, log_scales, first, np.log(end))
        z = shapes * (u[:, None] - log_scales)
        since = (np.exp(z) * -np.expm1(shapes * (first[span] - u)[:, None])).sum(axis=1)
        return span, u, np.log(shapes * weight[:, None]) + z - since[:, None]

    def _moments_by_mode(self, order: float, ages: Array) -> Array:
        """For each age and mode: the mean of x ** order over the survivors, counting only that mode's failures."""
        with np.errstate(all="ignore"):
            span, u, log_chances = self._failures(ages, np.full(len(ages), np.inf))
            terms = np.exp(log_chances + order * u[:, None])
        return np.column_stack([np.bincount(span, column, len(ages)) for column in terms.T])

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        first, last = start.ravel(), end.ravel()
        span, u, log_chances = self._failures(first, last)
        failing = np.exp(log_chances).sum(axis=1)
        lived, lost = (
            np.bincount(span, failing * time, start.size).reshape(start.shape)
            for time in (np.exp(u) - first[span], last[span] - np.exp(u))
        )
        outlasting = np.exp(-self._hazard_since(end, start))
        return lived + np.where(outlasting == 0, 0, outlasting * (end - start)), lost

    def _shares(self) -> Array:
        """The chance of ending in each mode."""
        return np.asarray(self._moments_by_mode(0, np.zeros(1))[0])

    def _mean_given(self, age: Array) -> Array:
        # The ratio cancels the rounding of a short remaining life, and fmax covers one too short to resolve.
        total, mass = (self._moments_by_mode(order, age.ravel()).sum(axis=1) for order in (1, 0))
        return np.asarray(np.fmax((total / mass).reshape(age.shape), age))

    def moment(self, order: float) -> float:
        """The mean of x to a power.

        Parameters
        ----------
        order : float
            The power.

        Returns
        -------
        float

        Examples
        --------
        >>> system = fw.fit_modes([1, 3, 8, 20, 31, 35, 38, 44], ["seal"] * 4 + ["bearing"] * 4).distribution
        >>> round(system.moment(2))
        789
        """
        if order < 0:
            return math.inf if order <= -min(self.shapes) else self._expectation(lambda x: x**order)
        return float(self._moments_by_mode(order, np.zeros(1)).sum())
