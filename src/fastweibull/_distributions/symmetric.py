"""The formulas of any family whose log life is symmetric, from its standard distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.log_location_scale import (
    LogLocationScale,
    OneDistribution,
    gauss_legendre,
)
from fastweibull._distributions.standard import Symmetric
from fastweibull._native.records import Array

# Gauss's rule is exact to rounding on a panel that is no wider than this in z, nor in the log of the integrand.
_WIDEST_PANEL, _STEEPEST_PANEL = 2.5, 6.0
_NEGLIGIBLE = 1e-17


def _standard_lived_and_lost(standard: Symmetric, start: Array, span: Array, shape: Array) -> Array:
    """Return `Distribution._lived_and_lost` at scale 1 and location 0, for vectors of one length and finite spans.

    They are the means of min(T, end) - start and of max(end - T, 0). Both are integrals of the density in which
    nothing cancels. Panels go out from its highest point; the integrands are log-concave, so once a panel adds
    nothing, nor will the rest.
    """
    end, (points, weights) = start + span, gauss_legendre()
    first, last, width = shape * np.log(start), shape * np.log(end), shape * np.log1p(span / start)
    peak, before = np.clip(0, first, last), standard.cumulative_hazard(first)
    below = np.where(first >= 0, 0, np.where(last <= 0, width, -first))
    above = np.where(last <= 0, 0, np.where(first >= 0, width, last))
    sums = np.array([span * np.exp(before - standard.cumulative_hazard(last)), 0 * span * before])
    for sign, reach in ((-1, below), (1, above)):
        rows = np.flatnonzero((reach > 0) & (span > 0) & np.isfinite(peak))
        done = np.zeros(len(rows))
        while len(rows):
            steepness = 1 / shape[rows] + np.exp(standard.log_hazard(abs(peak[rows]) + done))
            step = np.minimum(np.minimum(_STEEPEST_PANEL / steepness, _WIDEST_PANEL), reach[rows] - done)
            move = sign * (done + step * points[:, None])
            z, sigma = peak[rows] + move, 1 / shape[rows]
            log_density = standard.log_density(z) + before[rows]
            lived = np.exp(log_density + sigma * z) * -np.expm1(-sigma * (below[rows] + move))
            lost = np.exp(log_density) * end[rows] * -np.expm1(-sigma * (above[rows] - move))
            sums[:, rows] += (panel := step * (weights @ np.array([lived, lost])))
            goes_on = (step < reach[rows] - done) & (panel > _NEGLIGIBLE * sums[:, rows]).any(axis=0)
            rows, done = rows[goes_on], (done + step)[goes_on]
    return sums


class SymmetricFormulas(LogLocationScale):
    """Base class of the lognormal's and the loglogistic's formulas."""

    _standard: Symmetric

    @property
    def _tail_index(self) -> Any:
        return self._standard.tail_rate * self._shape

    def _cumulative_hazard(self, x: Array) -> Array:
        own = self._standard.cumulative_hazard(self._standardised(x))
        return np.asarray(own + hazard_of(self.zero_fraction) * (x >= 0))

    def _logcdf(self, x: Array) -> Array:
        if np.count_nonzero(self.zero_fraction):
            return super()._logcdf(x)
        return 0 - self._standard.cumulative_hazard(-self._standardised(x))

    def _log_hazard(self, x: Array) -> Array:
        log_reduced = np.log(self._reduced(x))
        inside = self._standard.log_hazard(self._shape * log_reduced) - log_reduced
        at_location = np.where(self._tail_index == 1, 0, (1 - self._tail_index) * np.inf)
        own = (
            np.where(log_reduced == -np.inf, at_location, inside) + np.log(self._shape) - np.log(self._scale)
        )
        return np.where((x < self.location) | (x == np.inf), -np.inf, own)

    def _nonzero_time_of(self, cumulative_hazard: Array) -> Array:
        z = self._standard.value_at(cumulative_hazard)
        return np.asarray(self.location + self._scale * np.exp(z / self._shape))

    def _mean_above(self, x: Array) -> Array:
        """Return the mean of the values above x, at scale 1 and location 0."""
        return np.asarray(np.exp(self._standard.log_moment(1 / self._shape, self._standardised(x))))

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        exposed, is_open = np.clip(self.location, start, end), end == np.inf  # nothing fails before `exposed`
        span = np.where(is_open, 0, end - exposed) / self._scale
        columns = np.broadcast_arrays(self._reduced(exposed), span, self._shape)
        lived, lost = _standard_lived_and_lost(self._standard, *map(np.ravel, columns)).reshape(
            2, *columns[0].shape
        )
        if is_open.any():
            lived = np.where(is_open, self._mean_above(exposed) - columns[0], lived)
        return exposed - start + self._scale * lived, np.where(is_open, np.inf, self._scale * lost)

    def _mean_given(self, age: Array) -> Array:
        mean = self.location + self._scale * self._mean_above(age)
        return np.asarray(mean * (1 - self.zero_fraction * (age < 0)))


@dataclass(frozen=True, eq=False)
class SymmetricArray(SymmetricFormulas):
    """Many distributions at once, as in `WeibullArray`."""

    _standard: Symmetric
    shape: Any
    scale: Any
    location: Any = 0.0
    zero_fraction: Any = 0.0

    def moment(self, order: float) -> Any:
        """For whole orders of at least 1."""
        return self._whole_moment(int(order), lambda k: np.exp(self._standard.log_moment(k / self.shape)))


class OneSymmetric(SymmetricFormulas, OneDistribution):
    """Base class of `Lognormal` and `Loglogistic`."""

    @np.errstate(all="ignore")
    def _log_moment(self, order: float) -> float:
        return float(self._standard.log_moment(order / self._shape))

    @np.errstate(all="ignore")
    def _window_moment(self, order: float, lower: float, upper: float) -> float | None:
        """The moment may lie far out in a tail that the window leaves open."""
        if order < 0 and lower <= 0 and not self.location:
            sign, edge = -1, upper
        elif order > 0 and upper == math.inf:
            sign, edge = 1, max(lower, abs(self.location) / _NEGLIGIBLE)
        else:
            return None
        log_moment = self._standard.log_moment(abs(order) / self._shape, sign * self._standardised(edge))
        beyond = order * math.log(self._scale) + float(log_moment)
        if sign < 0 or edge == lower or beyond == math.inf:
            return float(np.exp(beyond))
        hazard = float(self._hazard_since(np.asarray(edge), lower))
        within = -math.expm1(-hazard) * self._truncated(lower, edge).moment(order) if hazard else 0
        return float(within + np.exp(beyond - hazard))
