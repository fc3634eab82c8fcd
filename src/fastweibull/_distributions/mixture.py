"""A population of two kinds of unit, one of which may never fail."""

import math
from dataclasses import dataclass

import numpy as np

from fastweibull._distributions.composite import Composite
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result


@stored_as_result
@dataclass(frozen=True)
class WeibullMixture(Composite):
    """The distribution of a `CureFit` or a `MixtureFit`: its survival probability is a weighted mean of two.

    It has the functions of `Weibull`. If the second scale is infinite, that share never fails: the mean is then
    infinite, as is any quantile that the first share does not reach.

    Attributes
    ----------
    shares : tuple of float
        The weight of each component.

    Examples
    --------
    >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
    >>> np.round(fit.distribution.shares, 2).tolist()
    [0.62, 0.38]
    """

    shares: tuple[float, ...]

    @property
    def _cure_fraction(self) -> float:
        return self.shares[1] if self.scales[1] == math.inf else 0.0

    @property
    def _parts(self) -> WeibullArray:
        """Those that can fail."""
        count = 1 if self.scales[1] == math.inf else 2
        return WeibullArray(np.array(self.shapes[:count]), np.array(self.scales[:count]))

    def _hazards(self, x: Array) -> Array:
        """Each component's cumulative hazard."""
        own = self._parts._cumulative_hazard(x[..., None])
        return own if own.shape[-1] == 2 else np.concatenate([own, np.zeros_like(own)], axis=-1)

    def _log_shares_at(self, x: Array) -> Array:
        """Of each component that can fail, among the survivors to x."""
        hazards = self._hazards(x)
        least = np.where(np.array(self.shares) > 0, hazards, np.inf).min(axis=-1, keepdims=True)
        logs = np.log(self.shares) - np.where(hazards <= least, 0, hazards - least)
        return np.asarray(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))[
            ..., : len(self._parts.shape)
        ]

    def _cumulative_hazard(self, x: Array) -> Array:
        hazards = self._hazards(x)
        failed = -np.expm1(-hazards) @ self.shares
        late = -np.logaddexp.reduce(np.log(self.shares) - hazards, axis=-1)
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    def _log_hazard(self, x: Array) -> Array:
        log_shares = self._log_shares_at(x)
        terms = np.where(log_shares == -np.inf, -np.inf, log_shares + self._parts._log_hazard(x[..., None]))
        return np.asarray(np.logaddexp.reduce(terms, axis=-1))

    def _time_of(self, cumulative_hazard: Array) -> Array:
        with np.errstate(all="ignore"):
            if self.scales[1] < math.inf:
                times = self._parts._time_of(cumulative_hazard[..., None])
                return self._invert(cumulative_hazard, times.min(axis=-1), times.max(axis=-1))
            failed = -np.expm1(-cumulative_hazard) / self.shares[0]
            left = np.maximum(np.exp(-cumulative_hazard) - self.shares[1], 0) / self.shares[0]
            own = np.where(failed < 0.5, -np.log1p(-failed), -np.log(left))
            return self._parts._time_of(own[..., None])[..., 0]

    def _mean_given(self, age: Array) -> Array:
        if self._cure_fraction:
            return np.where(np.isnan(age), np.nan, np.inf)
        shares = np.exp(self._log_shares_at(age))
        return np.asarray(
            np.where(shares == 0, 0, shares * self._parts._mean_given(age[..., None])).sum(axis=-1)
        )

    def _lived_and_lost(self, start: Array, end: Array) -> tuple[Array, Array]:
        shares = np.exp(self._log_shares_at(start))
        lived, lost = (
            np.where(shares == 0, 0, shares * time).sum(axis=-1)
            for time in self._parts._lived_and_lost(start[..., None], end[..., None])
        )
        if self._cure_fraction:
            lived = lived + (end - start) * self._cure_fraction * np.exp(self._cumulative_hazard(start))
        return lived, lost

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
        >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
        >>> round(fit.distribution.moment(2))
        133
        """
        from scipy.special import gammaln

        if order == 0 or (order > 0 and self._cure_fraction):
            return math.inf if order else 1.0
        shapes, scales = self._parts.shape, self._parts.scale
        with np.errstate(over="ignore"):
            moments = np.exp(order * np.log(scales) + gammaln(np.maximum(1 + order / shapes, 0)))
        return float(moments @ self.shares[: len(shapes)])

    def variance(self) -> float:
        """The expected squared distance from the mean.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
        >>> round(fit.distribution.variance(), 1)
        36.1
        """
        return math.inf if self._cure_fraction else super().variance()

    def _memberships(self, lower: Array, upper: Array) -> Array:
        """The chance that a unit belongs to each component, given that its life is between these bounds."""
        with np.errstate(all="ignore"):
            before = self._hazards(lower)
            within = np.log(-np.expm1(np.where(before < np.inf, before - self._hazards(upper), -np.inf)))
            rate = np.full(before.shape, -np.inf)
            rate[:, : len(self._parts.shape)] = self._parts._log_hazard(lower[:, None])
            ending = np.select([(lower == upper)[:, None], (upper < np.inf)[:, None]], [rate, within], 0)
            logs = np.log(self.shares) - before + np.where(before < np.inf, ending, 0)
            return np.asarray(np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True)))
