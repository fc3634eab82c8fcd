"""What the families share: log(x - location) = log(scale) + z / shape, and perhaps a mass at zero."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from fastweibull._data.options import check_number
from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.docstrings import documented
from fastweibull._distributions.truncated import Truncatable, TruncatedWeibull
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

_GAUSS_POINTS = 12


def beyond_zeros(cumulative_hazard: Array, zero_fraction: Any) -> Array:
    """What is left of a cumulative hazard for the values above zero, once a mass at zero has taken its own."""
    return np.asarray(np.maximum(cumulative_hazard - hazard_of(zero_fraction), 0))


@cache
def gauss_legendre() -> tuple[Array, Array]:
    """Return the points and weights for integrals from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    return (points + 1) / 2, weights / 2


class LogLocationScale(Truncatable):
    """Base class of a family's formulas, in which the parameters may be numbers or arrays."""

    location: Any
    zero_fraction: Any

    @property
    def _shape(self) -> Any:
        """1 / sigma, whatever the family calls it."""
        return self.shape  # type: ignore[attr-defined]

    @property
    def _scale(self) -> Any:
        """exp(mu), whatever the family calls it."""
        return self.scale  # type: ignore[attr-defined]

    @property
    def _start(self) -> Any:
        return self.location

    def _reduced(self, x: Any) -> Array:
        return np.asarray(np.maximum(x - self.location, 0) / self._scale)

    def _standardised(self, x: Any) -> Array:
        return np.asarray(self._shape * np.log(self._reduced(x)))

    def _nonzero_time_of(self, cumulative_hazard: Array) -> Array:
        """Return `_time_of` as if there were no mass at zero."""
        raise NotImplementedError

    def _time_of(self, cumulative_hazard: Array) -> Array:
        if not np.count_nonzero(self.zero_fraction):
            return self._nonzero_time_of(cumulative_hazard)
        own = beyond_zeros(cumulative_hazard, self.zero_fraction)
        time = self._nonzero_time_of(own)
        return np.where((own == 0) & (self.zero_fraction > 0) & ~np.isnan(time), 0.0, time)

    @np.errstate(all="ignore")
    def _whole_moment(self, order: int, standard_moment: Callable[[int], Any]) -> Any:
        """Return the moment, from those at scale 1 and location 0."""
        terms = (
            math.comb(order, k) * self.location ** (order - k) * self._scale**k * standard_moment(k)
            for k in range(0 if np.any(self.location) else order, order + 1)
        )
        return (1 - self.zero_fraction) * sum(terms)


class OneDistribution(LogLocationScale):
    """Base class of the public distributions, which are frozen dataclasses of checked numbers."""

    location: float
    zero_fraction: float

    def _check(self, *names: str) -> None:
        for name in (*names, "location", "zero_fraction"):
            number = check_number(getattr(self, name), name, positive=name in ("shape", "scale", "sigma"))
            object.__setattr__(self, name, number)
        if not 0 <= self.zero_fraction < 1:
            raise DataError(
                f"zero_fraction must be from 0 to below 1, not {self.zero_fraction}.", "zero_fraction"
            )
        if self.zero_fraction and self.location < 0:
            raise DataError("A mass at zero needs a location of 0 or more.", "location")

    def _named(self, *names: str) -> str:
        shown = (*names, "location", "zero_fraction") if self.zero_fraction else (*names, "location")
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def _log_moment(self, order: float) -> float:
        """Return the log of the moment at scale 1 and location 0."""
        raise NotImplementedError

    def _moment_about_location(self, order: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * math.log(self._scale) + self._log_moment(order)))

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
        if self._log_moment(order) == math.inf:
            return math.inf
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
        if self._log_moment(2) == math.inf:
            return math.inf
        # The second moment and the square of the first nearly cancel for a large shape.
        spread = self._moment_about_location(2) * -math.expm1(2 * self._log_moment(1) - self._log_moment(2))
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
