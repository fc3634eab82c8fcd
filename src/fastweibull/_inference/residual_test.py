"""A test of any model's fit: the distance of its residuals from a unit exponential, with a simulated p-value."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fastweibull._data.grid import Grid, find_grid
from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._inference import edf
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import Population, Study, experiment, of_rows
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.records import Array

_MAX_FAILURES = 10_000_000
_COARSE_TIES = 0.5  # in edf.excess_from_ties: the direction of the rounding then matters


class Refitting(NamedTuple):
    """What a model gives to be tested."""

    data: Observations
    population: Population
    refit: Callable[[Observations, Array, np.random.Generator], Distribution | None]
    """Takes a sample and the row of `data` behind each of its rows. Returns its fit, or None if it has none."""


class SimulatedDistance(NamedTuple):
    statistic: float
    ks: float
    pvalue: float
    refitted: int
    resolution: float | None


def check_counts(data: Observations, remedy: str) -> None:
    """Refuse weights that do not count units, or that count too many failures to draw."""
    if not data.has_whole_weights or data.weight[data.exact].sum() > _MAX_FAILURES:
        raise DataError(
            f"Simulating this test needs weights that are whole numbers, with at most {_MAX_FAILURES:,} failures. "
            + remedy,
            "weights",
        )


def monte_carlo_pvalue(as_far: int, refitted: int, drawn: int, remedy: str) -> float:
    """The real sample counts as one more of those that had an estimate."""
    if 2 * refitted < drawn:
        raise FitError(
            f"More than half of the {drawn:,} simulated samples have no estimate, so the rest would mislead. "
            "These data say too little: " + remedy + " may help."
        )
    return (as_far + 1) / (refitted + 1)


def simulate_test(model: Refitting, statistic: str, simulations: Simulations) -> SimulatedDistance:
    """Run the study again under the fitted model, and measure each sample against its own fit."""
    data, remedy = model.data, "Judge the fit by its plot."
    if data.has_intervals:
        raise DataError(
            "This model has no test of fit for left- or interval-censored rows: such a row has no one residual, "
            "and does not say when else its unit was inspected. " + remedy,
            "lower",
        )
    check_counts(data, remedy)
    fitted = of_rows(model.population, np.arange(len(data.weight)))
    value, ks = edf.distances((statistic, "ks"), data, fitted)
    grid, found = _rounding(data, fitted), []
    for sample, origin in _samples(experiment(data, model.population), grid, simulations):
        if (refitted := model.refit(sample, origin, simulations.rng)) is not None:
            with suppress(FitError):
                found += edf.distances((statistic,), sample, refitted)
    as_far = sum(distance >= value * edf.TIED for distance in found)
    pvalue = monte_carlo_pvalue(as_far, len(found), simulations.size, "a model with fewer parameters")
    return SimulatedDistance(value, ks, pvalue, len(found), grid.step if grid else None)


def _ties(values: Array, weight: Array) -> float:
    return edf.excess_from_ties(np.bincount(np.unique(values, return_inverse=True)[1], weight))


def _rounding(data: Observations, fitted: Distribution) -> Grid | None:
    """Return the grid to which the failures were rounded, if ties show one."""
    times, weight = data.lower[data.exact], data.weight[data.exact]
    grid = find_grid(times) if _ties(times, weight) else None
    excess = _ties(fitted.cumulative_hazard(data.lower)[data.exact], weight)
    if grid is None and excess > edf.MISLEADING_TIES:
        warn("Many values are tied, but not on an even grid, so this test will reject too often.")
    if grid is not None and excess > _COARSE_TIES:
        warn(
            f"This test takes the failures to be rounded to the nearest step of {grid.step:.3g}. If they were "
            "rounded up or down it will reject too often: move them by half a step, and fit again."
        )
    return grid


def _samples(
    study: Study, grid: Grid | None, simulations: Simulations
) -> Iterator[tuple[Observations, Array]]:
    """Yield each sample with the origins of its rows. Its failures are rounded as the real ones were."""
    for count in simulations.batches(study.usual_rows):
        rows, origins = study.draw(simulations.rng, count)
        given = (rows.flag, rows.weight, rows.entry, rows.right_truncation)
        time, suspended, weight, entry, right_truncation = np.broadcast_arrays(
            rows.lower,
            *(idle if c is None else c for c, idle in zip(given, (False, 1.0, -np.inf, np.inf), strict=True)),
        )
        if grid:
            first = grid.nearest(np.maximum(entry, 0) + 0.75 * grid.step)  # clear of the window's start
            rounded = np.minimum(grid.value(np.maximum(grid.nearest(time), first)), right_truncation)
            time = np.where(suspended, time, rounded)
        columns = np.array([time, np.where(suspended, np.inf, time), weight, entry, right_truncation])
        for i, is_used in enumerate(weight > 0):
            yield Observations(*columns[:, i].compress(is_used, axis=1)), origins[i, is_used]
