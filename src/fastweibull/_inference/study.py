"""How a study is repeated: its censoring, inspections, truncation and weights, under any model.

`experiment`, `inspections` and `resampling` describe a study, in the tables of csrc/inference/study.h. The core
draws its lives as cumulative hazards, and the model's distribution turns those into times.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._native import core
from fastweibull._native.records import Array, RowOptions, Rows

Population: TypeAlias = Distribution | Callable[[Array], Distribution]
"""One distribution for every row; or a function from an array of row numbers to those rows' distributions."""

_MAX_FAILURES = 100_000  # beyond this, weighted rows are resampled, not simulated one failure at a time
_MAX_INSPECTIONS = 2000
_MAX_STRATA = 100
_CERTAIN_HAZARD = 40.0  # no draw outlasts it


def _no_table() -> Array:
    return np.empty(0)


def core_seed(rng: np.random.Generator) -> int:
    """Draw a seed for the core's generator."""
    return int(rng.integers(2**64, dtype=np.uint64))


@dataclass(eq=False)
class Study:
    """The fields from `columns` to `last_failure` mirror fw_study. A study of classes needs no population."""

    population: Any
    columns: tuple[str, ...]
    usual_rows: int
    cohorts: Array = field(default_factory=_no_table)
    steps: Array = field(default_factory=_no_table)
    classes: Array = field(default_factory=_no_table)
    last_failure: float = np.inf
    origins: Array = field(default_factory=_no_table)
    """For each cohort, a row of the data that it stands for."""
    has_pivots: bool = False
    """Whether the errors on probability paper have one distribution, whatever the truth."""
    share: float = 1.0
    """The size of a simulated sample, over that of the real one."""

    def __call__(self, rng: np.random.Generator, samples: int) -> Rows:
        """Draw samples, one to each place on the first axis. Rows of weight 0 fill out the shorter ones."""
        return self.draw(rng, samples)[0]

    def draw(self, rng: np.random.Generator, samples: int) -> tuple[Rows, Array]:
        """Return the samples, and the number of the data's row, or of the class, behind each of their rows."""
        lengths, drawn = core.draw_samples(self, core_seed(rng), samples)
        source = drawn.pop("source").astype(np.intp)
        if len(self.classes):
            return self._weighted_classes(lengths, source, drawn["weight"])
        origin = self.origins[source]
        life = self._lives(drawn.pop("hazard"), origin, drawn)
        if "flag" in drawn:
            drawn["flag"] = (drawn["flag"] > 0) | (life > drawn["lower"])
        drawn["lower"] = np.minimum(life, drawn["lower"])
        rows, origin = _side_by_side(Rows(**drawn), origin, lengths)  # type: ignore[arg-type]
        if self.last_failure < np.inf and len(self.cohorts) > 1:
            rows = _stopped(rows, int(self.last_failure))
        return rows, origin

    def _lives(self, hazard: Array, origin: Array, drawn: dict[str, Array]) -> Array:
        """Rounding must not carry a life out of its window."""
        distribution = of_rows(self.population, origin)
        with np.errstate(all="ignore"):
            life = distribution._time_of(hazard)
        np.maximum(life, drawn.get("entry", -np.inf), out=life)
        np.maximum(life, np.nextafter(distribution._start, np.inf), out=life)
        return np.asarray(np.minimum(life, drawn.get("right_truncation", np.inf), out=life))

    def _weighted_classes(self, lengths: Array, source: Array, drawn: Array) -> tuple[Rows, Array]:
        """Every sample has every class, in order."""
        weight = np.zeros((len(lengths), len(self.classes)))
        weight[np.repeat(np.arange(len(lengths)), lengths), source] = drawn
        lower, upper, entry, right_truncation = self.classes.T[:4].copy()
        rows = Observations(lower, upper, weight, entry, right_truncation).as_rows()
        return (
            rows.map(lambda column: np.broadcast_to(column, weight.shape)),
            np.broadcast_to(np.arange(len(lower)), weight.shape),
        )


def of_rows(population: Population, rows: Array) -> Distribution:
    """Return the distribution of those rows of the data."""
    return population if isinstance(population, Distribution) else population(rows)


def _side_by_side(rows: Rows, origin: Array, lengths: Array) -> tuple[Rows, Array]:
    """From samples that lie end to end to one at each place on the first axis."""
    shape = len(lengths), lengths.max()
    if lengths.min() == shape[1]:
        return rows.map(lambda column: column.reshape(shape)), origin.reshape(shape)
    is_used = np.arange(shape[1]) < lengths[:, None]
    index = (np.cumsum(lengths) - lengths)[:, None] + np.arange(shape[1]) * is_used
    rows = rows.map(lambda column: column[index])
    return rows._replace(weight=is_used * (1.0 if rows.weight is None else rows.weight)), origin[index]


