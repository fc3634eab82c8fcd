"""What every distribution answers, from its cumulative hazard."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def probabilities(p: ArrayLike) -> Array:
    """Return `p` as floats from 0 to 1. NaN passes through."""
    array = as_numbers(p, "p")
    if np.any((array < 0) | (array > 1)):
        raise DataError("p must lie from 0 to 1. For the B10 life, give 0.1.", "p")
    return array


def hazard_of(p: Any) -> Array:
    """The cumulative hazard at the quantile of p."""
    return np.asarray(-np.log1p(-p))


class Distribution:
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
