"""Observed against predicted frequencies, by class."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._data.options import check_number
from fastweibull._distributions.base import Distribution
from fastweibull._distributions.truncated import TruncatedWeibull
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result
from fastweibull._nonparametric.empirical import estimate
from fastweibull._nonparametric.turnbull import Ranges
from fastweibull._report.blocks import Block, Column, Grid, Notes
from fastweibull._results.base import Record

MAX_CLASSES = 10_000
_SHOWN_PROBABILITY = 0.99
_MAX_ON_EDGES = 0.05
_NO_COUNTS = "none: the observed frequencies are estimates, not counts"
_ON_EDGE = 1e-9  # of a class's width: decimal data sit this near an edge only by rounding


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class ClassTable(Record):
    """Observed and predicted frequencies by class, and the distance between them. `Fit.class_table` makes one.

    The first and last classes include the tails. Classes that censoring does not let us tell apart have NaN for
    what was observed, and count as one class in the statistics. Where censoring or truncation leaves no plain
    counts, `observed` is n times Kaplan-Meier's or Turnbull's share, and `chi_square` is NaN.

    Attributes
    ----------
    lower, upper : ndarray
        The edges of each class.
    observed, predicted : ndarray
        Its frequencies.
    observed_cumulative, predicted_cumulative : ndarray
        The cumulative proportions at its upper edge.
    n : float
        The total frequency.
    sabs : float
        The sum of the absolute frequency residuals.
    chi_square : float
        Pearson's statistic.
    ks : float
        The largest gap between the two cumulative columns.
    ks_legacy : float
        WEIBUL's version of `ks`, which also compares with the prediction at each class's lower edge.

    Examples
    --------
    >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
    >>> table = fit.class_table(1000, origin=0)
    >>> table.upper.tolist(), round(table.ks, 2)
    ([1000.0, 2000.0, 3000.0, 4000.0, inf], 0.08)
    """

    lower: Array
    upper: Array
    observed: Array
    predicted: Array
    observed_cumulative: Array
    predicted_cumulative: Array
    n: float
    sabs: float
    chi_square: float
    ks: float
    ks_legacy: float

    @property
    def residual(self) -> Array:
        return np.asarray(self.observed - self.predicted)

    @property
    def observed_proportion(self) -> Array:
        return self.observed / self.n

    @property
    def predicted_proportion(self) -> Array:
        return self.predicted / self.n

    @property
    def residual_proportion(self) -> Array:
        return self.residual / self.n

    def __len__(self) -> int:
        return len(self.lower)

    def _blocks(self) -> list[Block]:
        shares = (self.observed_proportion, self.predicted_proportion, self.residual_proportion)
        columns = [
            Column("from", [f"{edge:.8g}" for edge in self.lower]),
            Column("to", [f"{edge:.8g}" for edge in self.upper]),
            *_columns(4, *shares),
            *_columns(4, self.observed_cumulative, self.predicted_cumulative),
            *_columns(3, self.observed, self.predicted, self.residual),
        ]
        chi_square = _NO_COUNTS if math.isnan(self.chi_square) else f"{self.chi_square:.4f}"
        distances = [
            f"sum of absolute residuals      {self.sabs:.4f}",
            f"chi-square                     {chi_square}",
            f"Kolmogorov-Smirnov             {self.ks:.4f}",
            f"Kolmogorov-Smirnov, legacy     {self.ks_legacy:.4f}  (as WEIBUL printed it; overstates the distance)",
        ]
        spans = (("class", 2), ("proportion", 3), ("cumulative", 2), ("frequency", 3))
        return [Grid(columns, spans=spans), Notes(distances, wrap=False)]


def _columns(decimals: int, *columns: Array) -> list[Column]:
    return [
        Column(heading, ["" if math.isnan(value) else f"{value:.{decimals}f}" for value in column])
        for heading, column in zip(("observed", "predicted", "residual"), columns, strict=False)
    ]


def _grid_origin(data: Observations, width: float) -> float:
    """Return an edge: the data's own if they are grouped, else the truncation point, else half a width."""
    values = data.lower[data.exact]
    if values.size:
        steps = (values - values.min()) / width
        if np.all(abs(steps - np.round(steps)) < 1e-6):
            return float(values.min() - width / 2)
    elif (bounds := data.upper[~data.right_censored]).size:
        return float(bounds.min())
    return float(data.entry.min()) if data.entry.min() > 0 else width / 2


def _edges(data: Observations, seen: TruncatedWeibull, width: float, given_origin: float | None) -> Array:
    first = np.where(np.isfinite(data.lower), data.lower, data.upper - 2 * _ON_EDGE * width)
    last = np.where(data.right_censored | data.exact, data.lower, data.upper - 2 * _ON_EDGE * width)
    origin = _grid_origin(data, width) if given_origin is None else check_number(given_origin, "origin")
    ends = (first.min(), max(last.max(), seen.quantile(_SHOWN_PROBABILITY)))
    low, high = np.floor((np.array(ends) - origin) / width + _ON_EDGE)
    if not high - low < MAX_CLASSES:
        raise DataError(
            f"A width of {width:g} makes {high - low + 1:,.0f} classes, and the limit is {MAX_CLASSES:,}. "
            + option("width", text="Make the classes wider")
            + ".",
            "width",
        )
    inner = origin + width * np.arange(low + 1, high + 2)

    # A censored region at either end is cut at its own point, even within a class.
    left = data.upper[(data.lower == -np.inf) & (given_origin is None)]
    right = data.lower[data.right_censored]
    cuts = [left.min()] if left.size and left.min() <= first[data.lower > -np.inf].min(initial=np.inf) else []
    cuts += [right.max()] if right.size and right.max() >= last.max() else []
    inner = np.union1d(inner[np.all(abs(inner[:, None] - np.array(cuts)) > _ON_EDGE * width, axis=1)], cuts)
    start = seen._start
    return np.array(
        [
            start,
            *inner[(inner > start + _ON_EDGE * width) & (inner < seen.upper - _ON_EDGE * width)],
            seen.upper,
        ]
    )


