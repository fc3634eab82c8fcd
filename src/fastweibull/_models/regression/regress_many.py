"""Fitting a regression to every group of a data set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.design.arguments import Arguments, find_covariates, is_lazy, pair_with_groups
from fastweibull._data.design.problem import learn_problem
from fastweibull._data.groups import by_labels, keys_in_memory
from fastweibull._data.options import (
    FamilyName,
    Missing,
    ZerosWithNoMass,
    check_progress,
    check_switch,
    check_threads,
)
from fastweibull._data.rows import choose_columns, sampling_weights_of, table_of
from fastweibull._data.sample import read_sample, warn_of_doubts
from fastweibull._models.regression.many_result import Regressions, check_group_size, estimates_of
from fastweibull._models.regression.regress import check_options, check_shape_model
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Progress, Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def regress_many(
    x: ArrayLike | None = None,
    covariates: Any = None,
    *,
    groups: Any,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    resolution: float | None = None,
    shape: float | None = None,
    shape_covariates: Any = None,
    offset: ArrayLike | None = None,
    robust: bool = False,
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
    family: FamilyName = "weibull",
) -> Regressions:
    """Fit the same regression to each group, on threads.

    A group without an estimate gets NaN and a status, and one FitWarning counts such groups. The covariates are coded
    once, from all the rows, so that a coefficient means the same in every group; a group that lacks a level of a
    factor therefore has the status "bad_data".

    Parameters
    ----------
    x, covariates, data
        As for `regress`.
    groups : array_like, tuple, dict or data frame
        As for `fit_many`.
    censored, event, lower, upper, weights, left_truncation, right_truncation, resolution
        As for `regress`.
    shape, shape_covariates, offset, robust, zeros, missing, threads, progress, family
        As for `regress`; they apply to every group.

    Returns
    -------
    Regressions
        Given Dask collections, it learns the coding and returns a `dask.delayed`, which computes to the Regressions.

    Raises
    ------
    DataError
        The call is not valid. A bad number spoils only its own group.

    Examples
    --------
    >>> import fastweibull as fw
    >>> table = {"hours": [9, 14, 20, 4, 5, 9, 7, 9, 13, 6, 8, 11], "load": [1, 1, 1, 2, 2, 2] * 2}
    >>> models = fw.regress_many("hours", ["load"], groups="site", data=table | {"site": ["a"] * 6 + ["b"] * 6})
    >>> models.groups.tolist(), models.coefficients["load"].round(2).tolist()
    (['a', 'b'], [-0.84, -0.16])
    """
    model, robust = check_options(shape, zeros, missing, family), check_switch(robust, "robust")
    max_threads, progress = check_threads(threads), check_progress(progress)
    if shape_covariates is not None:
        check_shape_model(model, 0.0)
    if sampling_weights_of(x, None) is not None:
        raise DataError(
            "These data have sampling weights, which only regress takes. Give it one group at a time.", "x"
        )
    if groups is None:
        raise DataError(
            "Give a label for each row as " + option("groups") + ". For one sample, use regress.", "groups"
        )
    data = table_of(x, data)
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    of_scale = find_covariates(covariates, "covariates", data, rows.lower)
    of_shape = find_covariates(shape_covariates, "shape_covariates", data, rows.lower)
    arguments, groups = pair_with_groups(Arguments(rows, of_scale, of_shape, offset, None), data, groups)
    if resolution is not None:
        arguments = arguments._replace(
            rows=read_sample(arguments.rows, None, model, resolution, lazy=True)[0]
        )
    has_offset = offset if isinstance(offset, str) else offset is not None
    if is_lazy(arguments):
        from fastweibull._models.regression.dask_many import regress_lazily

        return regress_lazily(arguments, groups, model, has_offset, robust, max_threads, progress)  # type: ignore[no-any-return]

    problem = learn_problem(arguments, model)
    count = len(problem.rows.lower)
    layout, labels = by_labels(
        numbers := Rows(np.arange(count)), keys_in_memory(groups, arguments.rows), model
    )
    assert layout.starts is not None
    check_group_size(problem, count, len(layout.starts) - 1)
    if layout.rows.lower is not numbers.lower:
        problem.design()  # so that a formula's error names the caller's row
        problem = problem.take(layout.rows.lower)
    warn_of_doubts(problem.rows, model)
    found = core.regress_groups(
        problem.design().expanded(), model, layout.starts, robust, max_threads, progress
    )
    estimate, outcomes = estimates_of(*found)
    solution = Solution(
        estimate, model, problem.scale.coding, problem.shape.coding, problem, has_offset, robust
    )
    models = Regressions(solution, outcomes, labels, layout.starts)
    if progress is not None:
        progress(1.0)
    for note in models.notes:
        warn(note)
    return models