def _stopped(rows: Rows, failures: int) -> Rows:
    """Each cohort ran to that many failures of its own. Stop them all when they have that many together."""
    is_failure = np.logical_not(rows.flag) & np.greater(1 if rows.weight is None else rows.weight, 0)  # type: ignore[arg-type]
    end = np.partition(np.where(is_failure, rows.lower, np.inf), failures - 1)[:, failures - 1, None]
    return rows._replace(lower=np.minimum(rows.lower, end), flag=~is_failure | (rows.lower > end))


def _table(*columns: Any) -> Array:
    table = np.empty((len(columns[0]), len(columns)))
    for j, column in enumerate(columns):
        table[:, j] = column
    return table


def _truncation_columns(data: Observations) -> tuple[str, ...]:
    return tuple(name for name in ("entry", "right_truncation") if np.isfinite(getattr(data, name)).any())


def has_one_window(data: Observations) -> bool:
    """Whether all the rows are truncated alike."""
    return all(np.all(column == column[0]) for column in (data.entry, data.right_truncation))


def _stops_at_failure(data: Observations) -> bool:
    """Whether there are suspensions, all of them at the last failure, and no truncation."""
    suspended = data.right_censored
    if not suspended.any() or _truncation_columns(data):
        return False
    return bool(np.all(data.lower[suspended] == data.lower[~suspended].max(initial=-np.inf)))


def _censoring_hazards(data: Observations, last_time: float) -> tuple[Array, Array]:
    """Return the times of suspension, which end with `last_time`, and Kaplan-Meier's hazard of it at each."""
    entry = data.entry if np.isfinite(data.entry).any() else None
    flipped = Rows(
        data.lower, flag=data.right_censored, weight=data.weight, entry=entry, flag_means_exact=True
    )
    times, at_risk, events, _ = core.kaplan_meier(flipped, RowOptions(floor=-np.inf))[2]
    with np.errstate(divide="ignore"):
        hazards = np.minimum(-np.log1p(-events / at_risk), _CERTAIN_HAZARD)
    if times[-1] == data.lower.max():
        hazards[-1] = _CERTAIN_HAZARD
    return np.append(times, last_time), np.append(hazards, _CERTAIN_HAZARD)


def _strata(distributions: Distribution, suspended: Array) -> list[Array]:
    """Return the rows of each of a few conditions, such as the cells of an accelerated test, that has suspensions."""
    conditions, codes = np.unique(distributions._time_of(np.ones(len(suspended))), return_inverse=True)
    if not 1 < len(conditions) <= _MAX_STRATA:
        return []
    return [np.flatnonzero(codes == code) for code in np.unique(codes[suspended])]


def _censoring_plan(data: Observations, strata: list[Array], last_time: float) -> tuple[Array, Array, Array]:
    """Return each row's `end` and `outlasted`, as in fw_cohort, and the table of steps.

    Rows in a stratum follow its own suspensions, and the others follow those of all the rows. No draw passes a
    stratum's last step, so one table holds them all, end to end.
    """
    following, parts, steps = np.empty(len(data.weight), np.intp), [], 0
    selections: list[slice | Array] = [slice(None), *strata]
    for rows in selections:
        own = Observations(*(column[rows] for column in data))
        parts.append(_censoring_hazards(own, last_time))
        following[rows] = steps + np.searchsorted(parts[-1][0], own.lower)
        steps += len(parts[-1][0])
    times, hazards = np.concatenate(parts, axis=1)
    is_drawn, reached = ~data.right_censored & (hazards[following] < _CERTAIN_HAZARD), np.cumsum(hazards)
    end = np.where(is_drawn, np.nan, np.where(data.right_censored, data.lower, times[following]))
    outlasted = np.where(is_drawn, np.append(0, reached)[following], 0)
    return end, outlasted, _table(times, reached) if is_drawn.any() else _no_table()


def can_run_again(data: Observations) -> bool:
    """Whether the rows show how the study was run, and have few enough failures to draw one by one."""
    if data.has_intervals or not data.has_whole_weights:
        return False
    return bool(data.weight[data.exact].sum() <= max(_MAX_FAILURES, len(data.weight)))


