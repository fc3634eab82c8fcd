"""The questions that every fitted distribution answers: a fit, a batch of them, or a regression at some rows."""

# A float is array-like too, so each overload for numbers overlaps the one for arrays.
# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, TypedDict, Unpack, overload

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.options import IntervalMethod, Side
from fastweibull._data.pairing import are_unlabelled, index_mismatch
from fastweibull._data.sides import keep_side
from fastweibull._distributions.base import ages, probabilities, time_limits
from fastweibull._distributions.docstrings import documented
from fastweibull._inference.protocol import FittedModel
from fastweibull._inference.question import Ends, Kind, Question
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import function, option
from fastweibull._native.records import Array, Progress
from fastweibull._results.forecast import Forecast, forecast
from fastweibull._results.replacement import ReplacementAge

# The type of the answer to a single value.
if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import TypeVar

    One = TypeVar("One", default=float)
else:
    from typing import TypeVar

    One = TypeVar("One")


class _How(TypedDict, total=False):
    """The keywords that every interval takes."""

    side: Side
    simulations: int
    seed: Any
    progress: Progress | None


class _GivenOne(_How, total=False):
    given: float | None


class _GivenAny(_How, total=False):
    given: ArrayLike | None


def _argument_of(kind: Kind, keyword: str, values: ArrayLike) -> Array:
    if kind == "quantile":
        return probabilities(values)
    return time_limits(values) if kind == "restricted_mean" else as_numbers(values, keyword)


def _warn_if_below_location(model: FittedModel, question: Question, ends: Ends) -> None:
    """The estimate does not move with the parameters there, though the truth may differ from it."""
    location, t = model.estimated_location, question.argument
    if location is not None and np.any((ends[0] == ends[1]) & (model.least_value < t) & (t <= location)):
        warn(
            "Below the estimated location this interval has no width, though the true location may be lower. "
            + function("cdf_interval")
            + " with "
            + option("method", "profile")
            + " allows for that."
        )


