"""Distances between a fitted distribution and the data's own. csrc/inference/edf.h defines them."""

from collections.abc import Sequence

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._distributions.weibull import Weibull, WeibullArray
from fastweibull._native import core
from fastweibull._native.errors import FitError
from fastweibull._native.records import Array

STATISTICS = ("ad", "cvm", "ks")
"""In the order of fw_edf_statistic."""

TIED = 1 - 1e-9
"""This share of a distance counts as reaching it, since in the smallest samples only rounding parts them."""

MISLEADING_TIES = 0.15
"""On the scale of `excess_from_ties`."""

_UNIT_EXPONENTIAL = Weibull(1, 1)
_ON_THE_POINT = 1e-6  # relative: a value this near its right truncation point is on it, but for rounding


def distances(statistics: Sequence[str], data: Observations, fitted: Distribution) -> list[float]:
    """Return each statistic of exact and right-censored rows. `fitted` may have a distribution for each row."""
    if not isinstance(fitted, Weibull | WeibullArray) or np.ndim(fitted.scale):
        data, fitted = _as_hazards(data, fitted), _UNIT_EXPONENTIAL
    failures_first = np.argsort(data.right_censored, kind="stable")
    data = Observations(*(column[failures_first] for column in data))
    residual = _off_the_ends(core.residuals(data.lower, data.entry, data.right_truncation, fitted), data)
    suspended = data.right_censored.astype(float)
    found = [
        core.edf_distance(STATISTICS.index(name), residual, suspended, data.weight) for name in statistics
    ]
    if np.isnan(found).any():
        raise FitError(
            "The fit gives some rows no probability that doubles can hold, so they cannot be tested."
        )
    return found


def _as_hazards(data: Observations, fitted: Distribution) -> Observations:
    """Open ends stay open, even where some units never fail."""
    lower, entry, right_truncation = (
        np.where(np.isfinite(times), fitted.cumulative_hazard(times), times)
        if np.isfinite(times).any()
        else times
        for times in (data.lower, data.entry, data.right_truncation)
    )
    return Observations(lower, np.where(data.exact, lower, np.inf), data.weight, entry, right_truncation)


def _off_the_ends(residual: Array, data: Observations) -> Array:
    """A value on its truncation point was rounded there, and would make Anderson-Darling infinite.

    It goes a quarter of the way to its nearest neighbour, the middle of what could have been so rounded.
    """
    on_an_end = (
        (residual <= 0)
        | (residual == np.inf)
        | (data.right_truncation - data.lower <= _ON_THE_POINT * abs(data.lower))
    )
    inner = residual[~on_an_end]
    return np.where(
        on_an_end, np.clip(residual, inner.min(initial=1) / 4, inner.max(initial=0) + np.log(4)), residual
    )


def excess_from_ties(counts: Array) -> float:
    """Return about what values with these counts add to the Anderson-Darling statistic, whose 5% point is 0.75."""
    return float((counts**3.0 - counts).sum() / (2 * max(counts.sum(), 1) ** 2.0))


def at_other_size(statistic: str, distance: float, n: float, other: float) -> float:
    """Return the distance that is as unusual among `other` units, but for terms in 1 / n. The sixths are Bolshev's."""
    return (n / other) ** 0.5 * (distance + 1 / (6 * n)) - 1 / (6 * other) if statistic == "ks" else distance
