"""The Weibull distribution, whole or truncated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._arguments import check_end, check_number
from fastweibull._columns import as_numbers
from fastweibull._errors import DataError
from fastweibull._records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def probabilities(p: ArrayLike) -> Array:
    """Return `p` as floats from 0 to 1. NaN passes through."""
    array = as_numbers(p, "p")
    if np.any((array < 0) | (array > 1)):
        raise DataError("p must lie from 0 to 1. For the B10 life, give 0.1.", "p")
    return array


def time_at(cumulative_hazard: Array, shape: Any, scale: Any, location: Any, zero_fraction: Any = 0) -> Array:
    """The value at which a Weibull has gathered this hazard. The parameters may be arrays; NaN gives NaN."""
    if not np.any(zero_fraction):
        return np.asarray(location + scale * cumulative_hazard ** (1 / shape))
    own = beyond_zeros(cumulative_hazard, zero_fraction)
    time = time_at(own, shape, scale, location)
    return np.where((own == 0) & (zero_fraction > 0) & ~np.isnan(time), 0.0, time)


def hazard_of(p: Any) -> Array:
    """The cumulative hazard at the quantile of p."""
    return np.asarray(-np.log1p(-p))


def beyond_zeros(cumulative_hazard: Array, zero_fraction: Any) -> Array:
    """What is left of a cumulative hazard for the Weibull part, once a mass at zero has taken its own."""
    return np.asarray(np.maximum(cumulative_hazard - hazard_of(zero_fraction), 0))


class _Distribution:
    """Everything that follows from the cumulative hazard, its inverse and the log hazard.

    Functions of x or p take a number or an array, and return the same.
    """

    def _cumulative_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _log_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _time_of(self, cumulative_hazard: Array) -> Array:
        raise NotImplementedError

    def _logpdf(self, x: Array) -> Array:
        gathered = self._cumulative_hazard(x)
        return np.where(gathered == np.inf, -np.inf, self._log_hazard(x) - gathered)

    @staticmethod
    def _evaluate(function: Callable[[Array], Array], x: ArrayLike) -> Any:
        with np.errstate(all="ignore"):  # 0 and infinity are the right answers in the tails
            result = function(as_numbers(x, "x"))
        return result if result.ndim else float(result)

    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """Minus the log of the survival probability."""
        return self._evaluate(self._cumulative_hazard, x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x."""
        return self._evaluate(lambda x: np.exp(-self._cumulative_hazard(x)), x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below x."""
        return self._evaluate(lambda x: -np.expm1(-self._cumulative_hazard(x)), x)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it."""
        return self._evaluate(lambda x: np.exp(self._log_hazard(x)), x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The log of the density."""
        return self._evaluate(self._logpdf, x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return self._evaluate(lambda x: np.exp(self._logpdf(x)), x)

    def quantile(self, p: ArrayLike) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1)."""
        return self._evaluate(lambda p: self._time_of(hazard_of(p)), probabilities(p))

    def sample(self, size: int | tuple[int, ...] | None = None, seed: Any = None) -> Any:
        """Draw random values. `seed` is anything that numpy.random.default_rng takes."""
        return self._evaluate(self._time_of, np.random.default_rng(seed).standard_exponential(size))

    def _expectation(self, function: Callable[[float], float]) -> float:
        """Integrate over the cumulative hazard, which is a unit exponential however far out the tail lies."""
        from scipy.integrate import quad

        def integrand(gathered: float) -> float:
            return function(self._evaluate(self._time_of, gathered)) * math.exp(-gathered)

        return float(
            quad(integrand, 0, 700, points=[1e-6, 1e-3, 1, 5, 20, 80], epsabs=0, epsrel=1e-11, limit=200)[0]
        )

    def moment(self, order: float) -> float:
        """The mean of x ** order."""
        raise NotImplementedError

    def mean(self) -> float:
        """The expected value."""
        return self.moment(1)

    def variance(self) -> float:
        """The expected squared distance from the mean."""
        mean = self.mean()
        return self._expectation(lambda x: (x - mean) ** 2)


@dataclass(frozen=True)
class Weibull(_Distribution):
    """The distribution with survival probability exp(-((x - location) / scale) ** shape).

    `zero_fraction` puts that much probability at exactly 0, as for calm wind readings. The density
    and hazard then describe the rest, and the density integrates to 1 - zero_fraction.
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

    def _reduced(self, x: Array) -> Array:
        return np.asarray(np.maximum(x - self.location, 0) / self.scale)

    def _cumulative_hazard(self, x: Array) -> Array:
        return np.asarray(self._reduced(x) ** self.shape - math.log1p(-self.zero_fraction) * (x >= 0))

    def _log_hazard(self, x: Array) -> Array:
        power = 0 * np.sign(x) if self.shape == 1 else (self.shape - 1) * np.log(self._reduced(x))
        return np.where(x < self.location, -np.inf, math.log(self.shape) - math.log(self.scale) + power)

    def _time_of(self, cumulative_hazard: Array) -> Array:
        return time_at(cumulative_hazard, self.shape, self.scale, self.location, self.zero_fraction)

    def _log_gamma(self, order: float) -> float:
        return math.lgamma(1 + order / self.shape) if order > -self.shape else math.inf

    def _moment_about_location(self, order: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * math.log(self.scale) + self._log_gamma(order)))

    def moment(self, order: float) -> float:
        """The mean of x ** order."""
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

    def variance(self) -> float:
        """The expected squared distance from the mean."""
        # Gamma(1 + 2 / shape) and Gamma(1 + 1 / shape) ** 2 nearly cancel for a large shape.
        spread = self._moment_about_location(2) * -math.expm1(2 * self._log_gamma(1) - self._log_gamma(2))
        positive_mean = self.location + self._moment_about_location(1)
        return (1 - self.zero_fraction) * (spread + self.zero_fraction * positive_mean * positive_mean)

    def truncated(self, lower: float | None = None, upper: float | None = None) -> TruncatedWeibull:
        """The distribution of the values above `lower` and at or below `upper`. None is an open end."""
        return TruncatedWeibull(
            self, check_end(lower, "lower", -math.inf), check_end(upper, "upper", math.inf)
        )


@dataclass(frozen=True)
class TruncatedWeibull(_Distribution):
    """A Weibull distribution confined to a window. `Weibull.truncated` makes one."""

    population: Weibull
    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not self._window() > 0:
            raise DataError(
                f"The window from {self.lower:g} to {self.upper:g} holds no probability.", "upper"
            )

    def moment(self, order: float) -> float:
        """The mean of x ** order. It is infinite where the values crowd too closely to 0."""
        population = self.population
        start = max(self.lower, population.location)
        if start < 0 and (order < 0 or order != int(order)):
            raise DataError(
                f"A moment of order {order:g} needs values of 0 or more. Use truncated(0) to leave out the others.",
                "order",
            )
        if order < 0 and population.zero_fraction and self.lower < 0:
            return math.inf
        if order < 0 and start == 0:
            # Near 0 the density goes as x ** (shape - 1) if that is the location, and is level otherwise.
            if order <= -(1 if population.location else population.shape):
                return math.inf
            if not population.location:
                from scipy.special import gammainc

                window = self._window()
                share = gammainc(1 + order / population.shape, window) / -math.expm1(-window)
                return population._moment_about_location(order) * float(share)
        return self._expectation(lambda x: math.pow(x, order))

    def _window(self) -> float:
        return float(
            self.population.cumulative_hazard(self.upper) - self.population.cumulative_hazard(self.lower)
        )

    def _remaining(self, x: Array) -> Array:
        """The log probability that a survivor to x fails by the upper end."""
        if self.upper == math.inf:
            return np.zeros_like(x)
        hazard = self.population.cumulative_hazard(self.upper) - self.population._cumulative_hazard(x)
        return np.asarray(np.log(-np.expm1(-hazard)))

    def _gathered(self, x: Array) -> Array:
        return np.asarray(
            self.population._cumulative_hazard(x) - self.population.cumulative_hazard(self.lower)
        )

    def _cumulative_hazard(self, x: Array) -> Array:
        x = np.clip(x, self.lower, self.upper)
        failed = np.expm1(-self._gathered(x)) / math.expm1(-self._window())
        late = self._gathered(x) - self._remaining(x) + self._remaining(np.asarray(self.lower))
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    def _log_hazard(self, x: Array) -> Array:
        return np.where(
            (x < self.lower) | (x > self.upper), -np.inf, self.population._log_hazard(x) - self._remaining(x)
        )

    def _logpdf(self, x: Array) -> Array:
        inside = self.population._log_hazard(x) - self._gathered(x) - self._remaining(np.asarray(self.lower))
        return np.where((x < self.lower) | (x > self.upper) | (x == np.inf), -np.inf, inside)

    def _time_of(self, cumulative_hazard: Array) -> Array:
        window = self._window()
        failed = np.expm1(-cumulative_hazard) * math.expm1(-window)
        late = -np.logaddexp(-window, math.log(-math.expm1(-window)) - cumulative_hazard)
        gathered = self.population.cumulative_hazard(self.lower) + np.where(
            failed < 0.5, -np.log1p(-failed), late
        )
        return np.asarray(np.clip(self.population._time_of(gathered), self.lower, self.upper))
