"""Undoing the rounding of a sample, for tests that assume continuous values.

Each rounded value is drawn afresh from the fitted distribution within its rounding interval. If the data follow
the family, the result is a continuous sample from it, to which the usual tests apply.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from fastweibull._data.grid import Grid, find_grid
from fastweibull._data.observations import Observations
from fastweibull._data.rows import BOUNDS
from fastweibull._distributions.families import LifeArray, population_of
from fastweibull._inference.edf import MISLEADING_TIES, excess_from_ties
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Array, Model, has_estimate

_NEGLIGIBLE_TIES = 0.005

_STEPS_BELOW = (0.5, 1.0, 0.0)
"""Where a value's interval starts, if rounding is to the nearest, upward or downward."""


class Unrounded(NamedTuple):
    units: Observations
    step: float


def unround(units: Observations, population: LifeArray, model: Model) -> Unrounded | None:
    """None if ties do not matter, or show no rounding. Every exact row must be one unit."""
    values = units.lower[units.exact]
    ties = np.unique(values, return_counts=True)[1]
    inflation = excess_from_ties(ties)
    if inflation <= _NEGLIGIBLE_TIES:
        return None
    grid = find_grid(values)
    readings = [] if grid is None else list(_readings(units, grid, population, model))
    if grid is None or not readings:
        if inflation > MISLEADING_TIES:
            warn(
                "Many values are tied, but not on an even grid, so this test will reject too often. If they are "
                "classes or inspection times, fit them with " + BOUNDS + " to get a chi-square test."
            )
        return None
    # Seeded by the data, so that neither the caller's seed nor the order of the rows changes the statistic.
    rng = np.random.default_rng(zlib.crc32(ties.astype("<i8").tobytes()))
    # A draw in proportion to the likelihood: taking the highest would flatter the fit, as one more parameter does.
    _, intervals, fitted = max(readings, key=lambda reading: reading[0] + rng.gumbel())
    order = np.lexsort((units.right_truncation, units.entry, units.lower, units.right_censored))
    return Unrounded(_draw_within(Observations(*(c[order] for c in intervals)), fitted, rng), grid.step)


def _readings(
    units: Observations, grid: Grid, population: LifeArray, model: Model
) -> Iterator[tuple[float, Observations, LifeArray]]:
    """Each way in which the rounding can have been done, with its log-likelihood and its fit."""
    has_design = units.right_censored.any() or np.isfinite([units.entry, units.right_truncation]).any()
    has_location = "location" in model.free  # which would absorb any shift
    for below, whole_steps in product(
        _STEPS_BELOW[: 1 if has_location else 3], (False, True)[: 1 + has_design]
    ):
        intervals = _as_intervals(
            units, grid, below, whole_steps, None if has_location else population.location
        )
        if intervals is None:
            continue
        fit = core.fit(intervals.as_rows(), model, 0)
        if has_estimate(fit.outcome):
            yield fit.loglik, intervals, population_of(fit, model.family)
        elif has_location:
            yield -np.inf, intervals, population


def _as_intervals(
    units: Observations, grid: Grid, below: float, whole_steps: bool, location: float | None
) -> Observations | None:
    """With `whole_steps`, truncation and the end of the study applied to the rounded values, not the true ones."""

    def edge(times: Array, offset: float) -> Array:
        finite = np.isfinite(times)
        index = grid.nearest(np.where(finite, times, grid.origin))
        is_on_grid = np.all(abs(grid.value(index) - times)[finite] < grid.step / 4)
        return np.where(finite & is_on_grid, grid.value(index + offset), times)

    entry, right_truncation = units.entry, units.right_truncation
    if whole_steps:
        entry, right_truncation = edge(entry, -below), edge(right_truncation, 1 - below)
    lower, upper = (
        edge(np.where(units.exact, units.lower, np.inf), offset) for offset in (-below, 1 - below)
    )
    survived = np.where(units.exact, -np.inf, units.lower)
    if not whole_steps and np.unique(units.lower[~units.exact]).tolist() == [units.lower.max()]:
        upper = np.minimum(upper, units.lower.max())
    else:  # a unit censored in a step is taken to outlast the failures in it
        survived = edge(survived, 1 - below)
    if location is not None:
        # A value that rounds to the location cannot be in the sample: calms are excluded.
        least = float(grid.value(np.floor((location - grid.origin) / grid.step + 0.25) + 1 - below))
        if location + grid.step / 4 < least <= lower[units.exact].min():
            entry = np.maximum(entry, np.minimum(least, np.where(units.exact, least, survived)))
        entry, lower = np.where(entry > location, entry, -np.inf), np.maximum(lower, location)
    lower = np.where(units.exact, np.maximum(lower, entry), survived)
    upper = np.where(units.exact, np.minimum(upper, right_truncation), np.inf)
    return (
        Observations(lower, upper, units.weight, entry, right_truncation)
        if np.all(upper - lower > 1e-6 * grid.step)
        else None
    )


def _draw_within(intervals: Observations, population: LifeArray, rng: np.random.Generator) -> Observations:
    failed = ~intervals.right_censored
    start, end = population.cumulative_hazard([intervals.lower[failed], intervals.upper[failed]])
    hazard = start - np.log1p(rng.random(len(start)) * np.expm1(start - end))
    values = intervals.lower.copy()
    with np.errstate(all="ignore"):
        drawn = population._time_of(hazard)
    least = np.maximum(values[failed], np.nextafter(population.location, np.inf))
    values[failed] = np.clip(drawn, least, intervals.upper[failed])
    return intervals._replace(lower=values, upper=np.where(failed, values, np.inf))
