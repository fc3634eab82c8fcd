"""A regression for each of many candidate columns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_column, as_numbers
from fastweibull._data.design.arguments import (
    Arguments,
    Given,
    columns_of_table,
    find_covariates,
    is_lazy,
    pair_arguments,
    rows_first,
)
from fastweibull._data.design.messages import refusal_of
from fastweibull._data.design.problem import check_length, check_matrix, learn_problem
from fastweibull._data.frames import check_name, library_of, names_in
from fastweibull._data.lazy import engine_of, fetch, holds_dask
from fastweibull._data.options import (
    FamilyName,
    Missing,
    ZerosWithNoMass,
    check_progress,
    check_switch,
    check_threads,
)
from fastweibull._data.rows import choose_columns, is_censored_data, sampling_weights_of, table_of
from fastweibull._data.sample import warn_of_doubts
from fastweibull._models.regression.model import normal_pvalues
from fastweibull._models.regression.regress import check_options
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Design, Model, Progress
from fastweibull._results.status import STATUS_BY_OUTCOME, Status
from fastweibull._results.table import Table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FEW_FOR_A_SANDWICH = 300
_MIN_FAILURES_OF_A_COLUMN, _MAX_KURTOSIS = 30, 10
_CELLS_AT_ONCE = 1 << 17
_KEYWORD = "candidates"
_IN_MEMORY = (
    "screen needs its data in memory. Compute them first, if need be a block of candidates at a time."
)


def _find(candidates: Any, data: Any, first: Any) -> tuple[list[str] | None, Any, dict[str, Any]]:
    """Return their names, a matrix or dict of them, and the columns whose pairing stands for them all."""
    if holds_dask([candidates]):
        raise DataError(_IN_MEMORY, _KEYWORD)
    if (
        isinstance(candidates, list | tuple)
        and candidates
        and all(isinstance(name, str) for name in candidates)
    ):
        if (known := names_in(data)) is None:
            raise DataError(
                "candidates is a list of texts. If they name columns, give their table as "
                + option("data")
                + ".",
                _KEYWORD,
            )
        for name in set(candidates) - set(known) if len(set(known)) == len(known) else candidates:
            check_name(name, _KEYWORD, known, data)
        columns = {name: data[name] for name in candidates}
        return list(columns), columns, {candidates[0]: candidates[0]}
    is_frame = library_of(candidates) == "pandas" and candidates.ndim == 2 and candidates.shape[1]
    if is_frame and all(isinstance(t, np.dtype) and t.kind in "fiu" for t in set(candidates.dtypes)):
        names = list(map(str, candidates.columns))
        return names, candidates.to_numpy(), {names[0]: candidates.iloc[:, 0]}
    if (table := columns_of_table(candidates, _KEYWORD)) is not None:
        return list(table), table, table
    if library_of(candidates) == "xarray" and candidates.ndim == 2:
        array = rows_first(candidates, first)
        if (
            getattr(first, "dims", ()) == array.dims[:1]
            and array.dims[0] in array.indexes.keys() & first.indexes
        ):
            array = array.reindex_like(first)
        labels = array.indexes.get(array.dims[1])
        return None if labels is None else list(map(str, labels)), array.to_numpy(), {}
    return None, candidates, {}


def _as_matrix(candidates: Any, rows: int) -> tuple[Array, list[int]]:
    """Return the candidates along the first axis, and the places of any that are not numbers."""
    if not isinstance(candidates, dict):
        matrix, mask = as_column(candidates, _KEYWORD)
        if matrix.ndim != 2:
            raise DataError(
                "candidates must be a matrix with a column for each, a table, or names in "
                + option("data")
                + ".",
                _KEYWORD,
            )
        return check_matrix(
            (matrix if mask is None else as_numbers(candidates, _KEYWORD)).T, _KEYWORD, rows
        ), []
    matrix, unreadable = np.full((len(candidates), rows), np.nan), []
    for place, (name, column) in enumerate(candidates.items()):
        check_length(column, f"{_KEYWORD}[{name!r}]", _KEYWORD, rows)
        try:
            matrix[place] = as_numbers(column, name)
        except DataError:
            unreadable.append(place)
    return matrix, unreadable


def _fit_alone(
    design: Design, model: Model, null_loglik: float, column: Array, threads: int, robust: bool
) -> tuple[Any, Status]:
    """Fit a candidate that the core left to the general solver. Return fw_screened's fields and the status."""
    found = core.regress(design._replace(scale=(*design.scale, column)), model, threads, None, robust)
    if (
        found.refusal is None and (gaps := np.isnan(column)).any()
    ):  # the test needs both fits on the same rows
        rows = design.rows._replace(
            mask=gaps if design.rows.mask is None else gaps | np.asarray(design.rows.mask, bool)
        )
        null = core.regress(design._replace(rows=rows), model, threads)
        null_loglik, found = null.loglik, found._replace(refusal=null.refusal)
    if found.refusal is not None:
        return np.nan, STATUS_BY_OUTCOME[found.refusal.outcome]
    coefficient, log_shape = found.coefficients[-2:]
    statistic = max(2 * (found.loglik - null_loglik), 0)
    return (
        coefficient,
        np.sqrt(found.covariance.diagonal()[-2]),
        statistic,
        np.exp(log_shape),
    ), Status.converged


