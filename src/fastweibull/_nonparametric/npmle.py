"""Turnbull's estimate in full: the nonparametric maximum-likelihood estimate, on the data's innermost intervals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.conversion import converted_sample
from fastweibull._data.messages import bad_row, failure, falls_before_entry
from fastweibull._data.observations import Observations
from fastweibull._data.options import check_model
from fastweibull._data.record import Record
from fastweibull._data.rows import check_rows, choose_columns, dropped_censoring, pair_rows
from fastweibull._native import core
from fastweibull._native.errors import FitError, warn
from fastweibull._native.records import Array, Model, Outcome, Rows
from fastweibull._native.stored_name import stored_as_result
from fastweibull._nonparametric.turnbull import Ranges, is_covered

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TOLERANCE = 1e-10
_ROUNDING = 1e-15  # a share is a difference of two values of the cdf, so the tolerance grows with the rows
_NEGLIGIBLE = 1e-7  # of the lightest row's share: what the iteration leaves of a share that tends to 0


@stored_as_result
@dataclass(frozen=True, eq=False)
class Turnbull(Record):
    """The intervals that hold any probability, in order. `turnbull` makes one.

    Attributes
    ----------
    lower : ndarray
        Each interval's lower end, which it excludes unless the two ends are equal.
    upper : ndarray
        Its upper end, which is infinite for units that outlast the data.
    probability : ndarray
        The share of the population within it. The data do not say where.
    survival : ndarray
        The share above it.
    loglik : float
        The maximum of the log-likelihood.

    Examples
    --------
    >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
    >>> estimate.probability.round(3).tolist()
    [0.667, 0.333]
    """

    lower: Array
    upper: Array
    probability: Array
    survival: Array
    loglik: float

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray
            NaN inside an interval, where the data do not determine it.

        Examples
        --------
        >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
        >>> estimate.sf([0.5, 1.5, 2.5]).round(3).tolist()
        [1.0, nan, 0.333]
        """
        x = as_numbers(x, "x")
        passed = np.searchsorted(self.upper, x, side="right")
        is_known = x <= np.append(self.lower, np.inf)[passed]
        survival = np.where(is_known, np.append(1, self.survival)[passed], np.nan)
        return survival if survival.ndim else float(survival)

    def to_dict(self) -> dict[str, Any]:
        """The results by name, as plain Python values.

        Returns
        -------
        dict

        Examples
        --------
        >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
        >>> estimate.to_dict()["upper"]
        [2.0, 4.0]
        """
        return {name: np.asarray(value).tolist() for name, value in self._fields().items()}


def turnbull(
    x: ArrayLike | None = None,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    resolution: float | None = None,
    missing: str = "error",
) -> Turnbull:
    """Estimate survival without assuming a distribution, for any censoring and truncation.

    With truncation, the estimate is for the population within the widest window.

    Parameters
    ----------
    x, data, censored, event
        As for `fit`.
    lower, upper : array_like, optional
        As for `fit`. An interval excludes its lower bound and includes its upper.
    weights, left_truncation, right_truncation, resolution, missing
        As for `fit`.

    Returns
    -------
    Turnbull
        For right-censored data its survival is Kaplan-Meier's.

    Raises
    ------
    FitError
        The truncation windows fall into runs that do not overlap.

    References
    ----------
    Turnbull (1976), "The empirical distribution function with arbitrarily grouped, censored and truncated data",
    Journal of the Royal Statistical Society B 38.

    Examples
    --------
    >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
    >>> estimate.lower.tolist(), estimate.upper.tolist(), estimate.survival.round(4).tolist()
    ([1.0, 3.0], [2.0, 4.0], [0.3333, 0.0])
    """
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    model = check_model(None, None, 0.0, None, "mle", "benard", "error", missing)
    if resolution is None:
        rows = check_rows(pair_rows(given, data)[0])
    else:
        rows = converted_sample(given, data, model, resolution)
    if doubt := dropped_censoring(rows, model):
        warn(doubt)
    return _estimate(_observations(rows, model))


def _observations(rows: Rows, model: Model) -> Observations:
    """No value may be negative, but one at 0 counts like any other."""
    for options in (model._replace(zeros="drop"), model._replace(location="fit")):
        fault, columns = core.gather(rows, options)
        if fault:
            raise bad_row(fault, rows, options, is_from_fit=False)
    if not columns.size:
        raise failure(Outcome.EMPTY, None, rows, model)
    return Observations(*columns)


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


def _product_limit(rows: Ranges, windows: Ranges, classes: int) -> Array:
    """Where each row is one class or all that follow, and no window closes, the maximum has a closed form."""
    fails = rows.end < classes
    events = np.bincount(rows.first[fails], rows.weight[fails], classes)
    exits = np.bincount(np.where(fails, rows.end, rows.first), rows.weight, classes + 1)
    at_risk = np.cumsum((exits - np.bincount(windows.first, windows.weight, classes + 1))[::-1])[::-1][1:]
    hazard = np.append(np.minimum(events[:-1] / np.maximum(at_risk[:-1], 1e-300), 1), 1)
    return np.asarray(hazard * np.append(1, np.cumprod(1 - hazard[:-1])))


def _shares(rows: Ranges, windows: Ranges, classes: int) -> Array:
    if np.all(windows.end == classes) and np.all((rows.end == rows.first + 1) | (rows.end == classes)):
        return _product_limit(rows, windows, classes)
    tolerance = _TOLERANCE + _ROUNDING * classes
    has_converged, shares = core.turnbull(classes, rows, windows, tolerance)
    if not has_converged:
        warn(
            "Turnbull's estimate did not converge, so it is only rough. This happens where few rows are inside "
            "their truncation windows at once."
        )
    return shares


def _estimate(data: Observations) -> Turnbull:
    times, rows, windows = _as_cells(data)
    first, end = _innermost(rows, windows)
    lower, upper = np.maximum(times[first // 2], 0), times[end // 2]
    rows, windows = (
        Ranges(np.searchsorted(first, r.first), np.searchsorted(end, r.end, side="right"), r.weight).merged()
        for r in (rows, windows)
    )
    classes = len(first)
    if (breaks := np.flatnonzero(~is_covered(windows.first + 1, windows.end, classes)[1:])).size:
        raise FitError(
            f"No row's truncation window spans {upper[breaks[0]]:g} and the values that follow, so the data cannot "
            "weigh those below against those above. Estimate each part by itself, or assume a distribution with fit."
        )
    shares = _shares(rows, windows, classes)
    below = np.append(0, np.cumsum(shares))
    with np.errstate(divide="ignore", invalid="ignore"):
        row_terms, window_terms = (r.weight @ np.log(below[r.end] - below[r.first]) for r in (rows, windows))
    is_kept = shares > _NEGLIGIBLE * data.weight.min() / data.weight.sum()
    last = np.flatnonzero(is_kept)[-1]
    if last < windows.first.max():
        warn(falls_before_entry(upper[last]))
        row_terms = window_terms = np.nan
    probability = shares[is_kept] / shares[is_kept].sum()
    survival = np.append(np.cumsum(probability[::-1])[-2::-1], 0)
    return Turnbull(lower[is_kept], upper[is_kept], probability, survival, float(row_terms - window_terms))
