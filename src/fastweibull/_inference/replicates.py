"""Drawing samples like the one that was fitted, and refitting them a bounded batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastweibull import _core
from fastweibull._distribution import Weibull
from fastweibull._errors import FitError
from fastweibull._layout import Layout, as_estimate
from fastweibull._observations import Observations
from fastweibull._records import Array, Estimate, Model, Outcome, Progress, Rows

_ROWS_IN_A_BATCH = 1 << 17
_SURE = 40.0  # a hazard that no draw outlasts


class Simulations(NamedTuple):
    """How many samples to draw, and with what."""

    size: int
    rng: np.random.Generator
    progress: Progress | None = None

    def batches(self, rows: int) -> Iterator[int]:
        """The number of samples in each batch."""
        most = max(_ROWS_IN_A_BATCH // rows, 1)
        for done in range(0, self.size, most):
            yield min(most, self.size - done)
            if self.progress is not None:
                self.progress(min(done + most, self.size) / self.size)


Sampler = Callable[["np.random.Generator", int], Rows]
"""Draws that many samples, one to each place on the first axis."""


def has_whole_weights(data: Observations) -> bool:
    return bool(np.all(data.weight == np.floor(data.weight)))


def one_row_a_unit(data: Observations) -> Observations:
    """Repeat each row by its whole-number weight."""
    repeats = data.weight.astype(np.int64)
    return Observations(*(np.repeat(column, repeats) for column in data))._replace(
        weight=np.ones(repeats.sum())
    )


def _windows(data: Observations, shape: tuple[int, int]) -> dict[str, Any]:
    columns = {"entry": data.entry, "cutoff": data.cutoff}
    return {
        name: np.broadcast_to(column, shape) for name, column in columns.items() if np.isfinite(column).any()
    }


class Experiment:
    """Runs the study again on a new population: the same units, truncated and censored in the same way.

    A suspended unit keeps its censoring time. A failed unit's is not known, so it is drawn from the
    Kaplan-Meier estimate of the censoring times, given that it is not before the failure. If every
    suspension is at the last failure, each run stops at that many failures instead.
    """

    def __init__(self, units: Observations, population: Weibull) -> None:
        self._units, self._population = units, population
        suspended, times = units.right_censored, units.lower
        self._failures = np.count_nonzero(~suspended)
        self._stops_at_failure = not _windows(units, (1, len(times))) and bool(
            np.all(times[suspended] == times[~suspended].max(initial=-np.inf))
        )
        if suspended.any() and not self._stops_at_failure:
            entry = units.entry if np.isfinite(units.entry).any() else None
            flipped = Rows(times, flag=suspended, entry=entry, flag_means_exact=True)
            censoring_times, at_risk, events, _ = _core.kaplan_meier(flipped, Model(location="fit"))[2]
            with np.errstate(divide="ignore"):
                hazards = np.minimum(-np.log1p(-events / at_risk), _SURE)
            if censoring_times[-1] == times.max():
                hazards[-1] = _SURE
            self._censoring_times = np.append(censoring_times, np.inf)
            self._censoring_hazard = np.cumsum(hazards)
            self._hazard_survived = np.append(0, self._censoring_hazard)[
                np.searchsorted(censoring_times, times)
            ]

    def _lifetimes(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        units, population = self._units, self._population
        at_entry = population.cumulative_hazard(units.entry)
        if np.isfinite(units.cutoff).any():
            hazard = -np.log1p(
                rng.random(shape) * np.expm1(at_entry - population.cumulative_hazard(units.cutoff))
            )
        else:
            hazard = rng.standard_exponential(shape)
        hazard += at_entry
        with np.errstate(over="ignore"):
            times = population.location + population.scale * hazard ** (1 / population.shape)
        least = np.maximum(units.entry, np.nextafter(population.location, np.inf))
        return np.asarray(np.clip(times, least, units.cutoff, out=times))

    def __call__(self, rng: np.random.Generator, samples: int) -> Rows:
        units = self._units
        shape = (samples, len(units.lower))
        life = self._lifetimes(rng, shape)
        if self._failures == shape[1]:
            return Rows(life)._replace(**_windows(units, shape))
        if self._stops_at_failure:
            end = np.partition(life, self._failures - 1)[:, self._failures - 1, None]
        else:
            drawn = np.searchsorted(
                self._censoring_hazard, self._hazard_survived + rng.standard_exponential(shape)
            )
            end = np.where(units.right_censored, units.lower, self._censoring_times[drawn])
        return Rows(np.minimum(life, end), flag=life > end)._replace(**_windows(units, shape))


def resampler(data: Observations) -> Sampler:
    """Draws new weights for the same rows, which needs no model of how they were censored."""
    total, is_whole = data.weight.sum(), has_whole_weights(data)

    def draw(rng: np.random.Generator, samples: int) -> Rows:
        shape = (samples, len(data.weight))
        weight: Array
        if is_whole and total < 2**62:
            weight = rng.multinomial(int(total), data.weight / total, samples)
        else:
            weight = rng.standard_gamma(data.weight, shape)
        lower, upper = np.broadcast_to(data.lower, shape), np.broadcast_to(data.upper, shape)
        return Rows(lower, upper, weight=weight)._replace(**_windows(data, shape))

    return draw


def refits(
    sampler: Sampler, rows: int, model: Model, simulations: Simulations
) -> Iterator[tuple[Rows, Estimate]]:
    """Yield each batch of samples with its estimates, which are NaN where a refit failed."""
    model = model._replace(zeros="error", missing="error")
    failed = 0
    for samples in simulations.batches(rows):
        batch = sampler(simulations.rng, samples)
        estimates = as_estimate(Layout(batch).fit(model))
        failed += int(np.count_nonzero(estimates.outcome >= Outcome.BAD_DATA))
        if 2 * failed > simulations.size:
            raise FitError(
                f"More than half of the {simulations.size:,} simulated samples have no estimate, so the rest would "
                "mislead. These data say too little: fixing a parameter with shape=, scale= or location= may help."
            )
        yield batch, estimates
