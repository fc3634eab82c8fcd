"""Turnbull's estimate of the share of a population in each class, for any censoring and truncation."""

from typing import NamedTuple

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Array

_ROUGH_TOLERANCE = 1e-7  # enough for a plot or a class table


class Ranges(NamedTuple):
    """Each covers the classes from `first` up to, but not including, `end`."""

    first: Array
    end: Array
    weight: Array

    def merged(self) -> "Ranges":
        """The distinct ranges in order, with their total weights."""
        size = self.end.max(initial=0) + 1
        keys, index = np.unique(self.first.astype(np.int64) * size + self.end, return_inverse=True)
        return Ranges(keys // size, keys % size, np.bincount(index, self.weight).astype(float))


def is_covered(first: Array, end: Array, classes: int) -> Array:
    return (
        np.cumsum(np.bincount(first, minlength=classes + 1) - np.bincount(end, minlength=classes + 1))[:-1]
        > 0
    )


def _product_limit(rows: Ranges, windows: Ranges, classes: int) -> Array:
    """Where each row is one class or all that follow, and no window closes, the maximum has a closed form."""
    fails = rows.end < classes
    events = np.bincount(rows.first[fails], rows.weight[fails], classes)
    exits = np.bincount(np.where(fails, rows.end, rows.first), rows.weight, classes + 1)
    at_risk = np.cumsum((exits - np.bincount(windows.first, windows.weight, classes + 1))[::-1])[::-1][1:]
    hazard = np.append(np.minimum(events[:-1] / np.maximum(at_risk[:-1], 1e-300), 1), 1)
    return np.asarray(hazard * np.append(1, np.cumprod(1 - hazard[:-1])))


def maximise(rows: Ranges, windows: Ranges, classes: int, tolerance: float) -> tuple[Array, Array]:
    """Return each class's share, and the number of its run of classes that truncation windows join.

    The data weigh classes against each other only within a run.
    """
    run = np.cumsum(~is_covered(windows.first + 1, windows.end, classes))
    is_simple = np.all(windows.end == classes) and np.all(
        (rows.end == rows.first + 1) | (rows.end == classes)
    )
    if is_simple and run[-1] == 1:
        return _product_limit(rows, windows, classes), run
    has_converged, shares = core.turnbull(classes, rows, windows, tolerance)
    if not has_converged:
        warn(
            "Turnbull's estimate did not converge, so it is only rough. This happens where few rows are inside "
            "their truncation windows at once."
        )
    return shares, run


def class_shares(data: Observations, fitted: Array) -> Array:
    """Return each class's share. The data's times are in classes: class j runs from j to j + 1.

    The data cannot weigh runs of classes that no truncation window joins, so the `fitted` shares do that.
    """
    classes = len(fitted)
    first, end = np.round([data.lower, data.upper]).astype(np.int64)
    narrow = end <= first
    first[narrow] = np.clip(np.ceil((data.lower + data.upper)[narrow] / 2) - 1, 0, classes - 1)
    end[narrow] = first[narrow] + 1
    # A window that ends within a class shrinks to whole classes, and loses any row that it then misses.
    opens, closes = np.ceil(data.entry).astype(np.int64), np.floor(data.right_truncation).astype(np.int64)
    first, end = np.maximum(first, opens), np.minimum(end, closes)
    kept = first < end
    if not kept.any():
        return fitted
    rows = Ranges(first[kept], end[kept], data.weight[kept]).merged()
    windows = Ranges(opens[kept], closes[kept], data.weight[kept]).merged()
    shares, run = maximise(rows, windows, classes, _ROUGH_TOLERANCE)
    shares[~is_covered(windows.first, windows.end, classes)] = 1
    return np.asarray(shares * (np.bincount(run, fitted) / np.maximum(np.bincount(run, shares), 1e-300))[run])
