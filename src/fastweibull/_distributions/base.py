"""What every distribution answers, from its cumulative hazard."""

# A float is array-like too, so each overload for numbers overlaps the one for arrays.
# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.memory import check_memory
from fastweibull._distributions.docstrings import documented
from fastweibull._distributions.replacement import Replaceable
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fastweibull._distributions.truncated import TruncatedWeibull

_BYTES_FOR_A_DRAW = 16


def probabilities(p: ArrayLike) -> Array:
    """Return `p` as floats from 0 to 1. NaN passes through."""
    array = as_numbers(p, "p")
    if np.count_nonzero((array < 0) | (array > 1)):
        raise DataError("p must lie from 0 to 1. For the B10 life, give 0.1.", "p")
    return array


def time_limits(t: ArrayLike) -> Array:
    """Return the upper limits of a restricted mean as floats. NaN passes through."""
    array = as_numbers(t, "t")
    if np.any(array < 0):
        raise DataError("t cannot be negative: a restricted mean is the integral of sf from 0 to t.", "t")
    return array


def broadcasts(*shapes: tuple[int, ...]) -> bool:
    """Return whether arrays of these shapes can be broadcast together."""
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        return False
    return True


def ages(given: ArrayLike, beside: Any = 0) -> Array:
    """Return `given` as floats that broadcast against `beside`."""
    age = as_numbers(given, "given")
    if (age == np.inf).any():
        raise DataError(argument("given") + " must be a finite age.", "given")
    if age.ndim and not broadcasts(age.shape, np.shape(beside)):
        raise DataError(
            argument("given")
            + f" has shape {age.shape}, which does not broadcast against {np.shape(beside)}. Give one age, or one "
            "for each value. With a column of values, as in times[:, None], you get every value for every age.",
            "given",
        )
    return age


def hazard_of(p: Any) -> Array:
    """The cumulative hazard at the quantile of p."""
    return np.asarray(-np.log1p(-p))


