"""Fitting a regression."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.conversion import naming_the_weights, with_sampling_weights
from fastweibull._data.design.arguments import Arguments, find_covariates, is_lazy, pair_arguments
from fastweibull._data.design.coding import NO_COVARIATES
from fastweibull._data.design.limits import check_width
from fastweibull._data.design.messages import refusal_of
from fastweibull._data.design.problem import Problem, check_clusters, from_matrix, learn_problem
from fastweibull._data.options import (
    FamilyName,
    Missing,
    ZerosWithNoMass,
    check_model,
    check_number,
    check_threads,
)
from fastweibull._data.progress import across_passes
from fastweibull._data.rows import choose_columns, sampling_weights_of, table_of
from fastweibull._data.sample import read_sample, warn_of_doubts
from fastweibull._models.regression.result import Regression
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import argument, option
from fastweibull._native.records import Array, Model, Progress, RegressionEstimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check_options(shape: Any, zeros: Any, missing: Any, family: Any = "weibull") -> Model:
    model = check_model(shape, None, 0.0, None, "mle", "benard", zeros, missing, False, family)
    if model.zeros == "mixture":
        raise DataError(
            "A regression has no mass at zero. Use "
            + option("zeros", "drop")
            + ", and the result describes the values above it.",
            "zeros",
        )
    return model


_WEIGHTED_TOTALS = ("loglik", "exact", "right", "left", "interval", "zeros", "missing")
_COLLAPSED = 1 / 3  # of the usual ratio of a robust error to the model's


def _check_cluster_count(clusters: int, solution: Solution) -> None:
    if clusters < 2:
        raise DataError("All the rows are in one cluster, which cannot show how clusters vary.", "cluster")
    if clusters <= solution.free_count:
        warn(
            f"There are only {clusters} clusters for {solution.free_count} parameters, so the errors are not to be "
            "trusted, and some may be near 0. It takes more clusters, and splitting these does not help. If the "
            "covariates vary within each cluster, make the cluster a factor instead."
        )


def _check_robust_errors(solution: Solution, plain: RegressionEstimate) -> None:
    """A coefficient that one row or cluster decides has no residual, so its sandwich error collapses."""
    if plain.refusal is not None:  # sampling weights may leave the failures too little weight for it
        return
    free = slice(solution.free_count)
    ratios = solution.errors[free] / np.sqrt(plain.covariance.diagonal())[free]
    if names := list(itertools.compress(solution.scale.names, ratios < _COLLAPSED * np.median(ratios))):
        warn(
            f"The robust errors of {', '.join(f'{name!r:.60}' for name in names[:5])} are far below the model's, "
            "as when a level rests on one row or cluster, and are not to be trusted. Merge such a level with another."
        )


def _check_ridge(ridge: Any) -> float:
    if (ridge := check_number(ridge, "ridge")) < 0:
        raise DataError(argument("ridge") + f" must be 0 or more, not {ridge:g}.", "ridge")
    return float(ridge)


def check_shape_model(model: Model, ridge: float) -> None:
    """Refuse the options that need one shape."""
    if model.shape is not None:
        other = option("family", model.family) if model.family == "exponential" else option("shape")
        reason = "one fixes the shape"
    elif ridge:
        other, reason = option("ridge"), "the penalty is on the coefficients times one shape"
    else:
        return
    raise DataError(
        "Give " + other + " or " + option("shape_covariates") + f", not both: {reason}.", "shape_covariates"
    )


def _regress_sampled(
    problem: Problem,
    model: Model,
    threads: int,
    progress: Progress | None,
    clusters: tuple[Array, int] | None,
    ridge: float,
) -> RegressionEstimate:
    """Fit with sampling weights. They are `read_sample`'s copy, which is scaled to average 1 over the rows in use."""
    rows, is_used = problem.rows, ~problem.left_out(model)
    weight = np.asarray(rows.weight)
    is_used &= (weight > 0) & (weight < np.inf)  # the core reports any others
    has_failed = is_used & (True if rows.upper is None else np.asarray(rows.upper) < np.inf)
    if rows.flag is not None:
        has_failed &= rows.flag == rows.flag_means_exact
    mean, mean_of_failures = (
        float(weight.mean(dtype=float, where=own)) if own.any() else 1.0 for own in (is_used, has_failed)
    )
    # The core judges by the failures' weight how many coefficients they support, so there each counts once.
    np.divide(weight, mean_of_failures, out=weight, where=weight > 0)
    ratio = mean_of_failures / mean
    found = core.regress(problem.design(), model, threads, progress, True, clusters, None, ridge / ratio)
    np.multiply(weight, ratio, out=weight, where=weight > 0)
    return found._replace(**{name: getattr(found, name) * ratio for name in _WEIGHTED_TOTALS})


