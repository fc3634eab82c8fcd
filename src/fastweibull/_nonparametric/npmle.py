"""Turnbull's estimate in full: the nonparametric maximum-likelihood estimate, on the data's innermost intervals."""

import numpy as np

from fastweibull._data.messages import falls_before_entry
from fastweibull._data.observations import Observations
from fastweibull._native.errors import FitError, warn
from fastweibull._native.records import Array
from fastweibull._nonparametric.turnbull import Ranges, is_covered, maximise

_TOLERANCE = 1e-10
_ROUNDING = 1e-15  # a share is a difference of two values of the cdf, so the tolerance grows with the rows
_NEGLIGIBLE = 1e-7  # of the lightest row's share: what the iteration leaves of a share that tends to 0


def _as_cells(data: Observations) -> tuple[Array, Ranges, Ranges]:
    """The distinct times, and the rows and windows in cells: 2 j is the jth time, and 2 j + 1 the gap after it."""
    entry = np.where(data.entry == 0, -np.inf, data.entry)
    times, places = np.unique([data.lower, data.upper, entry, data.right_truncation], return_inverse=True)
    lower, upper, opens, closes = 2 * places.reshape(4, -1) + 1
    # As for Kaplan-Meier: a row that fails as it enters shows that rows are watched from that instant on.
    opens -= np.any(data.upper == entry)
    rows = Ranges(np.maximum(lower - data.exact, opens), np.minimum(upper, closes), data.weight)
    return times, rows, Ranges(opens, closes, data.weight)


def _innermost(rows: Ranges, windows: Ranges) -> tuple[Array, Array]:
    """The runs of cells that can hold probability: moving it out of one leaves a row or enters a window."""
    starts, ends = np.union1d(rows.first, windows.end), np.union1d(rows.end, windows.first)
    ends = ends[ends > starts[0]]
    first, index = np.unique(starts[np.searchsorted(starts, ends) - 1], return_index=True)
    is_in_a_row = is_covered(rows.first, rows.end, ends[-1])[first]
    return first[is_in_a_row], ends[index][is_in_a_row]


def innermost_shares(data: Observations) -> tuple[Array, Array, Array, float]:
    """Return the ends of the intervals that hold any probability, their shares, and the log-likelihood."""
    times, rows, windows = _as_cells(data)
    first, end = _innermost(rows, windows)
    lower, upper = np.maximum(times[first // 2], 0), times[end // 2]
    rows, windows = (
        Ranges(np.searchsorted(first, r.first), np.searchsorted(end, r.end, side="right"), r.weight).merged()
        for r in (rows, windows)
    )
    classes = len(first)
    shares, run = maximise(rows, windows, classes, _TOLERANCE + _ROUNDING * classes)
    if (breaks := np.flatnonzero(np.diff(run))).size:
        raise FitError(
            f"No row's truncation window spans {upper[breaks[0]]:g} and the values that follow, so the data cannot "
            "weigh those below against those above. Estimate each part by itself, or assume a distribution with fit."
        )
    below = np.append(0, np.cumsum(shares))
    with np.errstate(divide="ignore", invalid="ignore"):
        row_terms, window_terms = (r.weight @ np.log(below[r.end] - below[r.first]) for r in (rows, windows))
    is_kept = shares > _NEGLIGIBLE * data.weight.min() / data.weight.sum()
    last = np.flatnonzero(is_kept)[-1]
    if last < windows.first.max():
        warn(falls_before_entry(upper[last]))
        row_terms = window_terms = np.nan
    return (
        lower[is_kept],
        upper[is_kept],
        shares[is_kept] / shares[is_kept].sum(),
        float(row_terms - window_terms),
    )
