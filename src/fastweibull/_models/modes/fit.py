"""Fitting failures whose causes are known."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.messages import bad_row, failure
from fastweibull._data.observations import Observations, numbered_observations
from fastweibull._data.options import Missing, ZerosWithNoMass, check_progress, check_threads
from fastweibull._data.rows import choose_columns
from fastweibull._models.composite.result import check_call
from fastweibull._models.modes.joint import RUNNING, joint_likelihood
from fastweibull._models.modes.labels import IF_RUNNING, assign_modes, unlabelled_failure
from fastweibull._models.modes.model import KnownModes, ModesModel, is_separable, rows_of_mode
from fastweibull._models.modes.result import ModesFit
from fastweibull._models.weibull.statistics import relative_covariance
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import argument, function, joined
from fastweibull._native.records import Array, Estimate, Model, Outcome, Progress, Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _fit_one_mode(label: Hashable, rows: Rows, threads: int, has_running: bool) -> Estimate:
    estimate = core.fit(rows, Model(), threads)
    if estimate.outcome == Outcome.NO_MEMORY:
        raise failure(estimate.outcome, None, rows, Model())
    if estimate.outcome:
        problem = f"Mode {label!r} has no estimate. {core.describe_outcome(estimate.outcome)}"
        remedy = "If it has too few failures, join it with a like mode under one label."
        raise FitError(joined([problem, "" if has_running else IF_RUNNING, remedy]))
    return estimate


def _near_midpoints(data: Observations, is_own: Array) -> Rows:
    """Return rows for a start, with other modes' failures suspended half way through their intervals."""
    middle = (
        np.maximum(data.lower, data.entry).clip(0) / 2 + np.minimum(data.upper, data.right_truncation) / 2
    )
    lower = np.where(is_own | data.right_censored | data.exact, data.lower, middle)
    return rows_of_mode(data._replace(lower=lower, right_truncation=np.full(len(lower), np.inf)), is_own)


def _fit_jointly(state: KnownModes, data: Observations, codes: Array) -> KnownModes:
    """Move the estimates to the joint maximum. A mode then has no log-likelihood of its own."""
    found = joint_likelihood(data, codes, len(state.labels)).maximise(ModesModel(state).coordinates)
    if found is None:
        raise FitError(
            "The modes' joint likelihood has no distinct maximum. A mode may have too few failures, have them all "
            "in one interval, or show no sign of thinning out before the right truncation. Join it with a like "
            "mode under one label."
        )
    coordinates, loglik, covariance = found
    estimates = tuple(
        e._replace(
            shape=math.exp(coordinates[i]),
            scale=math.exp(coordinates[i + 1]),
            loglik=math.nan,
            var_shape=float(covariance[i, i]),
            cov_shape_scale=float(covariance[i, i + 1]),
            var_scale=float(covariance[i + 1, i + 1]),
        )
        for i, e in zip(range(0, len(coordinates), 2), state.estimates, strict=True)
    )
    return state._replace(estimates=estimates, covariance=covariance, loglik=loglik)


def _labelled_rows(
    rows: Rows, options: Model, modes: Any, threads: int
) -> tuple[Estimate, Observations, tuple[Hashable, ...], Array]:
    """Return one Weibull's fit, which checks and counts the rows; the rows that count; the labels; and the codes."""
    single = core.fit(rows, options, threads)
    if single.fault:
        raise bad_row(single.fault, rows, options, is_from_fit=False)
    if single.outcome in (Outcome.EMPTY, Outcome.ALL_RIGHT_CENSORED, Outcome.NO_MEMORY):
        raise failure(single.outcome, None, rows, options)
    data, kept = numbered_observations(rows, options)
    labels, codes = assign_modes(modes, rows, kept)
    if len(unlabelled := kept[(codes == RUNNING) & ~data.right_censored]):
        raise unlabelled_failure(rows, unlabelled)
    return single, Observations(*map(np.ascontiguousarray, data)), labels, codes


def fit_modes(
    x: ArrayLike | None = None,
    modes: Any = None,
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
) -> ModesFit:
    """Fit a Weibull to each known cause of failure. The system's S is the product of the modes'.

    The modes are taken to be independent. Each is fitted to every row, with the other modes' failures as
    suspensions. With intervals or right truncation that would be biased, so the modes are then fitted jointly.

    Parameters
    ----------
    modes : array_like or str
        Each failure's cause, as numbers or text. A running unit needs no label. A failure needs one even with
        missing="drop", since leaving out failures would lengthen every life.
    x, data, censored, event, lower, upper, weights, left_truncation, right_truncation
        The rows, as for `fit`.
    zeros, missing, threads, progress
        As for `fit`, but for zeros="mixture".
    resolution : float, optional
        The step to whose nearest multiple the values were rounded, which makes each an interval.

    Returns
    -------
    ModesFit
        Its status is `few_failures` if a mode has only one.

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        A mode has no failures, or no estimate.

    Examples
    --------
    >>> hours = [1, 3, 8, 20, 31, 35, 38, 44, 45]
    >>> fit = fw.fit_modes(hours, ["leak"] * 4 + ["wear"] * 4 + [None], event=[1] * 8 + [0])
    >>> {mode: round(own.shape, 1) for mode, own in fit.fits.items()}
    {'leak': 0.6, 'wear': 7.0}
    """
    if modes is None:
        raise DataError(
            "Give "
            + argument("modes")
            + ", with the cause of each failure. If they are unknown, use "
            + function("fit_mixture")
            + ".",
            "modes",
        )
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    rows, options, modes = check_call(given, data, zeros, missing, resolution, modes)
    most_threads, report = check_threads(threads), check_progress(progress) or (lambda _: None)
    single, seen, labels, codes = _labelled_rows(rows, options, modes, most_threads)

    separable, estimates = is_separable(seen, len(labels)), []
    covariance = np.zeros((2 * len(labels),) * 2)
    for j, label in enumerate(labels):
        own_rows = (rows_of_mode if separable else _near_midpoints)(seen, codes == j)
        estimates.append(_fit_one_mode(label, own_rows, most_threads, bool(seen.right_censored.any())))
        covariance[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = relative_covariance(estimates[j])[:2, :2]
        report((j + 1) / (len(labels) + 1))
    loglik = math.fsum(estimate.loglik for estimate in estimates)
    state = KnownModes(labels, tuple(estimates), covariance, loglik, single, seen, codes)
    result = ModesFit(state if separable else _fit_jointly(state, seen, codes))
    if notes := result._fitted().doubts():
        warn(joined(notes))
    report(1.0)
    return result
