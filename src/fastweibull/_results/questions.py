"""The questions that every fitted result answers, by the same names."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull._data.columns import as_numbers
from fastweibull._data.pairing import index_mismatch
from fastweibull._data.sides import keep_side
from fastweibull._distributions.base import ages, probabilities
from fastweibull._inference.question import Question
from fastweibull._native.errors import warn
from fastweibull._native.records import Progress
from fastweibull._results.estimates import Estimates, Result, check_simulations
from fastweibull._results.forecast import Forecast, forecast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


__all__ = ["Estimates", "Questions", "check_simulations"]


class Questions(Result):
    """The fitted distribution's functions, and their intervals.

    With `given`, each is conditional on surviving to that age. Arrays broadcast, and times stay total ages.
    """

    __slots__ = ()

    def _check_indexes(self, **columns: Any) -> None:
        """Warn where pandas would pair a question's columns in another way than by position."""
        if doubt := index_mismatch(columns):
            warn(doubt)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.sf(500), 4)
        0.9181
        >>> round(fit.sf(800, given=500), 4)
        0.8758
        """
        self._check_indexes(x=x, given=given)
        return self._fitted().distribution.sf(x, given=given)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.cdf(500), 4)
        0.0819
        """
        self._check_indexes(x=x, given=given)
        return self._fitted().distribution.cdf(x, given=given)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.pdf(500), 4)
        0.0003
        """
        self._check_indexes(x=x)
        return self._fitted().distribution.pdf(x)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.hazard(500), 4)
        0.0003
        """
        self._check_indexes(x=x)
        return self._fitted().distribution.hazard(x)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.quantile(0.1), 4)
        555.4763
        """
        self._check_indexes(p=p, given=given)
        return self._fitted().distribution.quantile(p, given=given)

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
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.mean(), 4)
        1521.5692
        """
        self._check_indexes(given=given)
        return self._fitted().distribution.mean(given=given)

    def forecast(
        self,
        ages: ArrayLike,
        horizon: ArrayLike,
        counts: ArrayLike | None = None,
        level: float = 0.9,
        *,
        side: str = "both",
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

        Returns
        -------
        Forecast
            Its `expected`, `low` and `high` are numbers, or arrays like `horizon`.

        Examples
        --------
        >>> fit = fw.fit([310, 520, 640, 800, 900, 1000], censored=[0, 0, 0, 0, 0, 1], weights=[1] * 5 + [95])
        >>> returns = fit.forecast(1000, 500, counts=95)
        >>> round(returns.expected, 1), returns.low, returns.high
        (5.7, 0, 17)
        """
        self._check_indexes(ages=ages)
        return forecast(self._fitted(), ages, horizon, counts, level, side)

    def _answer(
        self, question: Question, given: ArrayLike | None, level: float, method: str, side: str, *how: Any
    ) -> tuple[Any, Any]:
        if given is not None:
            question = question._replace(given=ages(given, question.argument))
        intervals = self._intervals(level, method, side, *how)
        return keep_side(
            intervals.answer(question), side, question.least(intervals.model.least_value), question.most
        )

    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        given: ArrayLike | None = None,
        side: str = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for quantile(p).

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            As for `confint`.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        simulations, seed, progress
            For the bootstrap, as for `confint`.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.quantile_interval(0.1, 0.9, "profile", side="lower"), 1).tolist()
        [243.5, inf]
        """
        self._check_indexes(p=p, given=given)
        return self._answer(
            Question("quantile", probabilities(p)), given, level, method, side, simulations, seed, progress
        )

    def sf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        given: ArrayLike | None = None,
        side: str = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the probability of surviving to t.

        Parameters
        ----------
        t : array_like
            The times.
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            As for `confint`.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        simulations, seed, progress
            For the bootstrap, as for `confint`.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.sf_interval(500, method="profile"), 3).tolist()
        [0.64, 0.992]
        """
        self._check_indexes(t=t, given=given)
        return self._answer(
            Question("sf", as_numbers(t, "t")), given, level, method, side, simulations, seed, progress
        )

    def mean_interval(
        self,
        level: float = 0.95,
        method: str = "wald",
        *,
        given: ArrayLike | None = None,
        side: str = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the mean.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            As for `confint`.
        given : array_like, optional
            An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        simulations, seed, progress
            For the bootstrap, as for `confint`.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.mean_interval(method="profile"), 0).tolist()
        [939.0, 2544.0]
        """
        self._check_indexes(given=given)
        return self._answer(Question("mean"), given, level, method, side, simulations, seed, progress)

    def hazard_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        side: str = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval for the hazard rate at t.

        Parameters
        ----------
        t : array_like
            The times.
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            As for `confint`.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        simulations, seed, progress
            For the bootstrap, as for `confint`.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.hazard_interval(500, method="profile"), 5).tolist()
        [5e-05, 0.00103]
        """
        self._check_indexes(t=t)
        return self._answer(
            Question("hazard", as_numbers(t, "t")), None, level, method, side, simulations, seed, progress
        )
