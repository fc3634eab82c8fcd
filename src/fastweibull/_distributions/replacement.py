"""The age at which to replace a working unit (Barlow and Hunter 1960).

A planned replacement costs 1, and a failure r. Replacing at age t costs, in the long run,
C(t) = (1 + (r - 1) F(t)) / M(t) for each unit of time, where M is the restricted mean. C rises where
(r - 1) h(t) > C(t). It may have several minima, so a grid finds the least, and bisection on that sign refines it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.options import check_number
from fastweibull._native.errors import warn
from fastweibull._native.message import argument
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result

if TYPE_CHECKING:
    from fastweibull._distributions.base import Distribution

_GRID_POINTS = 128
_VALUES_AT_ONCE = 1 << 16
_MAX_HAZARD = 28.0  # the saving is below sf(t), which is here 7e-13
_MIN_SAVING = 1e-12
_BISECTIONS = 50


@stored_as_result
class Replacement(NamedTuple):
    """The best age at which to replace a working unit. `replacement_age` makes one.

    Attributes
    ----------
    age : float or ndarray
        It is infinite where nothing is gained over running every unit until it fails.
    cost_rate : float or ndarray
        The long-run cost for each unit of time, where a planned replacement costs 1.
    saving : float or ndarray
        The share of the cost of running to failure that is saved.

    Examples
    --------
    >>> age, cost_rate, saving = fw.Weibull(2.5, 1000).replacement_age(5)
    >>> round(age), round(cost_rate, 5), round(saving, 2)
    (493, 0.00346, 0.39)
    """

    age: Any
    cost_rate: Any
    saving: Any


def _cost_rate(life: Distribution, age: Array, cost_ratio: float) -> Array:
    return np.asarray((1 + (cost_ratio - 1) * life.cdf(age)) / life.restricted_mean(age))


def _best_finite_age(life: Distribution, cost_ratio: float, shape: tuple[int, ...]) -> Array:
    """The grid is even in the log cumulative hazard, and starts at the least life, where C may have a corner."""
    shares = -np.expm1(-np.append(0, np.geomspace(1e-3 / cost_ratio, _MAX_HAZARD, _GRID_POINTS)))

    def age_at(point: Array) -> Array:
        return np.asarray(np.maximum(life.quantile(shares[np.clip(point, 0, _GRID_POINTS)]), 0))

    best, least = np.zeros(shape, int), np.full(shape, np.inf)
    points, step = np.arange(len(shares)), max(_VALUES_AT_ONCE // max(best.size, 1), 1)
    for first in points[::step]:
        ages = age_at(points[first : first + step].reshape(-1, *[1] * len(shape)))
        rates = np.fmin(_cost_rate(life, ages, cost_ratio), np.inf)  # NaN loses
        best = np.where(rates.min(axis=0) < least, first + rates.argmin(axis=0), best)
        least = np.minimum(least, rates.min(axis=0))
    early, late = age_at(best - 1), age_at(best + 1)
    for _ in range(_BISECTIONS):
        middle = early + (late - early) / 2
        is_rising = (cost_ratio - 1) * life.hazard(middle) > _cost_rate(life, middle, cost_ratio)
        early, late = np.where(is_rising, early, middle), np.where(is_rising, middle, late)
    return early


def best_replacement(life: Distribution, cost_ratio: float) -> Replacement:
    """Return arrays, with a value for each of the distribution's sets of parameters."""
    cost_ratio = check_number(cost_ratio, "cost_ratio", positive=True)
    if cost_ratio < 1:
        warn(
            argument("cost_ratio")
            + " is the cost of a failure over that of a planned replacement. Below 1, replacing never pays."
        )
    with np.errstate(all="ignore"):
        unplanned = cost_ratio / np.asarray(life.restricted_mean(np.inf))
        age = _best_finite_age(life, max(cost_ratio, 1), unplanned.shape)
        rate = _cost_rate(life, age, cost_ratio)
        saving = 1 - rate / unplanned
    pays, is_known = saving > _MIN_SAVING, np.where(np.isnan(unplanned), np.nan, 1)
    return Replacement(
        np.where(pays, age, np.inf) * is_known,
        np.where(pays, rate, unplanned),
        np.where(pays, saving, 0) * is_known,
    )


class Replaceable:
    """Gives a distribution `replacement_age`."""

    def replacement_age(self: Any, cost_ratio: float) -> Replacement:
        """Find the age at which replacing a working unit costs least in the long run.

        Each unit is replaced by a new one when it fails or reaches that age. The age minimises
        (sf + cost_ratio cdf) / restricted_mean.

        Parameters
        ----------
        cost_ratio : float
            The cost of a failure, with its replacement, over that of a planned replacement.

        Returns
        -------
        Replacement
            With `age`, `cost_rate` and `saving`. The age is infinite where nothing is gained.

        References
        ----------
        Barlow and Hunter (1960), "Optimum preventive maintenance policies", Operations Research 8.

        Examples
        --------
        >>> round(fw.Weibull(2.5, 1000).replacement_age(5).age)
        493
        """
        return Replacement(*map(float, best_replacement(self, cost_ratio)))
