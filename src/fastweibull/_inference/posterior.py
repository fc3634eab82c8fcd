"""Coordinates that the data leave plausible, each with its probability, to carry a fit's uncertainty forward.

The probabilities are in proportion to the likelihood. They come from importance sampling on a fixed
low-discrepancy sequence, so no seed is needed and the same data give the same answer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastweibull._inference.intervals import standard_steps
from fastweibull._native.errors import warn
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._inference.protocol import FittedModel

_POINTS = 1024
_PILOT_POINTS = 256
_MIN_EFFECTIVE_POINTS = 50
_PROBE = 3.0  # standard errors
_NEARLY_QUADRATIC = 0.1  # in log-likelihood at a probe; a 5% point is then within 0.01 standard errors

Chart = Callable[[Array], Array]
"""From rows of moves to rows of coordinates. To first order it adds them to the estimate, but it may bend."""


class PosteriorSample(NamedTuple):
    coordinates: Array
    probability: Array


def _uniform(count: int, dimensions: int) -> Array:
    """Multiples of the powers of the generalised golden ratio, which spread evenly in any number of dimensions."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, dimensions + 1))) % 1)


def _student(count: int, dimensions: int, freedom: float) -> Array:
    """Points of a spherical t distribution, in opposite pairs."""
    from scipy.special import chdtri, ndtri

    uniform = _uniform(count // 2, dimensions + 1)
    points = ndtri(uniform[:, 1:])
    if freedom < np.inf:
        points /= np.sqrt(chdtri(freedom, uniform[:, :1]) / freedom)
    return np.concatenate([points, -points])


def normal_sample(model: FittedModel, chart: Chart, freedom: float = np.inf) -> PosteriorSample:
    """Normal or t about the estimate, for when the likelihood is quadratic, or is not to be had."""
    steps = standard_steps(model)
    moves = _student(_POINTS, len(steps), freedom) @ steps if len(steps) else steps.sum(axis=0, keepdims=True)
    return PosteriorSample(chart(moves), np.full(len(moves), 1 / len(moves)))


def importance_sample(model: FittedModel, chart: Chart) -> PosteriorSample:
    """The measure is flat in the chart's moves. A pilot sample places the final one."""
    steps = standard_steps(model)
    dimensions, most = len(steps), model.loglik_at(model.coordinates)[0]

    def log_ratios(points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = model.logliks_at(chart(points @ steps))
        return np.where(np.isfinite(values), values - most, -np.inf)

    probes = _PROBE * np.concatenate([np.eye(dimensions), -np.eye(dimensions)])
    if np.all(abs(log_ratios(probes) + _PROBE**2 / 2) < _NEARLY_QUADRATIC):
        return normal_sample(model, chart)

    freedom, centre, spread = 4 + dimensions, np.zeros(dimensions), np.eye(dimensions)
    for count in (_PILOT_POINTS, _POINTS):
        standard = _student(count, dimensions, freedom)
        points = centre + standard @ spread.T
        logs = log_ratios(points) + (freedom + dimensions) / 2 * np.log1p((standard**2).sum(axis=1) / freedom)
        probability = np.exp(logs - logs.max())
        probability /= probability.sum()
        effective = 1 / (probability @ probability)
        trust = effective / (effective + 2 * dimensions)  # a pilot of few effective points moves it less
        centre = trust * probability @ points
        scatter = (probability * (points - centre).T) @ (points - centre)
        spread = np.linalg.cholesky(trust * scatter + (1 - trust) * np.eye(dimensions))
    if effective < _MIN_EFFECTIVE_POINTS:
        warn(
            "The likelihood is so far from normal that this interval is only rough. More failures would help."
        )
    is_kept = probability > 1e-12
    return PosteriorSample(chart(points[is_kept] @ steps), probability[is_kept])