def _guarded_errors(
    columns: Array, share_failed: float, coefficient: Array, error: Array, ratio: Array
) -> Array:
    """Return sandwich errors that are no smaller than the likelihood ratio implies, where a column has few rows.

    The fit passes near those rows, so their residuals, and with them the sandwich, may be almost 0.
    """
    rows, step = columns.shape[1], max(_CELLS_AT_ONCE // columns.shape[1], 1)
    kurtosis = np.empty(len(columns))
    with np.errstate(all="ignore"):
        for first in range(0, len(columns), step):
            block = columns[first : first + step].astype(float)
            is_given = np.isfinite(block)
            block -= block.sum(axis=1, where=is_given, keepdims=True) / is_given.sum(axis=1, keepdims=True)
            squares = np.where(is_given, block * block, 0)
            kurtosis[first : first + step] = rows * (squares * squares).sum(axis=1) / squares.sum(axis=1) ** 2
        # rows / kurtosis is the number of rows that carry a column's variance.
        is_rare = (kurtosis > _MAX_KURTOSIS) & (share_failed * rows / kurtosis < _MIN_FAILURES_OF_A_COLUMN)
        is_rare &= ratio > 0
        guarded = np.where(is_rare, np.fmax(error, abs(coefficient) / np.sqrt(ratio)), error)
    if count := np.count_nonzero(is_rare):
        warn(
            f"{count:,} of the candidates rest on under {_MIN_FAILURES_OF_A_COLUMN} failures, where a sandwich error "
            "can be far too small. Each has the larger p-value of Wald's robust test and the likelihood ratio."
        )
    return guarded


def screen(
    x: ArrayLike | None = None,
    candidates: Any = None,
    *,
    covariates: Any = None,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    shape: float | None = None,
    offset: ArrayLike | None = None,
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
    robust: bool = False,
    family: FamilyName = "weibull",
) -> Table:
    """Fit a regression for each candidate column, and test that column by the likelihood ratio.

    Parameters
    ----------
    x : array_like or str
        The times.
    candidates : array, data frame, dict, or list of str
        A matrix with a row for each time, a table of numeric columns, or names in `data`. There is no limit on
        their number.
    covariates : optional
        Those that every model has, in any form that `regress` takes.
    data, censored, event, lower, upper, weights, left_truncation, right_truncation, shape, offset, zeros
        As in `regress`.
    missing : {"error", "drop"}
        With "drop", a candidate is fitted and tested on the rows that it has. Otherwise a gap makes its status
        "bad_data".
    threads, progress
        As in `fit_many`.
    robust : bool
        Whether to give sandwich errors, and Wald's test on them. The likelihood ratio relies on the family being
        true, and otherwise may pass far too many columns.
    family : {"weibull", "lognormal", "loglogistic", "exponential"}
        As in `regress`. A lognormal's table has `sigma` in place of `shape`.

    Returns
    -------
    Table
        A row for each candidate: `name`, `coefficient`, `standard_error`, `statistic`, `pvalue`, `shape` and
        `status`. The statistics are NaN unless the status is "converged"; `regress` on that column says why. The
        p-values are not adjusted for the number of tests.

    Examples
    --------
    >>> import fastweibull as fw
    >>> found = fw.screen([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2], "site": [3, 3, 3, 3, 3, 3]})
    >>> found.coefficient.round(2).tolist(), found.status.tolist()
    ([-0.84, nan], ['converged', 'bad_data'])
    """
    model, max_threads = check_options(shape, zeros, missing, family), check_threads(threads)
    progress, robust = check_progress(progress), check_switch(robust, "robust")
    if sampling_weights_of(x, None) is not None:
        raise DataError("These data have sampling weights, which only regress takes.", "x")
    data = table_of(x, data)
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    data = fetch(data, None) if engine_of(data) else data
    if is_censored_data(rows.lower):
        raise DataError(
            "CensoredData does not keep the order of its rows. Give x with " + option("censored") + ".", "x"
        )
    names, candidates, paired = _find(candidates, data, rows.lower)
    shared = find_covariates(covariates, "covariates", data, rows.lower)
    arguments = pair_arguments(Arguments(rows, shared, Given(_KEYWORD, paired), offset, None), data)
    if is_lazy(arguments):
        raise DataError(_IN_MEMORY, _KEYWORD)
    if isinstance(candidates, dict):
        candidates = candidates | dict(arguments.shape.columns)
    problem = learn_problem(arguments._replace(shape=Given("shape_covariates", {})), model)
    columns, unreadable = _as_matrix(candidates, len(problem.rows.lower))

    design = problem.design()
    null = core.regress(design, model, max_threads)
    if null.refusal is not None:
        raise refusal_of(null, problem, model)
    warn_of_doubts(problem.rows, model)
    if robust and null.exact + null.left + null.interval < _FEW_FOR_A_SANDWICH:
        warn(
            f"With under {_FEW_FOR_A_SANDWICH} failures, sandwich errors are too small: at 100, a test at 5% may "
            "pass 9% of the columns that have no effect. Use a stricter level, or find a "
            + option("family")
            + " that fits."
        )
    if design.rows.entry is None and design.rows.right_truncation is None:
        found = core.screen(design, model, columns, max_threads, progress, robust)
    else:
        found = np.full((len(columns), 4), np.nan)
    statuses = np.full(len(columns), Status.converged.value, f"U{max(map(len, Status))}")
    for place in np.flatnonzero(np.isnan(found[:, 0])):
        found[place], statuses[place] = _fit_alone(
            design, model, null.loglik, columns[place], max_threads, robust
        )
    statuses[unreadable] = Status.bad_data.value
    if progress is not None:
        progress(1.0)
    coefficient, error, statistic, shapes = found.T.copy()
    if robust:
        share_failed = 1 - null.right / (null.exact + null.left + null.interval + null.right)
        error = _guarded_errors(columns, share_failed, coefficient, error, statistic)
        statistic = (coefficient / error) ** 2
    return Table(
        {
            "name": [f"x{j}" for j in range(len(columns))] if names is None else names,
            "coefficient": coefficient,
            "standard_error": error,
            "statistic": statistic,
            "pvalue": normal_pvalues(np.sqrt(statistic)),
            **({"sigma": 1 / shapes} if model.family == "lognormal" else {"shape": shapes}),
            "status": statuses,
        }
    )
