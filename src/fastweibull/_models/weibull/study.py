"""How the core is to draw samples like the one that was fitted. csrc/inference/study.h describes the tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.observations import Observations, observations
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.replicates import SURE, can_run_again, censoring_hazards, stops_at_failure
from fastweibull._native import core
from fastweibull._native.records import Array, Model, has_estimate

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

# With this many failures, a null distribution is nearer its limit than 10,000 simulations can tell.
_MAX_FAILURES = 2000
_MAX_SUSPENDED_ROWS = 1000

_NO_TABLE = np.empty(0)


class Study(NamedTuple):
    """Mirrors fw_study, but for the last two fields."""

    population: Weibull
    columns: tuple[str, ...]
    usual_rows: int
    cohorts: Array = _NO_TABLE
    steps: Array = _NO_TABLE
    classes: Array = _NO_TABLE
    last_failure: float = np.inf
    has_pivots: bool = False
    """Whether the errors on probability paper have one distribution, whatever the truth."""
    share: float = 1.0
    """The size of a simulated sample, over that of the real one."""


def study_of(fit: WeibullModel) -> Study:
    """For the bootstrap: run the study again if the rows show how it was run, and otherwise resample them."""
    data, population = fit.observations(), Weibull(fit.shape, fit.scale, fit.location)
    has_location = "location" in fit.options.free  # whose errors do not shrink at one rate
    if fit.method == "mle" and not has_location and (study := _inspections(data, population)):
        return study
    # New weights cannot move the first failure, which matters to the location only at a shape of 2 or less.
    if has_location and fit.shape > 2 and not fit.is_truncated and (condensed := fit.condensed_rows()):
        return _resampling(observations(condensed.rows, fit.options), population)
    smaller = data if has_location else thinned(data, population)
    ranks_weighted_rows = fit.method in ("rry", "rrx") and np.any(data.weight != 1)
    if data.has_whole_weights and not (data.has_intervals or ranks_weighted_rows) and can_run_again(smaller):
        study = experiment(smaller, population)
    elif len(data.weight) > len(smaller.weight) + _MAX_FAILURES and (own := refit(smaller, fit.options)):
        study = _resampling(smaller, own)
    else:
        return _resampling(data, population)
    return study._replace(share=1 if smaller is data else _share_to_keep(data))


def refit(data: Observations, model: Model) -> Weibull | None:
    fit = core.fit(data.as_rows(), model._replace(zeros="error"), 0)
    return Weibull(fit.shape, fit.scale, fit.location) if has_estimate(fit.outcome) else None


def at_full_size(errors: Array, share: float) -> Array:
    """Measured in standard errors, a bias falls as the root of the sample's size. Samples are on the first axis."""
    return errors if share == 1 else errors - (1 - share**0.5) * errors.mean(axis=0)


def _failures(data: Observations) -> float:
    return float(data.weight[~data.right_censored].sum())


def _share_to_keep(data: Observations) -> float:
    return _MAX_FAILURES / max(_failures(data), _MAX_FAILURES)


def thinned(data: Observations, population: Weibull) -> Observations:
    """A sample of the same design with a bounded number of failures and of rows. A small one is returned itself."""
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
    """How many rows each stands for, which is 0 for all but `size` of them."""
    if len(importance) <= size:
        return np.ones(len(importance))
    expected = importance * (size / importance.sum())
    return np.asarray(np.diff(np.round(np.cumsum(expected)), prepend=0) / expected)


def _table(*columns: Any) -> Array:
    return np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)


def _truncation_columns(data: Observations) -> tuple[str, ...]:
    return tuple(name for name in ("entry", "right_truncation") if np.isfinite(getattr(data, name)).any())


