"""The forestry program WEIBUL, on this library's kernels.

Its parameters are a (location), b (scale) and c (shape).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.messages import failure
from fastweibull._data.observations import Observations, observations
from fastweibull._data.options import check_count, check_number
from fastweibull._data.pairing import pair
from fastweibull._distributions.weibull import Weibull
from fastweibull._models.weibul_result import Design, Result, Statistics
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, cell, option
from fastweibull._native.records import Array, Attempt, Ending, Model, Rows
from fastweibull._results.class_table import tabulate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["Result", "fit"]

_Bounds = dict[str, tuple[float, float]]
_LETTERS = "cba"  # in the core's order


def fit(
    xd: ArrayLike,
    nxd: ArrayLike | None = None,
    *,
    idis: int = 0,
    grp1: float = 1.0,
    tlt: float | None = None,
    trt: float | None = None,
    clt: float | None = None,
    crt: float | None = None,
    ncl: int = 0,
    ncr: int = 0,
    title: str = "",
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Result:
    """Fit one data set as WEIBUL does. A fit that fails is no error: see `Result.code`.

    Parameters
    ----------
    xd : array_like
        Observations, or class midpoints, which enter the likelihood as exact values.
    nxd : array_like, optional
        The frequency of each.
    idis : int
        0 for three parameters and 1 for two, with complete data (or, for 1, left-truncated); 2 and 3 for the same
        with censoring or truncation.
    grp1 : float
        The width of the table's classes.
    tlt, trt : float, optional
        The left and right truncation points. For each point, None or 0 means that there is none.
    clt, crt : float, optional
        The left and right censoring points.
    ncl, ncr : int
        How many more observations lie below `clt`, and above `crt`.
    title : str
        For the report.
    bounds : dict, optional
        Limits to use in place of the original's, such as {"b": (0.1, 1e4)}.

    Returns
    -------
    Result

    Raises
    ------
    DataError
        With `number` from 1 to 5 for the original's input errors.

    Notes
    -----
    The method is Wingo's constrained quasilinearization, from Berger and Lawrence's starts.

    Examples
    --------
    >>> counts = [209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1]
    >>> result = fw.weibul.fit(range(4, 18), counts, idis=1, tlt=3.5, title="Stand 1")
    >>> round(result.b, 6), round(result.c, 6)
    (6.522468, 1.492674)
    """
    points = {"tlt": tlt, "trt": trt, "clt": clt, "crt": crt}
    tlt, trt, clt, crt = (
        check_number(v, name, positive=True) if v is not None and (np.ndim(v) or v) else None
        for name, v in points.items()
    )
    design = Design(
        check_count(idis, "idis", 0),
        tlt,
        trt,
        clt,
        crt,
        check_count(ncl, "ncl", 0),
        check_count(ncr, "ncr", 0),
    )
    width = check_number(grp1, "grp1", positive=True)
    _check_design(design)
    exact = _exact_observations(xd, nxd, design)
    rows = _with_censored_rows(exact, design)
    data = observations(rows, Model())
    limits = _limits(bounds, float(data.upper.min()))

    least, most = zip(*(limits[letter] for letter in _LETTERS), strict=True)
    outcome, code, three, two = core.weibul(
        rows, Model(), len(exact.lower), least, most, design.parameters == 3
    )
    if outcome:
        raise failure(outcome, None, rows, Model())
    attempts = {3: three, 2: two} if design.parameters == 3 else {2: two}
    reasons = tuple(_reason(count, attempt, limits) for count, attempt in attempts.items() if attempt.ending)
    found = three if design.parameters == 3 and code == 0 else two
    a, b, c = (math.nan,) * 3 if code == 2 else (found.location, found.scale, found.shape)
    table = None if code == 2 else tabulate(data, Weibull(c, b, a), width)
    return Result(a, b, c, code, table, str(title), design, _describe(exact), reasons)


def _check_design(d: Design) -> None:
    if d.idis > 3:
        raise DataError(argument("idis") + f" must be 0, 1, 2 or 3, not {d.idis}.", "idis")
    if d.tlt and (d.clt or d.ncl):
        remedy = "Give " + argument("tlt") + " or " + argument("clt")
        raise DataError("Left truncation cannot go with left censoring. " + remedy + ".", "clt", number=1)
    if d.trt and (d.crt or d.ncr):
        remedy = "Give " + argument("trt") + " or " + argument("crt")
        raise DataError("Right truncation cannot go with right censoring. " + remedy + ".", "crt", number=2)
    for count, point in (("ncl", "clt"), ("ncr", "crt")):
        if getattr(d, count) and not getattr(d, point):
            problem = argument(count) + f" is {getattr(d, count)}"
            raise DataError(problem + ", so give the censoring point " + argument(point) + ".", point)
    if d.tlt and d.parameters == 3:
        remedy = option("idis", 3 if d.trt or d.crt else 1)
        raise DataError("WEIBUL fits two parameters to left-truncated data. Use " + remedy + ".", "idis")
    if (d.trt or d.clt or d.crt) and d.idis < 2:
        remedy = option("idis", d.idis + 2)
        raise DataError("Censored or right-truncated data need " + remedy + f", not {d.idis}.", "idis")


def _refuse(is_bad: Array, values: Array, name: str, reason: str, number: int | None = None) -> None:
    if is_bad.any():
        row = int(is_bad.argmax())
        raise DataError(cell(name, row) + f" is {values[row]:g}" + reason, name, row, number)


def _exact_observations(xd: Any, nxd: Any, d: Design) -> Observations:
    """Check the data here, since the advice of `fastweibull.fit` names keywords that WEIBUL lacks."""
    columns = pair({"xd": xd, "nxd": nxd})
    values = as_numbers(columns["xd"], "xd")
    if values.ndim != 1:
        raise DataError(f"xd must be one-dimensional, but has shape {values.shape}.", "xd")
    counts = np.ones(()) if nxd is None else as_numbers(columns["nxd"], "nxd")
    if counts.ndim and counts.shape != values.shape:
        raise DataError(f"nxd must have a frequency for each of the {len(values):,} values of xd.", "nxd")
    counts = np.broadcast_to(counts, values.shape)
    _refuse(
        ~np.isfinite(counts) | (counts < 0),
        counts,
        "nxd",
        ". Every frequency must be finite and not negative.",
    )
    counted = counts > 0
    for name, side, number in (("tlt", -1, 3), ("clt", -1, 3), ("crt", 1, 4), ("trt", 1, 5)):
        if point := getattr(d, name):
            where = f", which is {'above' if side > 0 else 'below'} " + argument(name) + f" = {point:g}"
            _refuse(
                counted & (side * (values - point) > 0),
                values,
                "xd",
                where + ". Correct one of them.",
                number,
            )
    is_valid = np.isfinite(values) & (values > 0)
    _refuse(counted & ~is_valid, values, "xd", ". Every value must be a finite number above 0.")
    if not counted.any():
        raise DataError("xd holds no observations.", "xd")
    return observations(Rows(values[counted], weight=counts[counted]), Model())


def _with_censored_rows(exact: Observations, d: Design) -> Rows:
    return Rows(
        lower=np.append(exact.lower, [0, d.crt or 0]),
        upper=np.append(exact.upper, [d.clt or 0, np.inf]),
        weight=np.append(exact.weight, [d.ncl, d.ncr]),
        entry=d.tlt,
        right_truncation=d.trt,
    )


def _limits(bounds: Mapping[str, tuple[float, float]] | None, smallest: float) -> _Bounds:
    ceiling = smallest * (1 - 1e-9)
    limits = {"a": (min(1e-15, ceiling / 2), ceiling), "b": (0.1, 100.0), "c": (0.1, 20.0)}
    for letter, ends in (bounds or {}).items():
        if letter not in limits or np.shape(ends) != (2,):
            raise DataError('bounds maps "a", "b" or "c" to a pair, as in {"b": (0.1, 1e4)}.', "bounds")
        least = check_number(ends[0], f"the lower bound of {letter}", positive=letter != "a")
        most = math.inf if ends[1] == math.inf else check_number(ends[1], f"the upper bound of {letter}")
        most = min(most, ceiling) if letter == "a" else most
        if not least < most:
            why = f" It must lie below the smallest value, {smallest:g}." if letter == "a" else ""
            raise DataError(f"The bounds of {letter}, {least:g} and {most:g}, leave no room.{why}", "bounds")
        limits[letter] = (least, most)
    return limits


def _reason(count: int, attempt: Attempt, limits: _Bounds) -> str:
    letter = _LETTERS[attempt.parameter]
    why = {
        Ending.BLOCKED: f"{letter} hit its {'upper' if attempt.at_most else 'lower'} bound, "
        f"{limits[letter][attempt.at_most]:g}",
        Ending.SADDLE: "the likelihood equations led only to a saddle",
        Ending.STALLED: "the iteration found no solution of the likelihood equations",
    }
    return f"No {'three' if count == 3 else 'two'}-parameter fit: {why[Ending(attempt.ending)]}."


def _describe(exact: Observations) -> Statistics:
    values, n = exact.lower, float(exact.weight.sum())
    mean = float(exact.weight @ values) / n
    with np.errstate(over="ignore"):
        variance = float(exact.weight @ (values - mean) ** 2) / (n - 1) if n > 1 else math.nan
    return Statistics(n, mean, variance, float(values.min()), float(values.max()))