class Distribution(Replaceable):
    """Everything that follows from the cumulative hazard, its inverse and the log hazard.

    Functions of x or p take a number or an array, and return the same. With `given`, they are conditional on
    surviving to that age; arrays broadcast, and times stay total ages.
    """

    @property
    def _start(self) -> Any:
        """The least value that is not an exact zero."""
        return 0.0

    @property
    def _tail_index(self) -> Any:
        """Moments of this order and above are infinite."""
        return math.inf

    def _cumulative_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _log_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _time_of(self, cumulative_hazard: Array) -> Array:
        raise NotImplementedError

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        """Return the integrals of sf and of cdf from `start` to `end`, for the survivors to `start`.

        They add up to the span, but either may be too small to find from the other.
        """
        raise NotImplementedError

    def _logpdf(self, x: Array) -> Array:
        gathered = self._cumulative_hazard(x)
        return np.where(gathered == np.inf, -np.inf, self._log_hazard(x) - gathered)

    def _logcdf(self, x: Array) -> Array:
        hazard = self._cumulative_hazard(x)
        return np.where(hazard < math.log(2), np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))

    @staticmethod
    def _evaluate(function: Callable[[Array], Array], x: ArrayLike) -> Any:
        with np.errstate(all="ignore"):  # 0 and infinity are the right answers in the tails
            result = function(as_numbers(x, "x"))
        return result if result.ndim else float(result)

    @documented()
    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """Minus the log of the survival probability.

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
        gathered = self._cumulative_hazard(age)
        time = np.maximum(self._time_of(gathered + hazard), age)
        return np.where(
            (hazard == 0) & (gathered > 0), age, time
        )  # which the round trip would miss by a rounding

    @overload
    def sf(self, x: float, *, given: float | None = None) -> float: ...
    @overload
    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value above x: the survival function, or reliability.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.sf(500), 4)
        0.7788
        >>> round(life.sf(800, given=500), 4)
        0.6771
        """
        return self._evaluate(lambda x: np.exp(-self._hazard_since(x, given)), x)

    @overload
    def cdf(self, x: float, *, given: float | None = None) -> float: ...
    @overload
    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value at or below x.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.cdf(500), 4)
        0.2212
        """
        return self._evaluate(lambda x: -np.expm1(-self._hazard_since(x, given)), x)

    @documented()
    def logsf(self, x: ArrayLike) -> Any:
        """The log of the survival probability, accurate far into the upper tail.

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logsf(1e5), 4)
        -10000.0
        """
        return self._evaluate(lambda x: 0 - self._cumulative_hazard(x), x)

    @documented()
    def logcdf(self, x: ArrayLike) -> Any:
        """The log of the distribution function, accurate in both tails.

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logcdf(1), 4)
        -13.8155
        """
        return self._evaluate(self._logcdf, x)

    @overload
    def hazard(self, x: float) -> float: ...
    @overload
    def hazard(self, x: ArrayLike) -> Array: ...
    @documented()
    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.hazard(500), 4)
        0.001
        """
        return self._evaluate(lambda x: np.exp(self._log_hazard(x)), x)

    @documented()
    def logpdf(self, x: ArrayLike) -> Any:
        """The log of the density.

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).logpdf(500), 4)
        -7.1578
        """
        return self._evaluate(self._logpdf, x)

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Array: ...
    @documented()
    def pdf(self, x: ArrayLike) -> Any:
        """The probability density.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.pdf(500), 4)
        0.0008
        """
        return self._evaluate(lambda x: np.exp(self._logpdf(x)), x)

    @overload
    def quantile(self, p: float, *, given: float | None = None) -> float: ...
    @overload
    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1).

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.quantile(0.1), 4)
        324.5928
        """
        return self._evaluate(lambda p: self._time_after(hazard_of(p), given), probabilities(p))

    @documented()
    def isf(self, p: ArrayLike) -> Any:
        """The value with probability p above it.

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
        if size is not None:
            check_memory(math.prod(np.ravel(size).tolist()), _BYTES_FOR_A_DRAW, "size")
        return self._evaluate(self._time_of, np.random.default_rng(seed).standard_exponential(size))

    def _expectation(self, function: Callable[[float], float]) -> float:
        """Integrate over the cumulative hazard, which is a unit exponential however far out the tail lies."""
        from scipy.integrate import quad

        def integrand(gathered: float) -> float:
            return function(self._evaluate(self._time_of, gathered)) * math.exp(-gathered)

        return float(
            quad(integrand, 0, 700, points=[1e-6, 1e-3, 1, 5, 20, 80], epsabs=0, epsrel=1e-11, limit=200)[0]
        )

    @documented("float")
    def moment(self, order: float) -> float:
        """The mean of x to a power.

        Examples
        --------
        >>> round(fw.Weibull(2, 1000).moment(2), 4)
        1000000.0
        """
        raise NotImplementedError

    @overload
    def mean(self, *, given: float | None = None) -> float: ...
    @overload
    def mean(self, *, given: ArrayLike) -> Array: ...
    @documented()
    def mean(self, *, given: ArrayLike | None = None) -> Any:
        """The expected value.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.mean(), 4)
        886.2269
        """
        return self.moment(1) if given is None else self._evaluate(self._mean_given, ages(given))

    @overload
    def restricted_mean(self, t: float, *, given: float | None = None) -> float: ...
    @overload
    def restricted_mean(self, t: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def restricted_mean(self, t: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The integral of sf from 0 to t: the mean life, with every life beyond t counted as t.

        Examples
        --------
        >>> life = fw.Weibull(2, 1000)
        >>> round(life.restricted_mean(500), 4)
        461.281
        >>> round(life.restricted_mean(800, given=500) - 500, 4)
        252.1683
        """
        return self._evaluate(lambda t: np.add(*self._restricted(t, given)[:2]), time_limits(t))

    def _restricted(self, t: Array, given: ArrayLike | None) -> tuple[Array, Array, Array]:
        """Split the time from 0 to t into that already survived, that which will be lived, and that which is lost."""
        start, end = np.broadcast_arrays(
            np.minimum(0 if given is None else np.maximum(ages(given, t), 0), t), t
        )
        lived, lost = self._lived_and_lost(start, end) if end.size else (end, end)
        # There may be values at or below 0, which live none of the time.
        hazard = self._hazard_since(start, given)
        surviving = np.exp(-hazard)
        lost = surviving * lost - np.where(hazard == 0, 0, np.expm1(-hazard) * (end - start))
        return start, surviving * lived, lost

    def _mean_given(self, age: Array) -> Array:
        raise NotImplementedError

    def _truncated(self, lower: float | None, upper: float | None) -> TruncatedWeibull:
        raise NotImplementedError

    @documented("float")
    def variance(self) -> float:
        """The expected squared distance from the mean.

        Examples
        --------
        >>> round(fw.Weibull(1, 3).truncated(5).variance(), 4)
        9.0
        """
        mean = self.mean()
        return self._expectation(lambda x: (x - mean) ** 2)
