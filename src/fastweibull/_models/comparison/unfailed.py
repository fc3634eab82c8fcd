"""The least ratio of scales that a group with no failures can have to one that has some.

It is the ratio at which the chance of no failures, averaged over the shape and the other group's rate, equals the
tail. Each of those two is taken to be gamma, with the variance that the fit gives its log. For a Weibull of known
shape that is the exact bound on a ratio of Poisson rates, (1 + exposure / the other's) ** -failures = tail. The
likelihood ratio is no use here: its 2.5% bound lies where no failures is a 15% chance.
"""

import math
from typing import NamedTuple

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.families import FAMILY
from fastweibull._native.errors import FitError
from fastweibull._native.records import Array, Model

_MAX_TIMES = 64
_SCORES = np.linspace(-6, 6, 49)  # the trapezoidal rule, over a normal score
_MAX_LOG_RATIO = 300.0


class OneShapeFit(NamedTuple):
    """The shape that the groups share, and one group's fw_group_scale."""

    shape: float
    var_log_shape: float
    scale: float
    var_log_scale: float
    slope: float


def exposure_of(data: Observations) -> Array:
    """Return two rows: times, and weights such that the units' total hazard is the weighted sum of those at the times.

    Many times are pooled into a few, each narrow in both rank and value.
    """
    if not len(data.weight):
        raise FitError(
            "A group has no unit that has run for any time, so it shows nothing. Leave that group out."
        )
    if np.isfinite(data.right_truncation).any():
        raise FitError(
            "A group has no failures, yet its right truncation says that its units fail later, so it has neither "
            "an estimate nor a bound. Leave that group out."
        )
    is_late = data.entry > -np.inf
    parts = []
    for times, weights in ((data.lower, data.weight), (data.entry[is_late], -data.weight[is_late])):
        times, place = np.unique(times, return_inverse=True)
        weights = np.bincount(place, weights)
        if len(times) > _MAX_TIMES:
            shares = np.linspace(0, 1, len(times)) + (times - times[0]) / np.ptp(times)
            pool = np.unique((shares * _MAX_TIMES / 2).astype(int), return_inverse=True)[1]
            times, weights = (
                np.bincount(pool, weights * times) / np.bincount(pool, weights),
                np.bincount(pool, weights),
            )
        parts.append([times, weights])
    return np.hstack(parts)


def _gamma_factors(variance: float) -> Array:
    """Return the quantiles, at the normal scores, of a gamma with mean 1."""
    from scipy.special import gammaincinv, ndtr

    if not variance:
        return np.ones(len(_SCORES))
    return np.asarray(np.maximum(gammaincinv(1 / variance, ndtr(_SCORES)) * variance, 1e-100))


def least_ratio(exposure: Array, other: OneShapeFit, model: Model, tail: float) -> float:
    """Return the bound, which is 0 if the units have not run for long enough to exclude any ratio."""
    from scipy.optimize import brentq
    from scipy.special import softmax

    family, probability, (times, weights) = FAMILY[model.family], softmax(-(_SCORES**2) / 2), exposure
    growth = _gamma_factors(other.var_log_shape)[:, None, None]
    rate = _gamma_factors(other.shape**2 * other.var_log_scale)[:, None]
    shape = other.shape * growth
    log_scale = math.log(other.scale) + other.slope * (1 - 1 / growth) - np.log(rate) / shape
    with np.errstate(divide="ignore"):
        z = shape * (np.log(np.maximum(times - model.location, 0)) - log_scale)

    def excess(log_ratio: float) -> float:
        with np.errstate(over="ignore"):
            hazards = np.minimum(family.standard.cumulative_hazard(z - shape * log_ratio), 1e200)
        total = hazards @ weights
        total[hazards.max(axis=-1) == 1e200] = np.inf
        return float(probability @ np.exp(-np.maximum(total, 0)) @ probability - tail)

    if excess(-_MAX_LOG_RATIO) >= 0:
        return 0.0
    return math.exp(brentq(excess, -_MAX_LOG_RATIO, _MAX_LOG_RATIO, xtol=1e-9))
