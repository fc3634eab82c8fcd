"""Checking a call's columns. What each row may hold is judged in C, by csrc/data/sample.c."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

import numpy as np

from fastweibull._data.columns import as_column
from fastweibull._data.frames import library_of, names_in
from fastweibull._data.pairing import are_unlabelled, pair
from fastweibull._native.core import are_aligned_vectors
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, function, option
from fastweibull._native.records import Array, Column, Rows

Aligner = Callable[[Array, tuple[int, ...]], Array | None]
"""Fits a column to the data's shape, or returns None if it cannot."""

BOUNDS = option("lower") + " and " + option("upper")
_TRUNCATION = ("left_truncation", "right_truncation")
ROW_KEYWORDS = ("x", "censored", "event", "lower", "upper", "weights", *_TRUNCATION)
"""In the order of `choose_columns`."""


class LifeRows:
    """Base class of `LifeData`: columns by the keywords of a fit, and labels for the same rows."""

    columns: Mapping[str, Any]
    labels: Mapping[str, Array]


def sampling_weights_of(x: Any, given: Any) -> Any:
    """Return the sampling weights that were given, or else any that `x` holds."""
    return x.columns.get("sampling_weights") if given is None and isinstance(x, LifeRows) else given


def table_of(x: Any, data: Any) -> Any:
    """Return the table in which to look names up: `data`, or else any labels that `x` holds."""
    return x.labels if data is None and isinstance(x, LifeRows) else data


def column_names(rows: Rows) -> tuple[str, ...]:
    """The keyword by which the user gave each column."""
    first = "x" if rows.upper is None else "lower"
    return (first, "upper", "event" if rows.flag_means_exact else "censored", "weights", *_TRUNCATION, first)


def choose_columns(
    x: Any, censored: Any, event: Any, lower: Any, upper: Any, weights: Any, entry: Any, right_truncation: Any
) -> Rows:
    """Arrange the row-wise keywords by role, still as the user gave them."""
    if censored is not None and event is not None:
        raise DataError(
            "Give "
            + option("censored")
            + " or "
            + option("event")
            + ", not both: one is the opposite of the other.",
            "event",
        )
    flag = censored if event is None else event
    if lower is not None or upper is not None:
        if x is not None:
            raise DataError("Give x, or " + BOUNDS + ", but not both.", "x")
        if lower is None or upper is None:
            raise DataError("Give both " + BOUNDS + ". Use 0 and inf for open ends.", "upper")
        if flag is not None:
            raise DataError(
                "With " + BOUNDS + ", mark right censoring by " + option("upper", inf) + ", not by flags.",
                "upper",
            )
        x = lower
    elif x is None:
        raise DataError("There are no data. Give x, or " + BOUNDS + ".", "x")
    return tuple.__new__(Rows, (x, upper, flag, weights, entry, right_truncation, None, event is not None))


def pair_rows(
    given: Rows, data: Any, groups: Any = None, *, lazy: bool = False, labels_name: str = "groups"
) -> tuple[Rows, Any]:
    """Return the columns and the groups, looked up in `data` and ready to be paired by position.

    `labels_name` is the keyword by which the user gave `groups`.
    """
    rows, paired = pair_rows_with(given, data, {labels_name: groups}, lazy=lazy)
    return rows, paired[labels_name]


def pair_rows_with(
    given: Rows, data: Any, others: dict[str, Any], *, lazy: bool = False
) -> tuple[Rows, dict[str, Any]]:
    """The same for any other columns, by their names in messages."""
    if is_censored_data(given.lower):
        given = _from_censored_data(given, others)
    elif isinstance(life := given.lower, LifeRows):
        data = table_of(life, data)
        given = _from_life_data(life, given)
        if data is life.labels and not any(map(_is_name, (*given.columns, *others.values()))):
            data = None
    if data is None and all(other is None for other in others.values()) and are_unlabelled(given.columns):
        return given, others
    names = column_names(given)[:-1]
    paired = pair(dict(zip(names, given.columns, strict=False)) | others, data, lazy=lazy)
    return given.with_columns((*(paired[name] for name in names), None)), paired


def is_censored_data(values: Any) -> bool:
    return library_of(values) == "scipy" and hasattr(values, "num_censored")