class Questions(ReplacementAge, Generic[One]):
    """Base class that gives a result the fitted distribution's functions, and their intervals.

    With `given`, each is conditional on surviving to that age. Arrays broadcast, and times stay total ages.
    """

    __slots__ = ()

    def _check_indexes(self, **columns: Any) -> None:
        """Warn where pandas would pair a question's columns in another way than by position."""
        if not are_unlabelled(columns.values()) and (doubt := index_mismatch(columns)):
            warn(doubt)

    def _question(self, kind: Kind, given: ArrayLike | None = None, **argument: ArrayLike) -> Question:
        """Return the question, checked. Its argument, if it has one, comes under the caller's keyword."""
        self._check_indexes(**argument, given=given)
        values = _argument_of(kind, *argument.popitem()) if argument else np.zeros(())
        return Question(kind, values, None if given is None else ages(given, values))

    def _estimate_of(self, question: Question) -> Any:
        model = self._fitted()
        return model.presented(question.with_axes(model.group_axes).answer(model.distribution))

    def _interval_of(
        self,
        question: Question,
        level: float,
        method: str,
        side: str,
        simulations: int,
        seed: Any,
        progress: Progress | None,
    ) -> tuple[Any, Any]:
        intervals = self._intervals(level, method, side, simulations, seed, progress)
        model, ends = intervals.model, intervals.answer(question)
        question = question.with_axes(model.group_axes)
        if question.kind in ("cdf", "pdf", "restricted_mean"):
            _warn_if_below_location(model, question, ends)
        low, high = keep_side(ends, side, question.least(model.least_value), question.most)
        return model.presented(low), model.presented(high)

    @overload
    def sf(self, x: float, *, given: float | None = None) -> One: ...
    @overload
    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value above x: the survival function, or reliability.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.sf(500), 4)
        0.9181
        >>> round(fit.sf(800, given=500), 4)
        0.8758
        """
        return self._estimate_of(self._question("sf", x=x, given=given))

    @overload
    def cdf(self, x: float, *, given: float | None = None) -> One: ...
    @overload
    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The probability of a value at or below x.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.cdf(500), 4)
        0.0819
        """
        return self._estimate_of(self._question("cdf", x=x, given=given))

    @overload
    def pdf(self, x: float) -> One: ...
    @overload
    def pdf(self, x: ArrayLike) -> Array: ...
    @documented()
    def pdf(self, x: ArrayLike) -> Any:
        """The probability density.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.pdf(500), 4)
        0.0003
        """
        return self._estimate_of(self._question("pdf", x=x))

    @overload
    def hazard(self, x: float) -> One: ...
    @overload
    def hazard(self, x: ArrayLike) -> Array: ...
    @documented()
    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.hazard(500), 4)
        0.0003
        """
        return self._estimate_of(self._question("hazard", x=x))

    @overload
    def quantile(self, p: float, *, given: float | None = None) -> One: ...
    @overload
    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1).

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.quantile(0.1), 4)
        555.4763
        """
        return self._estimate_of(self._question("quantile", p=p, given=given))

    @overload
    def mean(self, *, given: float | None = None) -> One: ...
    @overload
    def mean(self, *, given: ArrayLike) -> Array: ...
    @documented()
    def mean(self, *, given: ArrayLike | None = None) -> Any:
        """The expected value.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.mean(), 4)
        1521.5692
        """
        return self._estimate_of(self._question("mean", given=given))

    @overload
    def restricted_mean(self, t: float, *, given: float | None = None) -> One: ...
    @overload
    def restricted_mean(self, t: ArrayLike, *, given: ArrayLike | None = None) -> Array: ...
    @documented()
    def restricted_mean(self, t: ArrayLike, *, given: ArrayLike | None = None) -> Any:
        """The integral of sf from 0 to t: the mean life, with every life beyond t counted as t.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.restricted_mean(1000), 1)
        897.1
        """
        return self._estimate_of(self._question("restricted_mean", t=t, given=given))

    @overload
    def sf_interval(
        self, t: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenOne]
    ) -> tuple[One, One]: ...
    @overload
    def sf_interval(
        self, t: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenAny]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def sf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        given: ArrayLike | None = None,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the probability of surviving to t.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.sf_interval(500, method="profile"), 3).tolist()
        [0.64, 0.992]
        """
        question = self._question("sf", t=t, given=given)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def cdf_interval(
        self, t: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenOne]
    ) -> tuple[One, One]: ...
    @overload
    def cdf_interval(
        self, t: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenAny]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def cdf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        given: ArrayLike | None = None,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the probability of failing by t, accurate however small that is.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.cdf_interval(500, method="profile"), 3).tolist()
        [0.008, 0.36]
        """
        question = self._question("cdf", t=t, given=given)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def pdf_interval(
        self, t: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_How]
    ) -> tuple[One, One]: ...
    @overload
    def pdf_interval(
        self, t: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_How]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def pdf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the probability density at t.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.pdf_interval(500, method="profile"), 5).tolist()
        [5e-05, 0.00071]
        """
        question = self._question("pdf", t=t)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def hazard_interval(
        self, t: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_How]
    ) -> tuple[One, One]: ...
    @overload
    def hazard_interval(
        self, t: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_How]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def hazard_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the hazard rate at t.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.hazard_interval(500, method="profile"), 5).tolist()
        [5e-05, 0.00103]
        """
        question = self._question("hazard", t=t)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def quantile_interval(
        self, p: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenOne]
    ) -> tuple[One, One]: ...
    @overload
    def quantile_interval(
        self, p: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenAny]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        given: ArrayLike | None = None,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for quantile(p).

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.quantile_interval(0.1, 0.9, "profile", side="lower"), 1).tolist()
        [243.5, inf]
        """
        question = self._question("quantile", p=p, given=given)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def mean_interval(
        self, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenOne]
    ) -> tuple[One, One]: ...
    @overload
    def mean_interval(
        self, level: float = ..., method: IntervalMethod = ..., *, given: ArrayLike, **how: Unpack[_How]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def mean_interval(
        self,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        given: ArrayLike | None = None,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the mean.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.mean_interval(method="profile"), 0).tolist()
        [939.0, 2544.0]
        """
        question = self._question("mean", given=given)
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    @overload
    def restricted_mean_interval(
        self, t: float, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenOne]
    ) -> tuple[One, One]: ...
    @overload
    def restricted_mean_interval(
        self, t: ArrayLike, level: float = ..., method: IntervalMethod = ..., **how: Unpack[_GivenAny]
    ) -> Ends: ...
    @documented("low, high : float or ndarray")
    def restricted_mean_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        given: ArrayLike | None = None,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for restricted_mean(t), at a finite t.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.restricted_mean_interval(1000, method="profile"), 0).tolist()
        [660.0, 982.0]
        """
        question = self._question("restricted_mean", t=t, given=given)
        if np.isinf(question.argument).any():
            raise DataError("t must be finite. With no limit, use " + function("mean_interval") + ".", "t")
        return self._interval_of(question, level, method, side, simulations, seed, progress)

    def forecast(
        self,
        ages: ArrayLike,
        horizon: ArrayLike,
        counts: ArrayLike | None = None,
        level: float = 0.9,
        *,
        side: Side = "both",
        until: ArrayLike | None = None,
        starts: ArrayLike | None = None,
    ) -> Forecast:
        """Predict how many running units will fail within each horizon, if none is replaced.

        The interval allows both for chance and for the uncertainty of the fit.

        Parameters
        ----------
        ages : array_like
            The present age of each running unit.
        horizon : array_like
            The further time that each will run: one number, or several.
        counts : array_like, optional
            The number of units of each age; by default 1.
        level : float
            The level of the prediction interval.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        until : array_like, optional
            The age at which a unit stops counting, such as the end of its warranty: one number, or one for each.
        starts : array_like, optional
            The wait before a unit enters service, as for future sales: one number, or one for each.

        Returns
        -------
        Forecast
            Its `expected`, `low` and `high` are numbers, or arrays like `horizon`. For `Fits`, the same units are
            forecast under each group's fit.

        Examples
        --------
        >>> fit = fw.fit([310, 520, 640, 800, 900, 1000], censored=[0, 0, 0, 0, 0, 1], weights=[1] * 5 + [95])
        >>> returns = fit.forecast(1000, 500, counts=95)
        >>> round(returns.expected, 1), returns.low, returns.high
        (5.7, 0, 17)
        """
        self._check_indexes(ages=ages)
        return forecast(self._fitted(), ages, horizon, counts, level, side, until, starts)
