"""What every distribution answers, from its cumulative hazard."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.options import check_end
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fastweibull._distributions.truncated import TruncatedWeibull


def probabilities(p: ArrayLike) -> Array:
    """Return `p` as floats from 0 to 1. NaN passes through."""
    array = as_numbers(p, "p")
    if np.any((array < 0) | (array > 1)):
        raise DataError("p must lie from 0 to 1. For the B10 life, give 0.1.", "p")
    return array


def ages(given: ArrayLike, beside: Any = 0) -> Array:
    """Return `given` as floats that broadcast against `beside`."""
    age = as_numbers(given, "given")
    if np.any(age == np.inf):
        raise DataError("given must be a finite age.", "given")
    try:
        np.broadcast_shapes(age.shape, np.shape(beside))
    except ValueError:
        raise DataError(
            f"given has shape {age.shape}, which does not broadcast against {np.shape(beside)}. Give one age, or one "
            "for each value.",
            "given",
        ) from None
    return age


def hazard_of(p: Any) -> Array:
    """The cumulative hazard at the quantile of p."""
    return np.asarray(-np.log1p(-p))


class Distribution:
    """Everything that follows from the cumulative hazard, its inverse and the log hazard.

    Functions of x or p take a number or an array, and return the same. With `given`, they are conditional on
    surviving to that age; arrays broadcast, and times stay total ages.
    """

    @property
    def _start(self) -> Any:
        """The least value that is not an exact zero."""
        return 0.0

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
        """Minus the log of the survival probability.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).cumulative_hazard(500), 4)
        0.25
        """
        return self._evaluate(self._cumulative_hazard, x)

    def _hazard_since(self, x: Array, given: ArrayLike | None) -> Array:
        if given is None:
            return self._cumulative_hazard(x)
        age = ages(given, x)
        return np.asarray(self._cumulative_hazard(np.maximum(x, age)) - self._cumulative_hazard(age))

    def _time_after(self, hazard: Array, given: ArrayLike | None) -> Array:
        if given is None:
            return self._time_of(hazard)
        age = ages(given, hazard)
        return np.asarray(np.maximum(self._time_of(self._cumulative_hazard(age) + hazard), age))

    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value above x: the survival function, or reliability.

        Parameters
        ----------
        x : array_like
            The values.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.sf(500), 4)
        0.7788
        >>> round(life.sf(800, given=500), 4)
        0.6771
        """
        return self._evaluate(lambda x: np.exp(-self._hazard_since(x, given)), x)

    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value at or below x.

        Parameters
        ----------
        x : array_like
            The values.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.cdf(500), 4)
        0.2212
        """
        return self._evaluate(lambda x: -np.expm1(-self._hazard_since(x, given)), x)

    def logsf(self, x: ArrayLike) -> Any:
        """The log of the survival probability, accurate far into the upper tail.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logsf(1e5), 4)
        -10000.0
        """
        return self._evaluate(lambda x: 0 - self._cumulative_hazard(x), x)

    def logcdf(self, x: ArrayLike) -> Any:
        """The log of the distribution function, accurate in both tails.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logcdf(1), 4)
        -13.8155
        """

        def of_hazard(hazard: Array) -> Array:
            return np.where(hazard < math.log(2), np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))

        return self._evaluate(lambda x: of_hazard(self._cumulative_hazard(x)), x)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.hazard(500), 4)
        0.001
        """
        return self._evaluate(lambda x: np.exp(self._log_hazard(x)), x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The log of the density.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logpdf(500), 4)
        -7.1578
        """
        return self._evaluate(self._logpdf, x)

    def pdf(self, x: ArrayLike) -> Any:
        """The probability density.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.pdf(500), 4)
        0.0008
        """
        return self._evaluate(lambda x: np.exp(self._logpdf(x)), x)

    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1).

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.quantile(0.1), 4)
        324.5928
        """
        return self._evaluate(lambda p: self._time_after(hazard_of(p), given), probabilities(p))

    def isf(self, p: ArrayLike) -> Any:
        """The value with probability p above it.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).isf(0.9), 4)
        324.5928
        """
        return self._evaluate(lambda p: self._time_of(0 - np.log(p)), probabilities(p))

    def sample(self, size: int | tuple[int, ...] | None = None, seed: Any = None) -> Any:
        """Draw random values.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default it is one number.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> fw.Weibull(2, 1000).sample((3, 5), seed=1).shape
        (3, 5)
        """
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
        >>> round(fw.Weibull(2, 1000).moment(2), 4)
        1000000.0
        """
        raise NotImplementedError

    def mean(self, *, given: ArrayLike | None = None) -> Any:
        """The expected value.

        Parameters
        ----------
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.mean(), 4)
        886.2269
        """
        return self.moment(1) if given is None else self._evaluate(self._mean_given, ages(given))

    def _mean_given(self, age: Array) -> Array:
        def of_one(age: float) -> float:
            return age if math.isnan(age) else self._truncated(age, math.inf).moment(1)

        return np.asarray(np.vectorize(of_one, [float])(age))

    def _truncated(self, lower: float | None, upper: float | None) -> TruncatedWeibull:
        from fastweibull._distributions.truncated import TruncatedWeibull

        return TruncatedWeibull(
            self, check_end(lower, "lower", -math.inf), check_end(upper, "upper", math.inf)
        )

    def variance(self) -> float:
        """The expected squared distance from the mean.

        Returns
        -------
        float

        Examples
        --------
        >>> round(fw.Weibull(1, 3).truncated(5).variance(), 4)
        9.0
        """
        mean = self.mean()
        return self._expectation(lambda x: (x - mean) ** 2)