def experiment(data: Observations, population: Weibull) -> Study:
    """The study that `replicates.Experiment` describes. The weights must be whole numbers."""
    suspended, hazard, failures = data.right_censored, population.cumulative_hazard, _failures(data)
    is_stopped, is_censored = stops_at_failure(data), bool(suspended.any())
    end, outlasted, steps = np.full(len(suspended), np.inf), np.zeros(len(suspended)), _NO_TABLE
    if is_censored and not is_stopped:
        times, hazards = censoring_hazards(data)
        times, hazards = np.append(times, np.inf), np.append(hazards, np.inf)
        steps = _table(times, hazard(times), np.cumsum(hazards))
        following = np.searchsorted(times, data.lower)
        end = np.where(suspended, data.lower, np.where(hazards[following] >= SURE, times[following], np.nan))
        outlasted = np.where(np.isnan(end), np.append(0, steps[:, 2])[following], 0)

    # Units that are watched alike make one cohort, unless each must draw its own end.
    watches = _table(data.entry, data.right_truncation, end, outlasted)
    repeats = np.where(np.isnan(end), data.weight, 1).astype(np.int64)
    order = np.lexsort(watches.T)
    order = np.repeat(order, repeats[order])
    firsts = np.flatnonzero(np.append(True, (watches[order[1:]] != watches[order[:-1]]).any(axis=1)))
    units = np.add.reduceat((data.weight / repeats)[order], firsts)
    entry, right_truncation, end, outlasted = watches[order[firsts]].T
    at_entry = hazard(entry)
    chance = -np.expm1(at_entry - hazard(right_truncation))

    truncation = _truncation_columns(data)
    return Study(
        population,
        (
            "lower",
            *["flag"] * is_censored,
            *["weight"] * (is_censored and bool(units.max() > 1)),
            *truncation,
        ),
        int(min(failures + len(units), units.sum())),
        _table(units, entry, right_truncation, end, at_entry, hazard(end), chance, outlasted),
        steps,
        last_failure=failures if is_stopped else np.inf,
        has_pivots=is_stopped or not (is_censored or truncation),
    )


def _with_classes(classes: Observations, population: Weibull, units: Array, chance: Any) -> Study:
    table = _table(classes.lower, classes.upper, classes.entry, classes.right_truncation, units, chance)
    columns = ("lower", "upper", "weight", *_truncation_columns(classes))
    return Study(population, columns, len(table), classes=table)


def _resampling(data: Observations, population: Weibull) -> Study:
    """New weights for the same rows, which needs no model of how they were censored."""
    if not data.has_whole_weights:
        return _with_classes(data, population, data.weight, np.nan)
    left = np.cumsum(data.weight[::-1])[::-1]
    return _with_classes(data, population, left * (np.arange(len(left)) == 0), data.weight / left)


def _inspections(data: Observations, population: Weibull) -> Study | None:
    """If every unit was inspected on one schedule: each fails in a class as the fit says, or is withdrawn."""
    entry, last = data.entry[0], data.right_truncation[0]
    has_one_window = np.all(data.entry == entry) and np.all(data.right_truncation == last)
    if data.exact.any() or not (data.has_intervals and data.has_whole_weights and has_one_window):
        return None
    start, suspended = max(entry, population.location), data.upper >= last
    lower = np.maximum(data.lower, start)
    edges = np.unique(np.concatenate([[start], lower, data.upper[~suspended]]))
    place = np.searchsorted(edges, lower)
    if len(edges) > _MAX_FAILURES or np.any(edges[place[~suspended] + 1] != data.upper[~suspended]):
        return None

    # At each edge some are withdrawn, in the share that was seen, and some of the rest fail before the next.
    withdrawn = np.bincount(place, data.weight * suspended, len(edges))
    at_risk = np.cumsum(np.bincount(place, data.weight, len(edges))[::-1])[::-1]
    hazard = population.cumulative_hazard(np.append(edges, last))
    with np.errstate(invalid="ignore"):
        failing = np.nan_to_num(np.expm1(-np.diff(hazard)) / np.expm1(hazard[:-1] - hazard[-1]), nan=1)
    chance = _table(withdrawn / np.maximum(at_risk, 1), failing).ravel()
    upper = _table(np.inf, np.append(edges[1:], np.inf)).ravel()
    classes = Observations(*_table(np.repeat(edges, 2), upper, 1, entry, last).T)
    return _with_classes(classes, population, at_risk[0] * (np.arange(len(chance)) == 0), chance)
