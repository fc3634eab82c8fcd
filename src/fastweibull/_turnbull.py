"""The share of a population in each class, assuming no distribution: Turnbull's estimate on a grid."""

import numpy as np

from fastweibull._observations import Observations
from fastweibull._records import Array

_MOST_ROUNDS = 2000
_TOLERANCE = 1e-11

_Ranges = tuple[Array, Array, Array]
"""The first class of each, the class past its end, and its weight."""


def _nearest_edge(edges: Array, points: Array) -> Array:
    """An infinite edge is nearest only to itself, so the last finite one stands in for it."""
    middles = (edges[:-1] + edges[1:]) / 2
    return np.where(points >= edges[-1], len(edges) - 1, np.searchsorted(middles, points))


def _class_ranges(data: Observations, edges: Array, hair: float) -> tuple[Array, Array]:
    """The classes [first, end) that may hold each row. Bounds go to the nearest edge."""
    classes = len(edges) - 1
    first, end = _nearest_edge(edges, data.lower), _nearest_edge(edges, data.upper)
    narrow = end <= first
    middle = np.clip(data.lower[narrow], edges[0], None) / 2 + np.minimum(data.upper[narrow], edges[-1]) / 2
    # A failure at the last censoring time comes before it, though that time is an edge.
    last_survivor = data.lower[data.right_censored].max(initial=-np.inf)
    nudge = np.where((middle == last_survivor) & (last_survivor >= data.lower.max()), -hair, hair)
    first[narrow] = np.clip(np.searchsorted(edges, middle + nudge) - 1, 0, classes - 1)
    end[narrow] = first[narrow] + 1
    return first, end


def _distinct(first: Array, end: Array, weight: Array, size: int) -> _Ranges:
    keys, index = np.unique(first * size + end, return_inverse=True)
    return keys // size, keys % size, np.bincount(index, weight)


def _cover(first: Array, end: Array, weight: Array, size: int) -> Array:
    """For each class, the total weight of the ranges that hold it."""
    return np.cumsum(np.bincount(first, weight, size) - np.bincount(end, weight, size))[:-1]


def _is_watched(windows: _Ranges, size: int) -> Array:
    return np.asarray(_cover(*windows[:2], np.ones(len(windows[0])), size) > 0)


def _iterate(ranges: _Ranges, windows: _Ranges, size: int) -> Array:
    """The self-consistent shares, up to a factor for each run of classes that the windows join."""

    def claim(first: Array, end: Array, weight: Array) -> Array:
        below = np.append(0, np.cumsum(share))
        return _cover(first, end, weight / np.maximum(below[end] - below[first], 1e-300), size)

    is_watched = _is_watched(windows, size)
    share = np.full(size - 1, 1 / (size - 1))
    for _ in range(_MOST_ROUNDS):
        growth = np.maximum(claim(*ranges), 0) / np.maximum(claim(*windows), 1e-300)
        updated = np.where(is_watched, share * growth, share)
        updated /= updated.sum()
        change, share = abs(updated - share).max(), updated
        if change < _TOLERANCE:
            break
    return share


def class_shares(data: Observations, edges: Array, hair: float, fitted: Array) -> tuple[Array, Array]:
    """Return each class's share, and for each edge whether the data tell the classes beside it apart.

    Where every row lies in one class or one censored region, the shares are the plain proportions.
    The data cannot weigh runs of classes that no truncation window joins, so the `fitted` shares do that.
    """
    size = len(edges)
    first, end = _class_ranges(data, edges, hair)
    # A window that ends within a class shrinks to whole classes, and loses any row that it then misses.
    opens, closes = (
        np.searchsorted(edges, data.entry - hair),
        np.searchsorted(edges, data.cutoff + hair, "right") - 1,
    )
    inner_first, inner_end = np.maximum(first, opens), np.minimum(end, closes)
    kept = inner_first < inner_end
    windows = _distinct(opens[kept], closes[kept], data.weight[kept], size)
    share = _iterate(_distinct(inner_first[kept], inner_end[kept], data.weight[kept], size), windows, size)
    joined = _cover(windows[0] + 1, windows[1], np.ones(len(windows[0])), size) > 0
    run = np.cumsum(~joined)
    share *= np.bincount(run, fitted)[run] / np.maximum(np.bincount(run, share), 1e-300)[run]

    spanning = ~data.right_censored | (first >= first.max())
    inside_a_range = np.append(
        _cover(first[spanning] + 1, end[spanning], np.ones(spanning.sum()), size) > 0, False
    )
    resolved = ~inside_a_range
    resolved[first] = resolved[end] = True
    unwatched = ~_is_watched(windows, size)
    resolved[1:-1] &= ~(unwatched[:-1] & unwatched[1:])
    return share, resolved
