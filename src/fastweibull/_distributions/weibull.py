"""The Weibull distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.log_location_scale import (
    LogLocationScale,
    OneDistribution,
    gauss_legendre,
)
from fastweibull._distributions.standard import SmallestExtremeValue
from fastweibull._native.records import Array

_LARGEST_EXPONENT = 600
_ASYMPTOTIC_TERMS = 12


def _scaled_upper_gamma(s: Array, x: Array) -> Array:
    """exp(x) Gamma(s, x). Where exp(-x) underflows, its asymptotic series is accurate."""
    from scipy.special import gamma, gammaincc

    series = np.ones_like(s * x)
    for term in range(_ASYMPTOTIC_TERMS, 0, -1):
        series = 1 + series * (s - term) / x
    direct: Array = gamma(s) * gammaincc(s, x) * np.exp(x)
    return np.where(x < _LARGEST_EXPONENT, direct, x ** (s - 1) * series)


def _antiderivatives(u: Array, shape: Array) -> tuple[Array, Array, Array]:
    """Return integrals for S = exp(-H), with H = u ** shape and s = 1 / shape, in forms that do not underflow.

    Early, where H < 1 + s, the integral of S from 0 is S u M(1, 1 + s, H), in Kummer's function (DLMF 8.5.1).
    Later, that from infinity is -s Gamma(s, H). The results are whether u is early, the one that applies over
    S, and the integral of 1 - S from 0, which holds only early.
    """
    from scipy.special import hyp1f1

    s, hazard = 1 / shape, u**shape
    is_early = hazard < 1 + s
    early, late = hazard[is_early], (hazard < np.inf) & ~is_early
    excess, lived = np.zeros_like(u), np.where(np.isnan(hazard), np.nan, 0)
    excess[is_early] = early / (1 + s[is_early]) * hyp1f1(1, 2 + s[is_early], early)  # M(1, 1 + s, H) - 1
    lived[late] = -s[late] * _scaled_upper_gamma(s[late], hazard[late])
    lost = u * (-np.expm1(-hazard) - np.exp(-hazard) * excess)
    return is_early, np.where(is_early, u * (1 + excess), lived), lost


def _standard_lived_and_lost(start: Array, span: Array, shape: Array) -> tuple[Array, Array]:
    """Return `Distribution._lived_and_lost` at scale 1 and location 0, for vectors of one length."""
    from scipy.special import gammaln

    end, before, growth = start + span, start**shape, np.log1p(span / start)
    gathered = np.where(shape * growth < 1, before * np.expm1(shape * growth), end**shape - before)
    (starts_early, lived_before, lost_before), (ends_early, lived_after, lost_after) = (
        _antiderivatives(u, shape) for u in (start, end)
    )
    mean = np.where(starts_early & ~ends_early, np.exp(gammaln(1 + 1 / shape) + before), 0)
    lived = np.where(lived_after == 0, 0, np.exp(-gathered) * lived_after) - lived_before + mean
    lost = np.exp(before) * (lost_after - lost_before + span * np.expm1(-before))
    lost = np.where(end < 1, lost, span - lived)

    # Over a short span those differences cancel, and the integrands are nearly polynomials in the log time.
    is_short = (np.maximum(shape, 1) * growth <= 1) & (gathered <= 1)
    points, weights = gauss_legendre()
    logs = growth[is_short, None] * points
    failed = -np.expm1(-before[is_short, None] * np.expm1(shape[is_short, None] * logs))
    lost[is_short] = (start * growth)[is_short] * ((np.exp(logs) * failed) @ weights)
    return np.where(is_short, span - lost, lived), lost


class _Formulas(LogLocationScale):
    """The Weibull distribution's formulas, in which the parameters may be numbers or arrays."""

    _standard = SmallestExtremeValue()
    shape: Any
    scale: Any

    def _cumulative_hazard(self, x: Array) -> Array:
        own = np.asarray(self._reduced(x) ** self.shape)
        if not np.count_nonzero(self.zero_fraction):
            return own
        return np.asarray(own + hazard_of(self.zero_fraction) * (x >= 0))

    def _log_hazard(self, x: Array) -> Array:
        power = np.where(self.shape == 1, 0 * np.sign(x), (self.shape - 1) * np.log(self._reduced(x)))
        return np.where(x < self.location, -np.inf, np.log(self.shape) - np.log(self.scale) + power)

    def _nonzero_time_of(self, cumulative_hazard: Array) -> Array:
        return np.asarray(self.location + self.scale * cumulative_hazard ** (1 / self.shape))

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        exposed = np.clip(self.location, start, end)  # nothing fails before this
        columns = np.broadcast_arrays(self._reduced(exposed), (end - exposed) / self.scale, self.shape)
        lived, lost = (
            self.scale * time.reshape(columns[0].shape)
            for time in _standard_lived_and_lost(*map(np.ravel, columns))
        )
        return exposed - start + lived, lost

    def _mean_given(self, age: Array) -> Array:
        """location + scale exp(H) Gamma(1 + 1 / shape, H), where H is the cumulative hazard at that age."""
        above = _scaled_upper_gamma(np.asarray(1 + 1 / self.shape), self._reduced(age) ** self.shape)
        return np.asarray((self.location + self.scale * above) * (1 - self.zero_fraction * (age < 0)))


@dataclass(frozen=True, eq=False)
class WeibullArray(_Formulas):
    """Many distributions at once, for groups, draws or rows of covariates. Nothing is checked, and NaN passes."""

    shape: Any
    scale: Any
    location: Any = 0.0
    zero_fraction: Any = 0.0

    def moment(self, order: float) -> Any:
        """For whole orders of at least 1."""
        from scipy.special import gamma

        return self._whole_moment(int(order), lambda k: gamma(1 + k / self.shape))


@dataclass(frozen=True)
class Weibull(_Formulas, OneDistribution):
    """The distribution with survival probability exp(-((x - location) / scale) ** shape).

    Parameters
    ----------
    shape : float
        Below 1 the hazard falls with time, and above 1 it rises.
    scale : float
        The distance from the location within which 63.2% of values lie.
    location : float
        The threshold below which there are no values.
    zero_fraction : float
        The probability of exactly 0, as for calm wind readings. The density and hazard then describe the rest, and
        the density integrates to 1 - zero_fraction.

    Examples
    --------
    >>> round(fw.Weibull(2, 1000).cdf(1000), 4)
    0.6321
    """

    __module__ = "fastweibull"

    shape: float
    scale: float
    location: float = 0.0
    zero_fraction: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        self._check("shape", "scale")

    def __repr__(self) -> str:
        return self._named("shape", "scale")

    def _log_moment(self, order: float) -> float:
        return math.lgamma(1 + order / self.shape) if order > -self.shape else math.inf

    def _window_moment(self, order: float, lower: float, upper: float) -> float | None:
        if order >= 0 or lower > 0 or self.location:
            return None
        from scipy.special import gammainc

        window = self.cumulative_hazard(upper) - self.cumulative_hazard(lower)
        share = gammainc(1 + order / self.shape, window) / -math.expm1(-window)
        return math.inf if order <= -self.shape else float(self._moment_about_location(order) * share)
