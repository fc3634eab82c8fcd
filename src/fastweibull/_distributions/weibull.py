"""The Weibull distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from fastweibull._data.options import check_number
from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.docstrings import documented
from fastweibull._distributions.truncated import Truncatable, TruncatedWeibull
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

_LARGEST_EXPONENT = 600
_ASYMPTOTIC_TERMS = 12
_GAUSS_POINTS = 12


def time_at(cumulative_hazard: Array, shape: Any, scale: Any, location: Any, zero_fraction: Any = 0) -> Array:
    """The value at which a Weibull has gathered this hazard. The parameters may be arrays; NaN gives NaN."""
    if not np.count_nonzero(zero_fraction):
        return np.asarray(location + scale * cumulative_hazard ** (1 / shape))
    own = beyond_zeros(cumulative_hazard, zero_fraction)
    time = time_at(own, shape, scale, location)
    return np.where((own == 0) & (zero_fraction > 0) & ~np.isnan(time), 0.0, time)


def beyond_zeros(cumulative_hazard: Array, zero_fraction: Any) -> Array:
    """What is left of a cumulative hazard for the Weibull part, once a mass at zero has taken its own."""
    return np.asarray(np.maximum(cumulative_hazard - hazard_of(zero_fraction), 0))


def _scaled_upper_gamma(s: Array, x: Array) -> Array:
    """exp(x) Gamma(s, x). Where exp(-x) underflows, its asymptotic series is accurate."""
    from scipy.special import gamma, gammaincc

    series = np.ones_like(s * x)
    for term in range(_ASYMPTOTIC_TERMS, 0, -1):
        series = 1 + series * (s - term) / x
    direct: Array = gamma(s) * gammaincc(s, x) * np.exp(x)
    return np.where(x < _LARGEST_EXPONENT, direct, x ** (s - 1) * series)


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    """Return the points and weights for integrals from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    return (points + 1) / 2, weights / 2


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
    points, weights = _gauss_legendre()
    logs = growth[is_short, None] * points
    failed = -np.expm1(-before[is_short, None] * np.expm1(shape[is_short, None] * logs))
    lost[is_short] = (start * growth)[is_short] * ((np.exp(logs) * failed) @ weights)
    return np.where(is_short, span - lost, lived), lost


class _Formulas(Truncatable):
    """The Weibull distribution's formulas, in which the parameters may be numbers or arrays."""

    shape: Any
    scale: Any
    location: Any
    zero_fraction: Any

    @property
    def _start(self) -> Any:
        return self.location

    def _reduced(self, x: Array) -> Array:
        return np.asarray(np.maximum(x - self.location, 0) / self.scale)

    def _cumulative_hazard(self, x: Array) -> Array:
        own = np.asarray(self._reduced(x) ** self.shape)
        if not np.count_nonzero(self.zero_fraction):
            return own
        return np.asarray(own + hazard_of(self.zero_fraction) * (x >= 0))

    def _log_hazard(self, x: Array) -> Array:
        power = np.where(self.shape == 1, 0 * np.sign(x), (self.shape - 1) * np.log(self._reduced(x)))
        return np.where(x < self.location, -np.inf, np.log(self.shape) - np.log(self.scale) + power)

    def _time_of(self, cumulative_hazard: Array) -> Array:
        return time_at(cumulative_hazard, self.shape, self.scale, self.location, self.zero_fraction)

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

        whole = int(order)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (
                math.comb(whole, k) * self.location ** (whole - k) * self.scale**k * gamma(1 + k / self.shape)
                for k in range(0 if np.any(self.location) else whole, whole + 1)
            )
            return (1 - self.zero_fraction) * sum(terms)


@dataclass(frozen=True)
class Weibull(_Formulas):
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
        for name in ("shape", "scale", "location", "zero_fraction"):
            number = check_number(getattr(self, name), name, positive=name in ("shape", "scale"))
            object.__setattr__(self, name, number)
        if not 0 <= self.zero_fraction < 1:
            raise DataError(
                f"zero_fraction must be from 0 to below 1, not {self.zero_fraction}.", "zero_fraction"
            )
        if self.zero_fraction and self.location < 0:
            raise DataError("A mass at zero needs a location of 0 or more.", "location")

    def __repr__(self) -> str:
        zeros = f", zero_fraction={self.zero_fraction!r}" if self.zero_fraction else ""
        return f"Weibull(shape={self.shape!r}, scale={self.scale!r}, location={self.location!r}{zeros})"

    def _log_gamma(self, order: float) -> float:
        return math.lgamma(1 + order / self.shape) if order > -self.shape else math.inf

    def _moment_about_location(self, order: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * math.log(self.scale) + self._log_gamma(order)))

    @documented("float")
    def moment(self, order: float) -> float:
        """The mean of x to a power. It is infinite where the integral diverges.

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).moment(2), 4)
        1000000.0
        """
        if order == 0 or (order < 0 and self.zero_fraction):
            return 1.0 if order == 0 else math.inf
        if self.location == 0:
            return (1 - self.zero_fraction) * self._moment_about_location(order)
        if order < 0 or order != int(order):
            return self.truncated().moment(order)
        terms = (
            math.comb(int(order), k) * self.location ** (order - k) * self._moment_about_location(k)
            for k in range(int(order) + 1)
        )
        return (1 - self.zero_fraction) * math.fsum(terms)

    @documented("float")
    def variance(self) -> float:
        """The expected squared distance from the mean.

        Examples
        --------
        >>> round(fw.Weibull(1, 3).variance(), 4)
        9.0
        """
        # Gamma(1 + 2 / shape) and Gamma(1 + 1 / shape) ** 2 nearly cancel for a large shape.
        spread = self._moment_about_location(2) * -math.expm1(2 * self._log_gamma(1) - self._log_gamma(2))
        positive_mean = self.location + self._moment_about_location(1)
        return (1 - self.zero_fraction) * (spread + self.zero_fraction * positive_mean * positive_mean)

    def truncated(self, lower: float | None = None, upper: float | None = None) -> TruncatedWeibull:
        """The distribution of the values above `lower` and at or below `upper`.

        Parameters
        ----------
        lower, upper : float, optional
            The ends of the window. None is an open end.

        Returns
        -------
        TruncatedWeibull

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).truncated(500).sf(800), 4)
        0.6771
        """
        return self._truncated(lower, upper)
