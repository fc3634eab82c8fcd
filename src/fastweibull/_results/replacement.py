"""The replacement age of a fitted distribution, with a check that the data show wear-out."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastweibull._distributions.base import Distribution
from fastweibull._distributions.replacement import Replacement, best_replacement
from fastweibull._inference.intervals import Delta
from fastweibull._inference.protocol import FittedModel
from fastweibull._native.errors import warn
from fastweibull._native.message import option
from fastweibull._native.records import Array
from fastweibull._results.estimates import FittedResult

_LEVEL = 0.95
_MIN_SHARE = 1e-6
_ROUNDING = 1e-9


def _wear(life: Distribution, share: Any) -> Array:
    """Return the log of the hazard at a quantile over the mean hazard until then.

    It is 0 for an exponential, and for a Weibull about the log of the shape.
    """
    age = np.maximum(life.quantile(share), 0)
    return np.asarray(np.log(life.hazard(age) * life.restricted_mean(age) / share))


def _warn_unless_worn(model: FittedModel, age: Array) -> None:
    """Judge at the replacement age, or without one at the median. A batch is judged at one quantile."""
    share = np.where(age < np.inf, np.maximum(model.distribution.cdf(age), _MIN_SHARE), 0.5)
    if model.group_axes:
        share, shape = np.median(share), ()
    else:
        shape = share.shape

    def least_wear(fit: FittedModel) -> Array:
        if len(fit.coordinates) and not fit.coordinate_covariance.any():
            return np.full(shape, np.inf)
        return Delta(fit, _LEVEL).of(lambda at: _wear(fit.distribution_at(at), share))[0]

    with np.errstate(all="ignore"):
        low = model.for_each_fit(least_wear, shape, "test of wear-out")
    if np.any(low == np.inf):
        warn(
            "Without standard errors there is no telling whether the data show wear-out, on which a replacement "
            "age rests. Fit by " + option("method", "mle") + "."
        )
    elif count := np.count_nonzero(low <= _ROUNDING):
        among = f"For {count:,} of {low.size:,} ages, the" if low.ndim else "The"
        warn(
            f"{among} data do not show wear-out: at {_LEVEL:.0%} confidence the hazard may not rise, and replacing "
            "a working unit would then gain nothing."
        )


class ReplacementAge(FittedResult):
    """Base class that gives a fitted distribution `replacement_age`."""

    __slots__ = ()

    def replacement_age(self, cost_ratio: float) -> Replacement:
        """Find the age at which replacing a working unit costs least in the long run, at the estimate.

        It is that of `Weibull.replacement_age`, with a `FitWarning` where the data do not show wear-out.

        Parameters
        ----------
        cost_ratio : float
            The cost of a failure, with its replacement, over that of a planned replacement.

        Returns
        -------
        Replacement
            With `age`, `cost_rate` and `saving`: numbers, or arrays for `Fits` and for several rows.

        Examples
        --------
        >>> fit = fw.fit([610, 780, 850, 990, 1070, 1200, 1340])
        >>> round(fit.replacement_age(5).age)
        606
        """
        model = self._fitted()
        best = best_replacement(model.distribution, cost_ratio)
        _warn_unless_worn(model, best.age)
        return Replacement(*map(model.presented, best))