def regress(
    x: ArrayLike | None = None,
    covariates: Any = None,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    sampling_weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    resolution: float | None = None,
    shape: float | None = None,
    shape_covariates: Any = None,
    offset: ArrayLike | None = None,
    robust: bool = False,
    cluster: Any = None,
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
    ridge: float = 0.0,
    family: FamilyName = "weibull",
) -> Regression:
    """Fit a regression by maximum likelihood: log scale = offset + X b, and log shape = Z c.

    Parameters
    ----------
    x : array_like or str
        The times. They and their censoring, truncation and weights are given as to `fit`.
    covariates : array, data frame, dict, list of str, or str
        X: a matrix with a row for each time, a table of columns, names in `data`, or a formula such as
        ``"age + C(site) + arrhenius(celsius)"``, which needs the `formula` extra. Text and categorical columns
        are factors. An intercept is added, unless a formula removes it. A formula is code: never take one from
        someone whom you would not let run code.
    data : data frame or dict, optional
        With it, any column may be a name. Dask collections are summed where they lie.
    censored, event, lower, upper, weights, left_truncation, right_truncation, resolution
        As in `fit`. For covariates that change, give a row for each stretch, with its start as `left_truncation`.
    sampling_weights : array_like or str, optional
        Survey or propensity weights, in place of `weights`. Errors are then sandwich errors, by row or by `cluster`,
        and do not change when the weights are scaled. The rows must be in memory.
    shape : float, optional
        Holds the shape fixed.
    shape_covariates : optional
        Z, in any form that `covariates` takes.
    offset : array_like or str, optional
        A known term in the log scale.
    robust : bool
        Whether to give sandwich errors (White, 1982), which do not rely on the model being true.
    cluster : array_like or str, optional
        A label for each row, where rows with the same one may be dependent. It implies `robust`.
    zeros : {"error", "drop"} or float
        What to do with a failure at 0. A number takes its place.
    missing : {"error", "drop"}
        Whether to leave out rows that miss any value.
    threads, progress
        As in `fit`. The result does not depend on the number of threads.
    ridge : float
        Maximises the log-likelihood less ridge / 2 times the sum of (shape * b) ** 2, over all of b but the
        intercept, on the columns as they are given. Levels with no failures, aliased columns and more columns than
        rows then have estimates. Such a fit has Wald intervals, but no tests and no other intervals.
    family : {"weibull", "lognormal", "loglogistic", "exponential"}
        The family of distribution. In each, the log life is offset + X b + sigma z, with sigma = 1 / shape.

    Returns
    -------
    Regression

    Raises
    ------
    DataError
        A value is not valid, a column is constant or aliased, or there are more coefficients than failures.
        The largest factor of X may have a million levels, and all else 1,000 coefficients.
    FitError
        The likelihood has no maximum. The message names the level that has no failures, or the terms that run away.

    Examples
    --------
    >>> import fastweibull as fw
    >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
    >>> round(model.coefficients["load"], 2), round(model.shape, 1)
    (-0.84, 3.3)
    """
    model = check_options(shape, zeros, missing, family)
    ridge = 0.0 if type(ridge) is float and ridge == 0 else _check_ridge(ridge)
    data, sampling_weights = table_of(x, data), sampling_weights_of(x, sampling_weights)
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    max_threads = check_threads(threads)
    each_pass = None if progress is None else across_passes(progress)
    if not isinstance(robust, bool | np.bool_):
        raise DataError(argument("robust") + f" must be True or False, not {robust!r:.60}.", "robust")
    if shape_covariates is not None:
        check_shape_model(model, ridge)
    if sampling_weights is not None:
        rows, model = with_sampling_weights(rows, model, sampling_weights)
    robust = bool(robust) or cluster is not None or model.has_sampling_weights
    clusters, estimate = 0, None

    is_plain = data is None and shape_covariates is None and offset is None and cluster is None
    if (
        is_plain
        and resolution is sampling_weights is None
        and core.is_readable(covariates)
        and covariates.ndim == 2
        and core.are_aligned_vectors(rows)
    ):
        check_width(covariates.shape[1] + 2, "covariates")
        problem = Problem(rows, from_matrix(covariates.T, "covariates", len(rows.lower)), NO_COVARIATES, None)
    else:
        of_scale = find_covariates(covariates, "covariates", data, rows.lower)
        of_shape = find_covariates(shape_covariates, "shape_covariates", data, rows.lower)
        with naming_the_weights(model):
            arguments = pair_arguments(Arguments(rows, of_scale, of_shape, offset, cluster), data)
        if model.has_sampling_weights and is_lazy(arguments):
            raise DataError(
                option("sampling_weights") + " needs rows in memory. Compute the whole frame first.",
                "sampling_weights",
            )
        if resolution is not None or model.has_sampling_weights:
            arguments = arguments._replace(
                rows=read_sample(arguments.rows, None, model, resolution, lazy=True)[0]
            )
        if is_lazy(arguments):
            from fastweibull._sources.dask_regression import regress_partitions

            estimate, problem, clusters = regress_partitions(
                arguments, model, max_threads, each_pass, robust, ridge
            )
        else:
            problem, cluster = learn_problem(arguments, model), arguments.cluster

    is_in_memory = estimate is None
    if estimate is None:
        coded = None
        if cluster is not None:
            problem, labels, codes = check_clusters(cluster, problem, model)
            coded = codes, max(clusters := len(labels), 1)
        if model.has_sampling_weights:
            estimate = _regress_sampled(problem, model, max_threads, each_pass, coded, ridge)
        else:
            estimate = core.regress(
                problem.design(), model, max_threads, each_pass, robust, coded, None, ridge
            )
        if estimate.missing or weights is not None:
            warn_of_doubts(problem.rows, model, takes_sampling_weights=True)
    if estimate.refusal is not None:
        raise refusal_of(estimate, problem, model)
    if model.family == "lognormal" and "sigma" in problem.scale.coding.names:
        raise DataError("The name 'sigma' would stand for two parameters. Rename that column.", "covariates")
    solution = Solution(
        estimate,
        model,
        problem.scale.coding,
        problem.shape.coding,
        problem if is_in_memory else None,
        offset if isinstance(offset, str) else offset is not None,
        robust,
        clusters,
        ridge,
    )
    if doubt := solution.doubt:
        warn(doubt)
    if cluster is not None:
        _check_cluster_count(clusters, solution)
    if robust and is_in_memory and not 0 < clusters <= solution.free_count:
        _check_robust_errors(solution, core.regress(problem.design(), model, max_threads, ridge=ridge))
    if progress is not None:
        progress(1.0)
    return Regression(solution)
