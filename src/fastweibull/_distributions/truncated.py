"""A distribution confined to a window."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastweibull._data.options import check_end
from fastweibull._distributions.base import Distribution
from fastweibull._distributions.docstrings import documented
from fastweibull._native.errors import DataError
from fastweibull._native.message import function
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result


class Truncatable(Distribution):
    """Base class of distributions that can be confined to a window, which gives their conditional means too."""

    def _truncated(self, lower: float | None, upper: float | None) -> TruncatedWeibull:
        return TruncatedWeibull(
            self, check_end(lower, "lower", -math.inf), check_end(upper, "upper", math.inf)
        )

    def _window_moment(self, order: float, lower: float, upper: float) -> float | None:
        """Return the moment within a window if quadrature might miss part of it, and otherwise None."""
        return None

    def _mean_given(self, age: Array) -> Array:
        def of_one(age: float) -> float:
            return age if math.isnan(age) else self._truncated(age, math.inf).moment(1)

        return np.asarray(np.vectorize(of_one, [float])(age))


@stored_as_result
@dataclass(frozen=True)
class TruncatedWeibull(Truncatable):
    """A distribution confined to a window. A distribution's `truncated` makes one.

    Attributes
    ----------
    population : Weibull, Lognormal or Loglogistic
        The whole distribution.
    lower, upper : float
        The ends of the window, which may be infinite.

    Examples
    --------
    >>> round(fw.Weibull(2, 1000).truncated(None, 1000).cdf(1000), 4)
    1.0
    """

    population: Any
    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not self._window() > 0:
            raise DataError(
                f"The window from {self.lower:g} to {self.upper:g} holds no probability.", "upper"
            )

    @property
    def _start(self) -> Any:
        return max(self.lower, self.population._start)

    def _truncated(self, lower: float | None, upper: float | None) -> TruncatedWeibull:
        other = self.population._truncated(lower, upper)
        return TruncatedWeibull(self.population, max(self.lower, other.lower), min(self.upper, other.upper))

    @documented("float")
    def moment(self, order: float) -> float:
        """The mean of x to a power. It is infinite where the values crowd too closely to 0.

        Examples
        --------
        >>> round(fw.Weibull(1, 3).truncated(5).moment(1), 4)
        8.0
        """
        population, start = self.population, self._start
        if start < 0 and (order < 0 or order != int(order)):
            raise DataError(
                f"A moment of order {order:g} needs values of 0 or more. Use "
                + function("truncated", text="truncated(0)")
                + " to leave out the others.",
                "order",
            )
        if order < 0 and population.zero_fraction and self.lower < 0:
            return math.inf
        if order <= -1 and start == 0 and population.location:  # the density is level near 0
            return math.inf
        if (found := population._window_moment(order, self.lower, self.upper)) is not None:
            return float(found)
        return self._expectation(lambda x: math.pow(x, order))

    @documented("float")
    def variance(self) -> float:
        """The expected squared distance from the mean.

        Examples
        --------
        >>> round(fw.Weibull(1, 3).truncated(5).variance(), 4)
        9.0
        """
        if self.upper < math.inf or self.population._tail_index > 3:
            return super().variance()
        # Quadrature would miss so heavy a tail, with which the two terms do not cancel.
        return math.inf if (square := self.moment(2)) == math.inf else square - self.moment(1) ** 2

    def _window(self) -> float:
        if self.upper == math.inf and self.population.sf(math.inf):
            return math.inf  # the window holds those that never fail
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

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        """Within the window, the cdf is the population's over its probability of failing by the upper end."""
        first, last = (np.clip(time, self.lower, self.upper) for time in (start, end))
        lived, lost = self.population._lived_and_lost(first, last)
        hazard = self.population._hazard_since(np.asarray(self.upper), first)
        failing = -np.expm1(-hazard)
        lost = np.where(last == first, 0, lost / failing)
        outlasting = np.where(failing == 1, 0, (last - first) * np.exp(-hazard))
        lived = np.where(failing < 0.5, last - first - lost, (lived - outlasting) / failing)
        before, after = np.clip(self.lower, start, end) - start, end - np.clip(self.upper, start, end)
        return before + lived, lost + after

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
