"""Fitting a population of two kinds of unit, where no row says which it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fastweibull._data.observations import observations
from fastweibull._data.options import Missing, ZerosWithNoMass, check_threads
from fastweibull._data.progress import across_passes
from fastweibull._data.rows import choose_columns
from fastweibull._models.composite.result import check_call
from fastweibull._models.mixture.notes import BOUNDS, no_estimate
from fastweibull._models.mixture.result import CureFit, MixtureFit
from fastweibull._models.mixture.solve import solve
from fastweibull._native import core
from fastweibull._native.errors import FitError, warn
from fastweibull._native.message import function, joined, option
from fastweibull._native.records import Model, Progress, Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_Result = TypeVar("_Result", CureFit, MixtureFit)

_TIE_SAMPLE = 4096
_MAX_TIES = 0.5  # about what ties add to a test statistic whose mean is near 1
_HEAVY_TIES = (
    "Many failures are tied, and rounding alone can look like a second component. If the values were rounded, give "
    "the step as " + option("resolution") + "; or if upward or downward, their bounds as " + BOUNDS + "."
)


def _has_heavy_ties(rows: Rows, options: Model) -> bool:
    """Judge by half the failures times the chance that three of them are equal, in an even sample of the rows."""
    step = max(len(rows.lower) // _TIE_SAMPLE, 1) | 1
    data = observations(rows.map(lambda column: column[::step]), options)
    ties = np.bincount(np.unique(data.lower[data.exact], return_inverse=True)[1], data.weight[data.exact])
    triples = (ties * (ties - 1) * np.maximum(ties - 2, 0)).sum()
    return bool(step * triples > 2 * _MAX_TIES * ties.sum() ** 2)


def _are_all_right_truncated(rows: Rows, options: Model) -> bool:
    if rows.right_truncation is None:
        return False
    points = observations(rows, options).right_truncation
    return len(points) > 0 and bool(np.all(points < np.inf))


def _fit(
    kind: type[_Result],
    given: Rows,
    data: Any,
    zeros: ZerosWithNoMass,
    missing: Missing,
    resolution: float | None,
    threads: int | None,
    progress: Progress | None,
) -> _Result:
    rows, options, _ = check_call(given, data, zeros, missing, resolution)
    is_cure, each_pass = kind is CureFit, None if progress is None else across_passes(progress)
    if is_cure and _are_all_right_truncated(rows, options):
        raise FitError(
            "Every row is right-truncated, so a unit that never fails could not have been seen, and the data say "
            "nothing of the cure fraction. "
            + function("fit")
            + " gives the Weibull of the units that can fail."
        )
    solution = solve(rows, options, is_cure, check_threads(threads), each_pass)
    if solution.estimate.best is None:
        raise no_estimate(solution.single, solution.estimate, rows, options, is_cure)
    result: _Result = kind(solution._replace(checksum=core.checksum(rows, options)), options, rows)
    ties = _HEAVY_TIES if not is_cure and _has_heavy_ties(rows, options) else ""
    if notes := joined([ties, *result._fitted().doubts()]):
        warn(notes)
    if progress is not None:
        progress(1.0)
    return result


def fit_cure(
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
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
    resolution: float | None = None,
) -> CureFit:
    """Fit a Weibull with a share that never fails: S = cure + (1 - cure) S1.

    This is the mixture cure model (Boag 1949), or the limited failure population (Meeker 1987).

    Parameters
    ----------
    x, data, censored, event, lower, upper, weights, left_truncation, right_truncation
        The rows, as for `fit`.
    zeros, missing, threads, progress
        As for `fit`, but for zeros="mixture".
    resolution : float, optional
        The step to whose nearest multiple the values were rounded, which makes each an interval.

    Returns
    -------
    CureFit
        Its status is `at_bound` if the cure fraction is 0, and `short_follow_up` if the data end too soon to
        tell a cure from a long tail.

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        There are too few failures, or the likelihood has no maximum.

    Examples
    --------
    >>> fit = fw.fit_cure([2, 3, 5, 6, 9, 50], event=[1, 1, 1, 1, 1, 0], weights=[1, 1, 1, 1, 1, 15])
    >>> round(fit.cure_fraction, 3), round(fit.scale, 1)
    (0.75, 5.7)
    """
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    return _fit(CureFit, rows, data, zeros, missing, resolution, threads, progress)


def fit_mixture(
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
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
    resolution: float | None = None,
) -> MixtureFit:
    """Fit a mixture of two Weibulls: S = share S1 + (1 - share) S2, in order of scale.

    Parameters
    ----------
    x, data, censored, event, lower, upper, weights, left_truncation, right_truncation
        The rows, as for `fit`.
    zeros, missing, threads, progress
        As for `fit`, but for zeros="mixture".
    resolution : float, optional
        The step to whose nearest multiple the values were rounded, which makes each an interval.

    Returns
    -------
    MixtureFit
        At the highest regular maximum that a search from fixed starts finds. Its status is `at_bound` if that
        is one Weibull, or has a second component that never fails.

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        There are too few failures, or the likelihood has no regular maximum.

    Notes
    -----
    The likelihood has no bound, since a component can shrink onto one failure. A maximum is regular unless a
    component is too narrow: it holds fewer than three failures, with ties counted once; or its shape is over
    10 times the other's and it holds fewer than 3 + sqrt(N) of the N failures. One of the second kind is still
    kept if it holds six, and the log-likelihood is 10 + log(N) above that of `fit_cure`.

    Examples
    --------
    >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
    >>> fit.shares.round(3).tolist(), fit.scales.round(2).tolist()
    ([0.618, 0.382], [6.33, 17.38])
    """
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    return _fit(MixtureFit, rows, data, zeros, missing, resolution, threads, progress)