def _placing(data: Observations, edges: Array, width: float) -> Array:
    """Return the points that part the classes. A value on an edge goes above it, unless the study ends there."""
    last_survivor = data.lower[data.right_censored].max(initial=-np.inf)
    is_end_of_study = (edges == last_survivor) & (last_survivor >= data.lower.max())
    return np.asarray(edges + np.where(is_end_of_study, _ON_EDGE, -_ON_EDGE) * width)


def _counted(data: Observations, edges: Array, width: float) -> tuple[Array, Array] | None:
    """Return the share below each edge, and whether it is known; or None unless the rows can simply be counted."""
    entry, last = np.maximum(data.entry, edges[0]), len(edges) - 1
    if np.any(entry != edges[0]) or np.any(data.right_truncation != edges[-1]):
        return None
    inner, margin = edges[1:-1], _ON_EDGE * width
    place = np.searchsorted(_placing(data, inner, width), data.lower)
    first = np.where(data.exact, place, np.searchsorted(inner, data.lower + margin))
    end = np.maximum(np.searchsorted(inner, data.upper - margin), first) + 1
    ranges = Ranges(first, end, data.weight).merged()
    if np.any(ranges.first[1:] < ranges.end[:-1]):
        return None
    resolved = np.ones(last + 1, bool)
    for start, stop in zip(ranges.first + 1, ranges.end, strict=True):
        resolved[start:stop] = False
    return np.cumsum(np.bincount(ranges.end, ranges.weight, last + 1)) / data.weight.sum(), resolved


def _estimated(data: Observations, seen: TruncatedWeibull, edges: Array, width: float) -> tuple[Array, Array]:
    """Return the same from the empirical distribution, which is unknown where it rises over more than one width."""
    time, below = estimate(data, seen).outline()
    time, below, inner = np.append(time, np.inf), np.append(below, 1), edges[1:-1]
    stretch = np.searchsorted(time, inner).clip(1, len(time) - 1)
    start, stop = time[stretch - 1], time[stretch]
    is_inside = np.minimum(inner - start, stop - inner) > _ON_EDGE * width
    is_unknown = (
        is_inside & (below[stretch] - below[stretch - 1] > 1e-9) & (stop - start > width * (1 + _ON_EDGE))
    )
    shares = np.interp(_placing(data, inner, width), time[:-1], below[:-1])
    return np.r_[0, shares, 1], np.r_[True, ~is_unknown, True]


def warn_of_values_on_edges(data: Observations, table: ClassTable, width: float) -> None:
    """Rounded values on an edge stand for lives on both sides of it, but are all counted above."""
    values, weights, edges = data.lower[data.exact], data.weight[data.exact], table.lower[1:]
    edges = edges[edges < values.max(initial=-np.inf)]
    is_on_edge = np.searchsorted(edges, values - _ON_EDGE * width) < np.searchsorted(
        edges, values + _ON_EDGE * width
    )
    if weights[is_on_edge].sum() > max(_MAX_ON_EDGES * table.n, math.sqrt(table.n), 10):
        warn(
            "Many values lie exactly on class edges, and are counted in the class above. If they were rounded, this "
            "shifts the observed column: fit their bounds with "
            + option("lower")
            + " and "
            + option("upper")
            + ", such as x - 1 and x for whole months rounded upward."
        )


def tabulate(
    data: Observations, population: Distribution, width: float, origin: float | None = None
) -> ClassTable:
    """Build the table. A value on an edge belongs to the class above it."""
    width = check_number(width, "width", positive=True)
    seen = population._truncated(data.entry.min(), data.right_truncation.max())
    edges = _edges(data, seen, width, origin)
    n = float(data.weight.sum())
    predicted_above = seen.sf(edges)
    counted = _counted(data, edges, width)
    observed_below, resolved = counted or _estimated(data, seen, edges, width)
    predicted_below = 1 - predicted_above

    observed, predicted = n * np.diff(observed_below[resolved]), -n * np.diff(predicted_above[resolved])
    with np.errstate(divide="ignore", invalid="ignore"):
        chi_square = np.nansum((observed - predicted) ** 2 / abs(predicted))
    ks = abs(observed_below - predicted_below)[resolved].max()
    return ClassTable(
        lower=edges[:-1],
        upper=edges[1:],
        observed=np.where(resolved[:-1] & resolved[1:], np.round(n * np.diff(observed_below), 9), np.nan),
        predicted=n * (predicted_above[:-1] - predicted_above[1:]),
        observed_cumulative=np.where(resolved, observed_below, np.nan)[1:],
        predicted_cumulative=predicted_below[1:],
        n=n,
        sabs=float(abs(observed - predicted).sum()),
        chi_square=float(chi_square) if counted else math.nan,
        ks=float(ks),
        ks_legacy=float(max(ks, abs(observed_below[resolved][1:] - predicted_below[resolved][:-1]).max())),
    )
