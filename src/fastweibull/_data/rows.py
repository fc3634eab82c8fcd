"""Checking a call's columns. What each row may hold is judged in C, by csrc/data/sample.c."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from fastweibull._data.columns import as_column
from fastweibull._data.frames import library_of, names_in
from fastweibull._data.options import restriction_of
from fastweibull._data.pairing import are_unlabelled, pair
from fastweibull._native.core import are_aligned_vectors
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array, Column, Model, Rows

Aligner = Callable[[Array, tuple[int, ...]], Array | None]
"""Fits a column to the data's shape, or returns None if it cannot."""

_TRUNCATION = ("left_truncation", "right_truncation")


def column_names(rows: Rows) -> tuple[str, ...]:
    """The keyword by which the user gave each column."""
    first = "x" if rows.upper is None else "lower"
    return (first, "upper", "event" if rows.flag_means_exact else "censored", "weights", *_TRUNCATION, first)


def choose_columns(
    x: Any, censored: Any, event: Any, lower: Any, upper: Any, weights: Any, entry: Any, right_truncation: Any
) -> Rows:
    """Arrange the row-wise keywords by role, still as the user gave them."""
    if censored is not None and event is not None:
        raise DataError("Give censored= or event=, not both: one is the opposite of the other.", "event")
    flag = censored if event is None else event
    if lower is not None or upper is not None:
        if x is not None:
            raise DataError("Give x, or lower= and upper=, but not both.", "x")
        if lower is None or upper is None:
            raise DataError("Give both lower= and upper=. Use 0 and inf for open ends.", "upper")
        if flag is not None:
            raise DataError(
                "With lower= and upper=, mark right censoring by upper=inf, not by flags.", "upper"
            )
        x = lower
    elif x is None:
        raise DataError("There are no data. Give x, or lower= and upper=.", "x")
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
    if data is None and all(other is None for other in others.values()) and are_unlabelled(given.columns):
        return given, others
    names = column_names(given)[:-1]
    paired = pair(dict(zip(names, given.columns, strict=False)) | others, data, lazy=lazy)
    return given.with_columns((*(paired[name] for name in names), None)), paired


def is_censored_data(values: Any) -> bool:
    return library_of(values) == "scipy" and hasattr(values, "num_censored")


def _from_censored_data(given: Rows, others: dict[str, Any]) -> Rows:
    """SciPy's CensoredData has no public accessors, and keeps each kind of row apart."""
    for name, column in (*zip(column_names(given)[1:], given.columns[1:], strict=True), *others.items()):
        if column is not None and (name not in _TRUNCATION or np.ndim(column)):
            raise DataError(
                f"CensoredData does not keep the order of its rows, so {name} cannot be paired with them. "
                "Give the values as x with censored=, or as lower= and upper=.",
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
        remedy = f'Give one column, by name as in {name}="hours" with the table as data=.'
    else:
        remedy = "Give one column of values, with any flags by keyword; or for many samples, use fit_many."
    return DataError(f"{name} must be one-dimensional, but has shape {shape}. {remedy}", name)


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
            f"{name} has length {len(column)}, but the data have {shape[0]} rows. Give one value per row.",
            name,
        )
    raise DataError(
        f"{name} has shape {column.shape}, but the data have shape {shape}. Give one value per row.", name
    )


def _check_open_ends(rows: Rows, model: Model) -> None:
    """A lower bound of 0 means left-censored, which would misread classes that run through 0."""
    least = model.location_bounds[0] if isinstance(model.location, str) else model.location
    if least >= 0 or not np.any((rows.lower < 0) & (rows.lower > -inf)):
        return
    upper = np.asarray(rows.upper)
    doubtful = np.flatnonzero((rows.lower == 0) & (upper > 0) & (upper < inf))
    if doubtful.size:
        raise DataError(
            f"lower[{doubtful[0]}] is 0, which marks left censoring, but other bounds are negative. "
            "Write -inf for an open end, or add a constant to every bound so that none is 0.",
            "lower",
            int(doubtful[0]),
        )


def dropped_censoring(rows: Rows, model: Model) -> str | None:
    """A warning, if missing="drop" takes out rows whose gaps are more likely to say how they are censored."""
    if model.missing != "drop":
        return None

    def any_counts(chosen: Array) -> bool:
        return bool(np.any(chosen if rows.weight is None else chosen & (np.asarray(rows.weight) != 0)))

    if rows.upper is not None and any_counts(np.isnan(rows.lower) != np.isnan(rows.upper)):
        return (
            'missing="drop" left out rows that have only one of lower and upper, which biases the fit if they are '
            "censored. Write 0 for an open lower end and inf for an open upper end."
        )
    flag = np.asarray(False if rows.flag is None else rows.flag)
    if flag.dtype.kind != "f" or np.any(flag == 0):
        return None
    has_value = ~np.isnan(rows.lower) & (True if rows.mask is None else np.equal(rows.mask, 0))
    if not any_counts(np.isnan(flag) & has_value):
        return None
    name, meaning = ("event", "still running") if rows.flag_means_exact else ("censored", "failed")
    return (
        f'missing="drop" left out the rows where {name} is blank, and it is 1 in all the others. If a blank means '
        f"{meaning}, the result is badly biased: write 0 there."
    )


def check_model_suits_rows(rows: Rows, model: Model) -> None:
    """Refuse the keywords that the chosen estimator cannot honour."""
    if rows.upper is not None:
        _check_open_ends(rows, model)
    if rows.entry is None and rows.right_truncation is None:
        return
    if restriction := restriction_of(model):
        name = _TRUNCATION[rows.entry is None]
        raise DataError(f"{restriction} cannot take {name}. Leave out {restriction}.", name)
    if model.location == "harper":
        raise DataError(
            'location="harper" is for complete data. With truncation, use location="fit".', "location"
        )
