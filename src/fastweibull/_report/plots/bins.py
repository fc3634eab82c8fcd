"""Choosing the bins of a histogram."""

from itertools import pairwise

import numpy as np

from fastweibull._data.grid import find_grid
from fastweibull._data.observations import Observations
from fastweibull._native.records import Array
from fastweibull._nonparametric.empirical import Empirical

_MIN_BINS, _MAX_BINS = 4, 60


def bin_edges(data: Observations, empirical: Empirical) -> Array:
    """Return the data's own classes if they have them; otherwise even bins, as far as the data can fill them."""
    time, start = empirical.time, empirical.time[0]
    first = int(np.argmax(empirical.after > 0))
    low = time[max(first - (empirical.before[first] > 0), 0)]
    # A long tail would squeeze everything else into the first bin.
    bulk = time[min(int(np.searchsorted(empirical.after, 0.99)), len(time) - 1)]
    high = min(time[-1], bulk + (bulk - low)) if bulk > low else time[-1]
    if not data.exact.any() and _is_grouped(data, time):
        classes: Array = time[(time >= low) & (time <= high)]
        if 1 < len(classes) <= 2 * _MAX_BINS:
            return classes

    failed = ~data.right_censored
    failures = max(data.weight[failed].sum() if data.has_whole_weights else failed.sum(), 1)
    count = int(np.clip(2 * np.cbrt(failures), _MIN_BINS, _MAX_BINS))
    if low - start < (high - low) / min(count, failures) or low == high:
        low = start
    if low == high:  # every value is on its truncation point
        high += max(abs(high), 1)
    edges = _even_edges(data.lower[data.exact], low, high, count)
    return np.unique(np.clip(edges, start, data.right_truncation.max()))


def exposure_rates(data: Observations, start: float) -> tuple[Array, Array]:
    """Return even bins over the time at risk, and the failures for each unit of that time; NaN with none.

    With late entry, many units can be at risk at ages that almost none would survive to from the start.
    """
    failed = data.weight * data.exact
    count = int(
        np.clip(
            2 * np.cbrt(failed.sum() if data.has_whole_weights else data.exact.sum()), _MIN_BINS, _MAX_BINS
        )
    )
    edges = np.linspace(start, data.lower.max(), count + 1)
    if grid := find_grid(data.lower[data.exact]):  # whole steps in each bin, as for a histogram
        width = grid.step * np.ceil((edges[1] - edges[0]) / grid.step)
        edges = np.append(start, grid.value(grid.nearest(start) + 0.5) + width * np.arange(1, count + 1))
        edges = np.append(edges[edges < data.lower.max() - width / 2], data.lower.max())
    at_risk = [
        data.weight @ (np.clip(data.lower, a, b) - np.clip(data.entry, a, b)) for a, b in pairwise(edges)
    ]
    with np.errstate(divide="ignore", invalid="ignore"):
        return edges, np.histogram(data.lower, edges, weights=failed)[0] / np.where(at_risk, at_risk, np.nan)


def _is_grouped(data: Observations, time: Array) -> bool:
    """Whether no class has another's bound inside it, but for rounding in bounds such as 0.1 + 0.2."""
    closed = ~data.right_censored
    lower, upper = np.maximum(data.lower[closed], time[0]), data.upper[closed]
    margin = 1e-9 * (upper - lower)
    return bool(
        np.all(np.searchsorted(time, lower + margin, "right") == np.searchsorted(time, upper - margin))
    )


def _even_edges(values: Array, low: float, high: float, count: int) -> Array:
    """Rounded values get a whole number of their steps in each bin, or the bars would rise and fall in turn."""
    grid = find_grid(values)
    if grid is None or len(np.unique(values)) <= _MIN_BINS:
        return np.linspace(low, high, count + 1)
    first, last = grid.nearest(np.array([low, high]))
    stride = max(round((last - first + 1) / count), 1)
    starts = first + stride * np.arange(max(round((last - first + 1) / stride), 1))
    return grid.value(np.append(starts, last + 1) - 0.5)
