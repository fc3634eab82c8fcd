"""The questions of a single fit, answered for every group at once."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.layout import Layout
from fastweibull._data.options import check_choice
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._distributions.base import ages, probabilities
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.question import Ends, Question
from fastweibull._models.grouped.intervals import ManyProfile
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.profile import Profile
from fastweibull._models.weibull.sampled import only_wald, widened
from fastweibull._models.weibull.statistics import Quantities
from fastweibull._models.weibull.wald import Wald, warn_if_unreliable
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ASK_EACH = "For the bootstrap, ask each group's own fit, fits[i] or fits.loc[label]."


class GroupQuestions(Quantities):
    """Each answer has the groups' axes, and then those of its argument broadcast against `given`.

    So every group is asked the same questions. A group with no estimate gets NaN.
    """

    __slots__ = ("_layout",)
    _layout: Layout | None

    def _group_model(self, number: int) -> WeibullModel:
        raise NotImplementedError

    def _before_groups(self, values: Array | None) -> Any:
        return None if values is None else values.reshape(values.shape + (1,) * np.ndim(self.shape))

    def _groups_first(self, answer: Any) -> Array:
        count = np.ndim(self.shape)
        return np.moveaxis(np.asarray(answer), range(-count, 0), range(count))

    def _evaluate(self, name: str, argument: Array | None, given: ArrayLike | None = None) -> Array:
        function = getattr(WeibullArray(self.shape, self.scale, self.location, self.zero_fraction), name)
        age = None if given is None else ages(given, 0 if argument is None else argument)
        answer = function(
            *([] if argument is None else [self._before_groups(argument)]),
            **({} if age is None else {"given": self._before_groups(age)}),
        )
        return self._groups_first(np.where(np.isnan(self.shape), np.nan, answer))

    def sf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array:
        """Each group's probability of a value above x.

        Parameters
        ----------
        x : array_like
            The values, which are the same for every group.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.sf([2, 4]).round(2).tolist()
        [[0.66, 0.19], [0.9, 0.66]]
        """
        return self._evaluate("sf", as_numbers(x, "x"), given)

    def cdf(self, x: ArrayLike, *, given: ArrayLike | None = None) -> Array:
        """Each group's probability of a value at or below x.

        Parameters
        ----------
        x : array_like
            The values, which are the same for every group.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.cdf(4).round(2).tolist()
        [0.81, 0.34]
        """
        return self._evaluate("cdf", as_numbers(x, "x"), given)

    def pdf(self, x: ArrayLike) -> Array:
        """Each group's probability density.

        Parameters
        ----------
        x : array_like
            The values, which are the same for every group.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.pdf(4).round(2).tolist()
        [0.16, 0.14]
        """
        return self._evaluate("pdf", as_numbers(x, "x"))

    def hazard(self, x: ArrayLike) -> Array:
        """Each group's failure rate at x among those that survive to it.

        Parameters
        ----------
        x : array_like
            The values, which are the same for every group.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.hazard(4).round(2).tolist()
        [0.81, 0.21]
        """
        return self._evaluate("hazard", as_numbers(x, "x"))

    def quantile(self, p: ArrayLike, *, given: ArrayLike | None = None) -> Array:
        """Each group's value with probability p at or below it.

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.quantile(0.1).round(2).tolist()
        [1.0, 2.01]
        """
        return self._evaluate("quantile", probabilities(p), given)

    def mean(self, *, given: ArrayLike | None = None) -> Array:
        """Each group's expected value.

        Parameters
        ----------
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.

        Returns
        -------
        ndarray
            It has the groups' axes, and then the argument's.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> fits.mean().round(2).tolist()
        [2.76, 5.53]
        """
        return self._evaluate("mean", None, given)

    def _intervals(self, level: float, method: str, side: str) -> Wald | ManyProfile:
        check_choice(method, "method", ("wald", "profile", "bootstrap"))
        level = two_sided_level(level, side)
        fits, layout = WeibullModel(self._estimate, self._model, None), self._layout
        if self._model.has_sampling_weights:
            assert layout is not None
            only_wald(method)
            fits = widened(fits, layout, level)
        if method == "wald":
            if self.method != "mle":
                warn(
                    "Fits by "
                    + option("method", self.method)
                    + f" have no standard errors, so these intervals are NaN. {_ASK_EACH}"
                )
            warn_if_unreliable(fits)
            return Wald(fits, level)
        if layout is None:
            raise DataError(
                "These fits were made from Dask collections, so they hold no data. Use "
                + option("method", "wald")
                + ".",
                "method",
            )
        if method == "bootstrap":
            raise DataError(f'Fits have intervals by method="wald" or "profile". {_ASK_EACH}', "method")
        if self.method != "mle":
            raise DataError(
                "Fits by "
                + option("method", self.method)
                + " have no profile intervals. Fit by "
                + option("method", "mle")
                + ".",
                "method",
            )
        return ManyProfile(fits, layout, level, lambda number: Profile(self._group_model(number), level))

    def confint(self, level: float = 0.95, method: str = "wald", *, side: str = "both") -> dict[str, Ends]:
        """Confidence intervals for each group's estimated parameters.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"wald", "profile"}
            "profile", from the likelihood ratio, is better in small groups.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        dict
            The arrays (low, high) for each parameter's name; NaN where a group has no interval.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> low, high = fits.confint(method="profile")["scale"]
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([1.54, 3.08], [6.15, 12.29])
        """
        fits = WeibullModel(self._estimate, self._model, None)
        return {
            name: _as_arrays(keep_side(ends, side, *fits.parameter_range(name)))
            for name, ends in self._intervals(level, method, side).parameters().items()
        }

    def _answer(
        self, question: Question, given: ArrayLike | None, level: float, method: str, side: str
    ) -> Ends:
        if given is not None:
            question = question._replace(given=ages(given, question.argument))
        spread = question._replace(given=self._before_groups(question.given))
        if question.kind not in ("mean", "moment"):
            spread = spread._replace(argument=self._before_groups(question.argument))
        intervals = self._intervals(level, method, side)
        ends = intervals.answer(question)
        ends = _as_arrays(np.where(np.isnan(self.shape), np.nan, ends))
        least = spread.least(WeibullModel(self._estimate, self._model, None).least_value)
        return _as_arrays(map(self._groups_first, keep_side(ends, side, least, question.most)))

    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        given: ArrayLike | None = None,
        side: str = "both",
    ) -> Ends:
        """A confidence interval for each group's quantile(p).

        Parameters
        ----------
        p : array_like
            Probabilities, from 0 to 1.
        level : float
            The confidence level.
        method : {"wald", "profile"}
            "profile", from the likelihood ratio, is better in small groups.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : ndarray
            NaN where a group has no interval.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> low, high = fits.quantile_interval(0.5, method="profile")
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([1.07, 2.13], [4.78, 9.55])
        """
        return self._answer(Question("quantile", probabilities(p)), given, level, method, side)

    def sf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        given: ArrayLike | None = None,
        side: str = "both",
    ) -> Ends:
        """A confidence interval for each group's probability of surviving to t.

        Parameters
        ----------
        t : array_like
            The times.
        level : float
            The confidence level.
        method : {"wald", "profile"}
            "profile", from the likelihood ratio, is better in small groups.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : ndarray
            NaN where a group has no interval.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> low, high = fits.sf_interval(2, method="profile")
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([0.26, 0.52], [0.93, 0.99])
        """
        return self._answer(Question("sf", as_numbers(t, "t")), given, level, method, side)

    def mean_interval(
        self, level: float = 0.95, method: str = "wald", *, given: ArrayLike | None = None, side: str = "both"
    ) -> Ends:
        """A confidence interval for each group's mean.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"wald", "profile"}
            "profile", from the likelihood ratio, is better in small groups.
        given : array_like, optional
            An age already survived, on which the answer is conditional. Times stay total ages.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : ndarray
            NaN where a group has no interval.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> low, high = fits.mean_interval(method="profile")
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([1.48, 2.96], [5.73, 11.47])
        """
        return self._answer(Question("mean"), given, level, method, side)

    def hazard_interval(
        self, t: ArrayLike, level: float = 0.95, method: str = "wald", *, side: str = "both"
    ) -> Ends:
        """A confidence interval for each group's hazard rate at t.

        Parameters
        ----------
        t : array_like
            The times.
        level : float
            The confidence level.
        method : {"wald", "profile"}
            "profile", from the likelihood ratio, is better in small groups.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : ndarray
            NaN where a group has no interval.

        Examples
        --------
        >>> fits = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]])
        >>> low, high = fits.hazard_interval(2, method="profile")
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([0.12, 0.01], [0.97, 0.35])
        """
        return self._answer(Question("hazard", as_numbers(t, "t")), None, level, method, side)


def _as_arrays(ends: Any) -> Ends:
    low, high = ends
    return np.asarray(low), np.asarray(high)