def says_which_failed(values: Any) -> bool:
    return isinstance(values, LifeRows) or is_censored_data(values)


def _is_name(value: Any) -> bool:
    """Several labels may be named in a list, in which none comes twice."""
    is_texts = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    return isinstance(value, str) or (is_texts and len(set(value)) == len(value) > 0)


def _from_life_data(life: LifeRows, given: Rows) -> Rows:
    """The call may add weights or truncation that the data lack, but replaces nothing."""
    own = life.columns
    if "sampling_weights" in own and given.weight is not own["sampling_weights"]:
        raise DataError(
            "These LifeData have sampling weights, which this call cannot take. Read them without "
            + option("sampling_weights")
            + ", or use "
            + function("fit")
            + ".",
            "sampling_weights",
        )
    called = dict(zip(column_names(given)[2:-1], given.columns[2:-1], strict=True))
    called = {name: column for name, column in called.items() if column is not None}
    for name in called.keys() & {"event", "censored", *own}:
        raise DataError("These LifeData already say what " + option(name) + " would. Leave it out.", name)
    return choose_columns(*map((called | dict(own)).get, ROW_KEYWORDS))


def _from_censored_data(given: Rows, others: dict[str, Any]) -> Rows:
    """SciPy's CensoredData has no public accessors, and keeps each kind of row apart."""
    for name, column in (*zip(column_names(given)[1:], given.columns[1:], strict=True), *others.items()):
        if column is not None and (name not in _TRUNCATION or np.ndim(column)):
            raise DataError(
                f"CensoredData does not keep the order of its rows, so {name} cannot be paired with them. "
                "Give the values as x with " + option("censored") + ", or as " + BOUNDS + ".",
                name,
            )
    data: Any = given.lower
    exact, right, left, (start, end) = data._uncensored, data._right, data._left, data._interval.T
    if not (left.size or start.size):
        values = np.append(exact, right)
        return given._replace(lower=values, flag=np.arange(len(values)) >= len(exact))
    return given._replace(
        lower=np.concatenate([exact, right, np.full(len(left), -inf), start]),
        upper=np.concatenate([exact, np.full(len(right), inf), left, end]),
    )


def check_rows(given: Rows, align: Aligner | None = None) -> Rows:
    """Convert every column. Without `align`, they must be one-dimensional and of one length."""
    if are_aligned_vectors(given):
        return given
    names = column_names(given)
    first, mask = as_column(given.lower, names[0])
    if first.ndim == 0 or (first.ndim > 1 and align is None):
        raise _not_one_column(given.lower, first.shape, names[0])
    if mask is not None and given.upper is not None:
        first, mask = np.where(mask, np.nan, first), None
    columns: list[Column] = [first]
    for name, values in zip(names[1:-1], given.columns[1:-1], strict=True):
        columns.append(None if values is None else _check_column(values, name, first.shape, align))
    return given.with_columns((*columns, mask))


def _not_one_column(values: Any, shape: tuple[int, ...], name: str) -> DataError:
    if not shape:
        remedy = "Give a sequence of values."
    elif names_in(values):
        remedy = (
            "Give one column, by name as in "
            + option(name, "hours")
            + " with the table as "
            + option("data")
            + "."
        )
    else:
        remedy = (
            "Give one column of values, with any flags by keyword; or for many samples, use "
            + function("fit_many")
            + "."
        )
    return DataError(argument(name) + f" must be one-dimensional, but has shape {shape}. " + remedy, name)


def _check_column(values: Any, name: str, shape: tuple[int, ...], align: Aligner | None) -> Column:
    column, mask = as_column(values, name)
    if column.ndim == 0 and name in _TRUNCATION:
        number = float(column) if mask is None else np.nan
        return None if number == (-inf if name == "left_truncation" else inf) else number
    if mask is not None:
        column = np.where(mask, np.nan, column)  # so that it is known which column is missing
    if column.shape == shape:
        return column
    if align is not None and (aligned := align(column, shape)) is not None:
        return aligned
    if column.ndim == len(shape) == 1:
        raise DataError(
            argument(name)
            + f" has length {len(column)}, but the data have {shape[0]} rows. Give one value per row.",
            name,
        )
    raise DataError(
        argument(name)
        + f" has shape {column.shape}, but the data have shape {shape}. Give one value per row.",
        name,
    )
