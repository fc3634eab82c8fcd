"""A regression against the model that gives each distinct row of its covariates a scale of its own.

The likelihood ratio runs larger than chi-square when each row has few failures, since the larger model then
overstates the shape. So it is referred to the F distribution that it has for complete lognormal data, with failures
in place of observations.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.design.problem import Problem
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Design, Factor

if TYPE_CHECKING:
    from fastweibull._models.regression.solution import Solution

# A printout tests no more rows and cells than this, so that it takes a millisecond or two.
_MAX_PRINTED_ROWS, _MAX_PRINTED_CELLS = 4000, 50
_SIGNIFICANT = 0.01
_SIGNIFICANT_SCORE = 2.32  # no p-value is that small within so many standard deviations of the mean


def distinct_rows(columns: Iterable[Array], places: Array, limit: float = math.inf) -> Array:
    """Number the distinct rows at these places in order, or stop early with a number of at least `limit`."""
    cells = np.zeros(len(places), np.int64)
    for column in columns:
        values, codes = np.unique(column[places], return_inverse=True)
        cells = np.unique(cells * len(values) + codes, return_inverse=True)[1] if cells.any() else codes
        if cells.max() >= limit:
            break
    return cells


class Ratio(NamedTuple):
    """Twice the gain in log-likelihood, with the counts that its distribution depends on."""

    statistic: float
    df: int
    cells: int
    failures: float
    spare: float
    """The failures beyond one for each scale. It is infinite where the shape is known."""

    @property
    def is_calibrated(self) -> bool:
        """The approximation's bias grows with cells ** 2 / failures, and the statistic's spread with cells ** 0.5."""
        return self.failures**2 >= self.cells**3

    def pvalue(self) -> float:
        from scipy.special import betainc, chdtrc

        if self.spare == math.inf:
            return float(chdtrc(self.df, self.statistic))
        return float(betainc(self.spare / 2, self.df / 2, math.exp(-self.statistic / self.failures)))


def _cells(problem: Problem, solution: Solution, limit: float) -> tuple[Array, Array]:
    """Return the places of the rows that bear on the likelihood, and the cell of each."""
    rows = problem.rows
    is_idle = _is_running(problem) & (np.asarray(rows.lower) <= 0)
    places = np.flatnonzero(~(problem.left_out(solution.options) | is_idle))
    return places, distinct_rows(problem.scale.values, places, limit)


def _is_running(problem: Problem) -> Array:
    rows = problem.rows
    if rows.flag is not None:
        return np.asarray(np.asarray(rows.flag) != rows.flag_means_exact)
    return np.zeros(len(rows.lower), bool) if rows.upper is None else np.asarray(rows.upper) == np.inf


def _ratio(solution: Solution, design: Design, places: Array, cells: Array) -> Ratio:
    """A cell in which nothing, or everything, has failed can have likelihood 1, and so is left out of the refit."""
    assert solution.problem is not None
    rows, count = design.rows, int(cells.max()) + 1
    may_be_infinite, may_be_zero = _is_running(solution.problem)[places], np.asarray(rows.lower)[places] <= 0
    if rows.right_truncation is not None:
        may_be_infinite &= np.broadcast_to(rows.right_truncation, len(rows.lower))[places] == np.inf
    is_kept = (np.bincount(cells, ~may_be_infinite) > 0) & (np.bincount(cells, ~may_be_zero) > 0)
    df, kept = count - len(solution.scale.names), int(is_kept.sum())
    spare = solution.n_events - kept if solution.options.shape is None else math.inf
    if df < 1:
        raise DataError(
            f"The covariates have {count:,} distinct rows, and the model has as many coefficients, so it fits each "
            "row's scale already. A test of its form needs more levels."
        )
    if spare < 1 or count == len(places) == solution.n:
        raise DataError(
            "A test of lack of fit needs several failures at the same covariates. Without them, look at the residuals."
        )
    codes = np.full(len(rows.lower), -1)
    codes[places] = np.where(is_kept, np.cumsum(is_kept) - 1, -1)[cells]
    scale = (None, Factor(codes, kept)) if kept > 1 else (None,)
    own = design._replace(rows=rows._replace(mask=codes < 0), scale=scale)
    larger = core.regress(own, solution.options._replace(missing="drop"), 0)
    if larger.refusal is not None:
        raise FitError(
            "With a scale for each distinct row of covariates the likelihood has no maximum, so there is no test. It "
            "needs more failures in each."
        )
    return Ratio(
        max(2 * (larger.loglik - solution.estimate.loglik), 0.0), df, count, solution.n_events, spare
    )


def likelihood_ratio(solution: Solution, design: Design) -> Ratio:
    """Test all the rows."""
    assert solution.problem is not None
    if solution.robust:
        raise DataError(
            "The test of lack of fit is a likelihood ratio, which would ignore the robust errors. Add a term such as "
            "the covariate's square, and test that."
        )
    solution.scale.check_is_row_wise("rows that repeat may not be alike", "covariates")
    ratio = _ratio(solution, design, *_cells(solution.problem, solution, math.inf))
    if not ratio.is_calibrated:
        warn(
            f"With {ratio.failures:,.0f} failures among {ratio.cells:,} distinct rows, this p-value is only rough."
        )
    return ratio


def _sampled(problem: Problem) -> Problem:
    count = len(problem.rows.lower)
    if count <= _MAX_PRINTED_ROWS:
        return problem
    places = np.sort(np.random.default_rng(0).choice(count, _MAX_PRINTED_ROWS, replace=False))

    def taken(values: Any) -> Any:
        return values[:, places] if isinstance(values, np.ndarray) else [own[places] for own in values]

    scale, shape = (each._replace(values=taken(each.values)) for each in (problem.scale, problem.shape))
    offset = None if problem.offset is None else problem.offset[places]
    return Problem(problem.rows.map(lambda column: column[places]), scale, shape, offset)


def doubts(solution: Solution) -> list[str]:
    """Return a note if the lack of fit is plain. Of many rows, a fixed sample is tested."""
    if (
        solution.problem is None
        or solution.robust
        or solution.ridge
        or len(solution.scale.names) >= _MAX_PRINTED_CELLS
    ):
        return []
    problem = _sampled(solution.problem)
    try:
        solution.scale.check_is_row_wise("", "covariates")
        places, cells = _cells(problem, solution, _MAX_PRINTED_CELLS)
        if not len(solution.scale.names) <= cells.max(initial=0) < _MAX_PRINTED_CELLS:
            return []
        design = problem.design()
        refit = core.regress(design, solution.options, 1)
        if refit.refusal is not None:
            return []
        ratio = _ratio(solution._replace(estimate=refit, problem=problem), design, places, cells)
    except (DataError, FitError):  # there is no test
        return []
    is_large = ratio.statistic > ratio.df + _SIGNIFICANT_SCORE * math.sqrt(2 * ratio.df)
    if not (is_large and ratio.is_calibrated and (pvalue := ratio.pvalue()) < _SIGNIFICANT):
        return []
    sample = "" if problem is solution.problem else f", on {_MAX_PRINTED_ROWS:,} of the rows"
    return [
        f"Lack of fit (p-value {pvalue:.2g}{sample}): the lives at the {ratio.cells} distinct rows of covariates stray "
        "from the model, so its predictions may be far out. "
        + option("kind", "probability", text='plot("probability")')
        + " shows where."
    ]
