"""The share of a population in each class, assuming no distribution: Turnbull's estimate on a grid."""

import numpy as np

from fastweibull._observations import Observations
from fastweibull._records import Array

_MOST_ROUNDS = 2000
_TOLERANCE = 1e-11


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


def _distinct(first: Array, end: Array, weight: Array, size: int) -> tuple[Array, Array, Array]:
    keys, index = np.unique(first * size + end, return_inverse=True)
    return keys // size, keys % size, np.bincount(index, weight)


def _cover(first: Array, end: Array, weight: Array, size: int) -> Array:
    """For each class, the total weight of the ranges that hold it."""
    return np.cumsum(np.bincount(first, weight, size) - np.bincount(end, weight, size))[:-1]


def class_shares(data: Observations, edges: Array, hair: float) -> tuple[Array, Array]:
    """Return each class's share, and for each edge whether the data tell the classes beside it apart.

    Where every row lies in one class or one censored region, the shares are the plain proportions.
    """
    size = len(edges)
    first, end = _class_ranges(data, edges, hair)
    opens, closes = (
        np.minimum(_nearest_edge(edges, data.entry), first),
        np.maximum(_nearest_edge(edges, data.cutoff), end),
    )
    ranges, windows = _distinct(first, end, data.weight, size), _distinct(opens, closes, data.weight, size)

    def claim(first: Array, end: Array, weight: Array) -> Array:
        below = np.append(0, np.cumsum(share))
        return _cover(first, end, weight / np.maximum(below[end] - below[first], 1e-300), size)

    share = np.full(size - 1, 1 / (size - 1))
    for _ in range(_MOST_ROUNDS):
        updated = share * np.maximum(claim(*ranges), 0) / np.maximum(claim(*windows), 1e-300)
        updated /= updated.sum()
        change, share = abs(updated - share).max(), updated
        if change < _TOLERANCE:
            break

    spanning = ~data.right_censored | (first >= first.max())
    inside_a_range = np.append(
        _cover(first[spanning] + 1, end[spanning], np.ones(spanning.sum()), size) > 0, False
    )
    resolved = ~inside_a_range
    resolved[first] = resolved[end] = True
    return share, resolved