def experiment(data: Observations, population: Population) -> Study:
    """Describe the study run again: the same units, truncated and censored in the same way, with new lives.

    A suspended unit keeps its censoring time. A failed unit's is not known, so it is drawn from the
    Kaplan-Meier estimate of the censoring times, given that it is not before the failure. If every
    suspension is at the last failure, each run stops at that many failures instead. Where some units never
    fail, no run outlasts the real one. Where the rows have a few distributions, each has its own censoring.

    The rows must be exact or right-censored, and their weights whole numbers.
    """
    suspended, count = data.right_censored, len(data.weight)
    failures, is_censored = float(data.weight[~suspended].sum()), bool(suspended.any())
    is_shared = isinstance(population, Distribution)
    has_cure = is_censored and bool(np.any(of_rows(population, np.arange(count)).sf(np.inf) > 0))
    is_stopped = not has_cure and _stops_at_failure(data)
    end, outlasted, steps = np.full(count, np.inf), np.zeros(count), _no_table()
    if is_censored and not is_stopped:
        strata = [] if is_shared else _strata(of_rows(population, np.arange(count)), suspended)
        end, outlasted, steps = _censoring_plan(data, strata, data.lower.max() if has_cure else np.inf)

    # Units that are alike and are watched alike make one cohort, unless each must draw its own end.
    watches = _table(data.entry, data.right_truncation, end, outlasted)
    repeats = np.where(np.isnan(end), data.weight, 1).astype(np.int64)
    order = np.lexsort(watches.T) if is_shared else np.arange(count)
    order = np.repeat(order, repeats[order])
    differs = (watches[order[1:]] != watches[order[:-1]]).any(axis=1)
    firsts = np.flatnonzero(np.append(True, differs | (not is_shared)))
    units, origins = np.add.reduceat((data.weight / repeats)[order], firsts), order[firsts]
    entry, right_truncation, end, outlasted = watches[origins].T

    # An open end takes in the units that never fail.
    limits = np.array([entry, end, right_truncation])
    at_entry, at_end, at_limit = np.where(
        limits < np.inf, of_rows(population, origins).cumulative_hazard(limits), np.inf
    )
    truncation = _truncation_columns(data)
    censoring = () if not is_censored else ("flag", "weight") if units.max() > 1 else ("flag",)
    return Study(
        population,
        ("lower", *censoring, *truncation),
        int(min(failures + len(units), units.sum())),
        _table(
            units, entry, right_truncation, end, at_entry, at_end, -np.expm1(at_entry - at_limit), outlasted
        ),
        steps,
        last_failure=failures if is_stopped else np.inf,
        origins=origins,
        has_pivots=is_stopped or not (is_censored or truncation),
    )


def study_for(data: Observations, population: Distribution) -> Study:
    """Run the study again if the rows show how it was run, and otherwise resample them."""
    return experiment(data, population) if can_run_again(data) else resampling(data)


def _with_classes(classes: Observations, population: Distribution | None, units: Array, chance: Any) -> Study:
    table = _table(classes.lower, classes.upper, classes.entry, classes.right_truncation, units, chance)
    columns = ("lower", "upper", "weight", *_truncation_columns(classes))
    return Study(population, columns, len(table), classes=table)


def resampling(data: Observations, population: Distribution | None = None) -> Study:
    """Describe new weights for the same rows, which needs no model of how they were censored."""
    if not data.has_whole_weights:
        return _with_classes(data, population, data.weight, np.nan)
    left = np.cumsum(data.weight[::-1])[::-1]
    return _with_classes(data, population, left * (np.arange(len(left)) == 0), data.weight / left)


def inspections(data: Observations, population: Distribution) -> Study | None:
    """Describe a study whose units all fail, or are withdrawn, on one schedule. Return None for any other."""
    entry, last = data.entry[0], data.right_truncation[0]
    if data.exact.any() or not (data.has_intervals and data.has_whole_weights and has_one_window(data)):
        return None
    start, suspended = max(entry, population._start), data.upper >= last
    lower = np.maximum(data.lower, start)
    edges = np.unique(np.concatenate([[start], lower, data.upper[~suspended]]))
    place = np.searchsorted(edges, lower)
    if len(edges) > _MAX_INSPECTIONS or np.any(edges[place[~suspended] + 1] != data.upper[~suspended]):
        return None

    # At each edge some are withdrawn, in the share that was seen, and some of the rest fail before the next.
    withdrawn = np.bincount(place, data.weight * suspended, len(edges))
    at_risk = np.cumsum(np.bincount(place, data.weight, len(edges))[::-1])[::-1]
    hazard = population.cumulative_hazard(np.append(edges, last))
    with np.errstate(invalid="ignore"):
        failing = np.nan_to_num(np.expm1(-np.diff(hazard)) / np.expm1(hazard[:-1] - hazard[-1]), nan=1)
    chance = _table(withdrawn / np.maximum(at_risk, 1), failing).ravel()
    upper = _table(np.full(len(edges), np.inf), np.append(edges[1:], np.inf)).ravel()
    classes = Observations(*_table(np.repeat(edges, 2), upper, 1, entry, last).T)
    return _with_classes(classes, population, at_risk[0] * (np.arange(len(chance)) == 0), chance)
