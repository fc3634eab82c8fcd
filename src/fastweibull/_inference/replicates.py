"""Drawing samples like the one that was fitted, from any distribution. weibull/study.py does the same in C."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._native import core
from fastweibull._native.records import Array, Model, Progress, Rows

_ROWS_IN_A_BATCH = 1 << 17
_MAX_FAILURES = 100_000  # beyond this, weighted rows are resampled, not simulated one failure at a time
SURE = 40.0  # a hazard that no draw outlasts


class Simulations(NamedTuple):
    """How many samples to draw, and with what."""

    size: int
    rng: np.random.Generator
    progress: Progress | None = None

    def seed(self) -> int:
        """For the core's generator."""
        return int(self.rng.integers(2**64, dtype=np.uint64))

    def batches(self, rows: int) -> Iterator[int]:
        """The number of samples in each batch."""
        most = max(_ROWS_IN_A_BATCH // rows, 1)
        for done in range(0, self.size, most):
            yield min(most, self.size - done)
            if self.progress is not None:
                self.progress(min(done + most, self.size) / self.size)


Sampler = Callable[["np.random.Generator", int], Rows]
"""Draws that many samples, one to each place on the first axis."""


def one_row_a_unit(data: Observations, chosen: Array | bool = True) -> Observations:
    """Repeat the chosen rows by their whole-number weights."""
    repeats = np.where(chosen, data.weight, 1).astype(np.int64)
    return Observations(
        *(np.repeat(column, repeats) for column in data._replace(weight=data.weight / repeats))
    )


def _finish(rows: Rows) -> Rows:
    """Give every column the samples' shape, and leave out those that say nothing."""
    idle = {"flag": False, "weight": 1, "entry": -np.inf, "right_truncation": np.inf}
    unsaid: dict[str, Any] = {
        name: None for name, value in idle.items() if np.all(getattr(rows, name) == value)
    }
    rows = rows._replace(**unsaid)
    shape = np.broadcast_shapes(*(column.shape for column in rows.columns if isinstance(column, np.ndarray)))
    return rows.map(lambda column: np.broadcast_to(column, shape))


def stops_at_failure(data: Observations) -> bool:
    """Whether there are suspensions, all of them at the last failure, and no truncation."""
    suspended = data.right_censored
    if not suspended.any() or np.isfinite([data.entry, data.right_truncation]).any():
        return False
    return bool(np.all(data.lower[suspended] == data.lower[~suspended].max(initial=-np.inf)))


def censoring_hazards(data: Observations) -> tuple[Array, Array]:
    """The times of the suspensions, and Kaplan-Meier's estimate of the hazard of being suspended at each."""
    entry = data.entry if np.isfinite(data.entry).any() else None
    flipped = Rows(
        data.lower, flag=data.right_censored, weight=data.weight, entry=entry, flag_means_exact=True
    )
    times, at_risk, events, _ = core.kaplan_meier(flipped, Model(location="fit"))[2]
    with np.errstate(divide="ignore"):
        hazards = np.minimum(-np.log1p(-events / at_risk), SURE)
    if times[-1] == data.lower.max():
        hazards[-1] = SURE
    return times, hazards


class Experiment:
    """Runs the study again on a new population: the same units, truncated and censored in the same way.

    A suspended unit keeps its censoring time. A failed unit's is not known, so it is drawn from the
    Kaplan-Meier estimate of the censoring times, given that it is not before the failure. If every
    suspension is at the last failure, each run stops at that many failures instead.

    Only suspended rows may stand for more than one unit.
    """

    def __init__(self, units: Observations, population: Distribution) -> None:
        self._units, self._population = units, population
        self._is_complete, self._stops_at_failure = not units.right_censored.any(), stops_at_failure(units)
        if self._is_complete or self._stops_at_failure:
            return
        censoring_times, hazards = censoring_hazards(units)
        self._censoring_times = np.append(censoring_times, np.inf)
        self._censoring_hazard = np.cumsum(hazards)
        self._hazard_survived = np.append(0, self._censoring_hazard)[
            np.searchsorted(censoring_times, units.lower)
        ]

    def _time_at(self, hazard: Array, entry: Any = -np.inf, right_truncation: Any = np.inf) -> Array:
        population = self._population
        with np.errstate(over="ignore"):
            times = population._time_of(hazard)
        least = np.maximum(entry, np.nextafter(population._start, np.inf))
        return np.asarray(np.clip(times, least, right_truncation, out=times))

    def _failing_share(self, entry: Array, end: Array) -> Array:
        """An open end takes in the units that never fail."""
        hazard = self._population.cumulative_hazard
        return np.where(end == np.inf, 1.0, -np.expm1(hazard(entry) - hazard(end)))

    def _lifetimes(
        self, rng: np.random.Generator, shape: tuple[int, ...], entry: Array, right_truncation: Array
    ) -> Array:
        if np.isfinite(right_truncation).any():
            hazard = -np.log1p(-rng.random(shape) * self._failing_share(entry, right_truncation))
        else:
            hazard = rng.standard_exponential(shape)
        return self._time_at(hazard + self._population.cumulative_hazard(entry), entry, right_truncation)

    def _stopped_at_failure(self, rng: np.random.Generator, samples: int) -> Rows:
        """Each wait for the next failure is exponential in the hazard, over the number still running."""
        units = self._units
        order = np.argsort(units.right_censored, kind="stable")
        suspended = units.right_censored[order]
        running = units.weight.sum() - np.arange(len(order))
        waits = rng.standard_exponential((samples, len(order))) * ~suspended / running
        return Rows(self._time_at(np.cumsum(waits, axis=1)), flag=suspended, weight=units.weight[order])

    def _with_fleets(self, rng: np.random.Generator, rows: Rows) -> Rows:
        """`rows` has one unit of each row. Of the others only a binomial few fail, and only those need rows."""
        fleets = Observations(*(column[self._units.weight > 1] for column in self._units))
        samples, others = len(rows.lower), fleets.weight.astype(np.int64) - 1
        chance = self._failing_share(fleets.entry, fleets.lower) / self._failing_share(
            fleets.entry, fleets.right_truncation
        )
        failures = rng.binomial(others, chance, (samples, len(others)))

        is_used = np.arange(failures.sum(axis=1).max()) < failures.sum(axis=1, keepdims=True)
        fleet = np.zeros(is_used.shape, np.intp)
        fleet[is_used] = np.repeat(np.tile(np.arange(len(others)), samples), failures.ravel())
        life = self._lifetimes(rng, fleet.shape, fleets.entry[fleet], fleets.lower[fleet])
        parts: dict[str, Any] = {
            "lower": (rows.lower, fleets.lower, life),
            "flag": (rows.flag, True, False),
            "weight": (1, others - failures, is_used),
            "entry": (rows.entry, fleets.entry, fleets.entry[fleet]),
            "right_truncation": (
                rows.right_truncation,
                fleets.right_truncation,
                fleets.right_truncation[fleet],
            ),
        }
        shapes = (rows.lower.shape, failures.shape, fleet.shape)
        joined: dict[str, Any] = {
            name: np.hstack(list(map(np.broadcast_to, columns, shapes))) for name, columns in parts.items()
        }
        return Rows(**joined)

    def __call__(self, rng: np.random.Generator, samples: int) -> Rows:
        if self._stops_at_failure:
            return _finish(self._stopped_at_failure(rng, samples))
        units = self._units
        life = self._lifetimes(rng, (samples, len(units.lower)), units.entry, units.right_truncation)
        rows = Rows(life, entry=units.entry, right_truncation=units.right_truncation)
        if not self._is_complete:
            drawn = np.searchsorted(
                self._censoring_hazard, self._hazard_survived + rng.standard_exponential(life.shape)
            )
            end = np.where(units.right_censored, units.lower, self._censoring_times[drawn])
            rows = rows._replace(lower=np.minimum(life, end), flag=life > end)
        return _finish(self._with_fleets(rng, rows) if units.weight.max() > 1 else rows)


def resampler(data: Observations) -> Sampler:
    """Draws new weights for the same rows, which needs no model of how they were censored."""
    total, is_whole = data.weight.sum(), data.has_whole_weights

    def draw(rng: np.random.Generator, samples: int) -> Rows:
        weight: Array
        if is_whole:
            weight = rng.multinomial(int(total), data.weight / total, samples)
        else:
            weight = rng.standard_gamma(data.weight, (samples, len(data.weight)))
        lower = np.broadcast_to(data.lower, weight.shape)
        return _finish(
            Rows(lower, data.upper, weight=weight, entry=data.entry, right_truncation=data.right_truncation)
        )

    return draw


def can_run_again(data: Observations) -> bool:
    """Whether the rows show how the study was run, and have few enough failures to draw one by one."""
    if data.has_intervals or not data.has_whole_weights:
        return False
    return bool(data.weight[data.exact].sum() <= max(_MAX_FAILURES, len(data.weight)))


def sampler_for(data: Observations, population: Distribution) -> tuple[Sampler, Observations]:
    """Run the study again if we can, and otherwise resample its rows. Also the rows of a sample."""
    if not can_run_again(data):
        return resampler(data), data
    units = one_row_a_unit(data, data.exact)
    return Experiment(units, population), units
