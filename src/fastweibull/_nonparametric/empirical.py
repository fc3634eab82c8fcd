"""What the data say of their distribution, assuming none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.truncated import TruncatedWeibull
from fastweibull._native import core
from fastweibull._native.records import Array, RowOptions, Rows
from fastweibull._nonparametric.turnbull import class_shares

_MAX_MARKS = 300
_NEGLIGIBLE = 0.02  # of the lightest row: what the iteration leaves in a tail whose share is tending to 0


class Empirical(NamedTuple):
    """A distribution function within the widest truncation window, from its start to the last time observed."""

    name: str
    time: Array
    before: Array
    """The probability of a value below each time."""
    after: Array
    """The probability of a value at or below it."""
    position: Array
    """The plotting position, or NaN where the time has no point."""

    def outline(self) -> tuple[Array, Array]:
        """The vertices of the graph. It slopes where the data do not say just when the failures came."""
        return np.repeat(self.time, 2), np.column_stack([self.before, self.after]).ravel()

    def at_edges(self, edges: Array) -> Array:
        """The probability up to each edge of some bins. The first bin holds both of its edges."""
        return np.append(0, np.interp(edges[1:], *self.outline()))


def estimate(data: Observations, seen: TruncatedWeibull) -> Empirical:
    """Kaplan-Meier where it applies, and otherwise Turnbull. `seen` is the fit within the widest window."""
    start = seen._start
    if not data.has_intervals and np.all(data.right_truncation == seen.upper):
        return _kaplan_meier(data, seen, start)
    return _turnbull(data, seen, start)


def _kaplan_meier(data: Observations, seen: TruncatedWeibull, start: float) -> Empirical:
    is_staggered = data.entry.max() > seen.lower
    entry = data.entry if is_staggered else None
    rows = Rows(data.lower, flag=data.right_censored, weight=data.weight, entry=entry)
    steps = core.kaplan_meier(rows, RowOptions(floor=-np.inf))[2]
    time, _, _, survival = steps
    before, after = np.append(1, survival)[:-1], survival
    middle = (before + after) / 2
    if data.has_whole_weights:  # otherwise there are no units to rank
        middle = 1 - core.step_positions(steps, data.weight.sum())

    time = np.concatenate([[start], time, [max(data.lower.max(), start)]])
    last = np.append(1, survival)[-1]
    curves = np.array([np.r_[1, before, last], np.r_[1, after, last], np.r_[np.nan, middle, np.nan]])
    if is_staggered:
        curves *= np.exp(-_unwatched_hazard(data, seen, time))
    return Empirical("Kaplan-Meier", time, *(1 - curves))


def _unwatched_hazard(data: Observations, seen: TruncatedWeibull, time: Array) -> Array:
    """The fitted hazard, up to each time, of the spells with no unit at risk, of which the data say nothing."""
    exits, entries = np.sort(data.lower)[:-1], np.sort(data.entry)[1:]
    empty = exits < entries
    missed = seen.cumulative_hazard(entries[empty]) - seen.cumulative_hazard(exits[empty])
    return np.append(0, np.cumsum(missed))[np.searchsorted(entries[empty], time, side="right")]


def _marks(data: Observations, start: float) -> Array:
    """Every distinct bound; or if they are many, a choice that is densest in the tails, as the paper is."""
    bounds = np.concatenate([[start], data.lower, data.upper, data.entry, data.right_truncation])
    marks = np.unique(bounds[np.isfinite(bounds) & (bounds >= start)])
    if len(marks) <= _MAX_MARKS:
        return marks
    shares = np.sin(np.linspace(0, np.pi / 2, _MAX_MARKS)) ** 2
    return np.unique(marks[np.round(shares * (len(marks) - 1)).astype(int)])


def _turnbull(data: Observations, seen: TruncatedWeibull, start: float) -> Empirical:
    """The classes are the stretches between marks, and each mark that is itself an exact value."""
    marks = _marks(data, start)
    next_mark = np.searchsorted(marks, data.upper)
    on_a_mark = data.exact & (marks.take(next_mark, mode="clip") == data.upper)
    is_value = np.bincount(next_mark[on_a_mark], minlength=len(marks)) > 0
    edge_times = np.append(np.repeat(marks, 1 + is_value), np.inf)
    edge_above = np.cumsum(1 + is_value) - 1
    edge_below = edge_above - is_value

    def place(bound: Array) -> Array:
        """A time as a number of classes. One on a mark goes just above it."""
        index = np.interp(bound, marks, np.arange(len(marks)))
        return np.where(bound == np.inf, len(edge_times) - 1, edge_above[index.astype(int)] + index % 1)

    lower, upper = (
        place(np.maximum(data.lower, data.entry)),
        place(np.minimum(data.upper, data.right_truncation)),
    )
    lower -= on_a_mark
    placed = Observations(
        lower, upper, data.weight, np.minimum(place(data.entry), lower), place(data.right_truncation)
    )
    below = np.append(0, np.cumsum(class_shares(placed, np.diff(seen.cdf(edge_times)))))
    least = max(_NEGLIGIBLE * data.weight.min() / data.weight.sum(), 1e-12)
    below = np.select([below < least, below > 1 - least], [0, 1], below)

    before, after = below[edge_below], below[edge_above]
    middle = (before + after) / 2
    ends_a_failure = np.bincount(next_mark, minlength=len(marks))[: len(marks)] > 0
    position = np.where(ends_a_failure & (middle > 0) & (middle < 1), middle, np.nan)
    last = np.where(data.right_censored, data.lower, data.upper).max()
    observed = slice(np.searchsorted(marks, last) + 1)
    return Empirical("Turnbull", *(column[observed] for column in (marks, before, after, position)))
