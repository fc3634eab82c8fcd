"""Which study one fit's simulations repeat. A large sample is thinned, so that their cost is bounded."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._data.observations import Observations, observations
from fastweibull._distributions.families import LifeArray, population_of
from fastweibull._inference.study import Study, can_run_again, experiment, inspections, resampling
from fastweibull._native import core
from fastweibull._native.records import Array, Model, has_estimate

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

# With this many failures, a null distribution is nearer its limit than 10,000 simulations can tell.
_MAX_FAILURES = 2000
_MAX_SUSPENDED_ROWS = 1000


def study_of(fit: WeibullModel) -> Study:
    """Return the study for the bootstrap: run again if the rows show how it was run, and otherwise resampled."""
    data, population = fit.observations(), fit.population
    has_location = "location" in fit.options.free  # whose errors do not shrink at one rate
    if fit.method == "mle" and not has_location and (study := inspections(data, population)):
        return study
    # New weights cannot move the first failure, which matters to the location only at a shape of 2 or less.
    if has_location and fit.shape > 2 and not fit.is_truncated and (condensed := fit.condensed_rows()):
        return resampling(observations(condensed.rows, fit.options), population)
    smaller = data if has_location else thinned(data, population)
    ranks_weighted_rows = fit.method in ("rry", "rrx") and np.any(data.weight != 1)
    if data.has_whole_weights and not (data.has_intervals or ranks_weighted_rows) and can_run_again(smaller):
        study = experiment(smaller, population)
    elif len(data.weight) > len(smaller.weight) + _MAX_FAILURES and (own := refit(smaller, fit.options)):
        study = resampling(smaller, own)
    else:
        return resampling(data, population)
    return replace(study, share=1 if smaller is data else _share_to_keep(data))


def refit(data: Observations, model: Model) -> LifeArray | None:
    fit = core.fit(data.as_rows(), model._replace(zeros="error"), 0)
    return population_of(fit, model.family) if has_estimate(fit.outcome) else None


def at_full_size(errors: Array, share: float) -> Array:
    """Measured in standard errors, a bias falls as the root of the sample's size. Samples are on the first axis."""
    return errors if share == 1 else errors - (1 - share**0.5) * errors.mean(axis=0)


def _share_to_keep(data: Observations) -> float:
    return _MAX_FAILURES / max(float(data.weight[~data.right_censored].sum()), _MAX_FAILURES)


def thinned(data: Observations, population: LifeArray) -> Observations:
    """Return a sample of the same design with a bounded number of failures and rows; or a small one itself."""
    suspended, share = data.right_censored, _share_to_keep(data)
    if share == 1 and (~suspended).sum() <= _MAX_FAILURES and suspended.sum() <= _MAX_SUSPENDED_ROWS:
        return data
    order = np.argsort(data.lower, kind="stable")
    failed, running = order[~suspended[order]], order[suspended[order]]

    # Half of the suspended rows stand for the units, and half for the failures that they might have had.
    hazard, weight = population.cumulative_hazard, data.weight[running]
    risk = -weight * np.expm1(hazard(data.entry[running]) - hazard(data.lower[running]))
    importance = weight / weight.sum() + risk / (risk.sum() or 1)
    factors = (
        _systematic_sample(data.weight[failed], _MAX_FAILURES),
        _systematic_sample(importance, _MAX_SUSPENDED_ROWS),
    )
    weights = [
        share * data.weight[rows] * factor for rows, factor in zip((failed, running), factors, strict=True)
    ]
    if data.has_whole_weights:
        weights = [np.diff(np.round(np.cumsum(part)), prepend=0) for part in weights]
    weight = np.concatenate(weights)
    kept = np.append(failed, running)[weight > 0]
    return Observations(*(column[kept] for column in data))._replace(weight=weight[weight > 0])


def _systematic_sample(importance: Array, size: int) -> Array:
    """Return how many rows each stands for, which is 0 for all but `size` of them."""
    if len(importance) <= size:
        return np.ones(len(importance))
    expected = importance * (size / importance.sum())
    return np.asarray(np.diff(np.round(np.cumsum(expected)), prepend=0) / expected)
