"""A bound on the scale when the shape is assumed, which needs no failures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.messages import bad_row
from fastweibull._data.observations import Observations
from fastweibull._data.options import Missing, check_level, check_model, check_number
from fastweibull._data.rows import check_rows, choose_columns, pair_rows, says_which_failed
from fastweibull._data.sample import warn_of_doubts
from fastweibull._distributions.weibull import Weibull
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import option
from fastweibull._native.records import Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_INSTANT = 5e-324  # stands in for a failure at 0, which counts but adds no time


def weibayes(
    x: ArrayLike,
    shape: float,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    missing: Missing = "error",
    level: float = 0.9,
) -> Weibull:
    """Bound the scale from below, for an assumed shape and few or no failures.

    The bound is (2 sum(w x ** shape) / chi2(level, 2 failures + 2)) ** (1 / shape).

    Parameters
    ----------
    x : array_like
        Each unit's age when it failed or was last seen running.
    shape : float
        The assumed shape.
    data, missing
        As for `fit`.
    censored : array_like of bool, optional
        True where the unit was still running. It may be one value for all.
    event : array_like of bool, optional
        True where the unit failed. One of the two flags is required.
    weights : array_like, optional
        The number of units in each row.
    left_truncation : array_like, optional
        The age from which each unit was watched.
    level : float
        The confidence level of the one-sided bound.

    Returns
    -------
    Weibull
        The distribution with its scale at the bound. Its quantiles, mean and survival are lower bounds at the same
        level, if the shape is right.

    References
    ----------
    Nelson (1985), "Weibull analysis of reliability data with few or no failures", Journal of Quality Technology 17.

    Examples
    --------
    >>> round(fw.weibayes([1500] * 10, 2, censored=True).scale, 2)
    3125.96
    """
    from scipy.special import gammaincinv

    shape, level = check_number(shape, "shape", positive=True), check_level(level)
    if censored is None and event is None and not says_which_failed(x):
        raise DataError(
            "Say which units failed, with "
            + option("censored")
            + " or "
            + option("event")
            + ". If none did, give "
            + option("censored", True)
            + ".",
            "censored",
        )
    rows = _checked(choose_columns(x, censored, event, None, None, weights, left_truncation, None), data)
    model = check_model(shape, None, 0.0, None, "mle", "benard", _INSTANT, missing)
    fault, columns = core.gather(rows, model)
    if fault:
        raise bad_row(fault, rows, model, is_from_fit=False)
    warn_of_doubts(rows, model)
    units = Observations(*columns)
    time, entry = units.lower, np.maximum(units.entry, 0)
    if not np.any(time > np.maximum(entry, _INSTANT)):
        raise DataError("No unit has run for any time, so there is no bound. Check x and any weights.", "x")
    longest = time.max()  # the unit in which no power can overflow
    exposure = units.weight @ ((time / longest) ** shape - (entry / longest) ** shape)
    with np.errstate(all="ignore"):
        scale = longest * (exposure / gammaincinv(units.weight[units.exact].sum() + 1, level)) ** (1 / shape)
    if not 0 < scale < np.inf:
        raise FitError("The bound lies beyond the range of double precision. Check the shape.")
    return Weibull(shape, scale)


def _checked(given: Rows, data: Any) -> Rows:
    """The age, the flag and the weight may each be one value for all."""
    rows, _ = pair_rows(given, data)
    if rows.upper is not None:
        raise DataError(
            "weibayes cannot take left or interval censoring. Use fit, with " + option("shape") + ".", "x"
        )
    columns = {"lower": rows.lower, "flag": rows.flag, "weight": rows.weight}
    names = {"lower": "x", "flag": "event" if rows.flag_means_exact else "censored", "weight": "weights"}
    arrays = {role: as_numbers(values, names[role]) for role, values in columns.items() if values is not None}
    length = next((len(array) for array in arrays.values() if array.ndim), 1)
    filled: dict[str, Any] = {role: a if a.ndim else np.broadcast_to(a, length) for role, a in arrays.items()}
    return check_rows(rows._replace(**filled))
