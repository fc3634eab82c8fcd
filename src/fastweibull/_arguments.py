"""Checking a call's arguments. What each row may hold is judged in C, by csrc/data/sample.c."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np

from fastweibull._columns import as_column
from fastweibull._core import are_aligned_vectors
from fastweibull._errors import DataError
from fastweibull._records import METHODS, Array, Column, Model, Progress, Rows

Aligner = Callable[[Array, tuple[int, ...]], Array | None]
"""Fits a column to the data's shape, or returns None if it cannot."""

_MOST_THREADS = 1024
_TRUNCATION = ("left_truncation", "right_truncation")


def column_names(rows: Rows) -> tuple[str, ...]:
    """The keyword by which the user gave each column."""
    first = "x" if rows.upper is None else "lower"
    return (first, "upper", "event" if rows.flag_means_exact else "censored", "weights", *_TRUNCATION, first)


def choose_columns(
    x: Any, censored: Any, event: Any, lower: Any, upper: Any, weights: Any, entry: Any, cutoff: Any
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
    return tuple.__new__(Rows, (x, upper, flag, weights, entry, cutoff, None, event is not None))


def check_rows(given: Rows, align: Aligner | None = None) -> Rows:
    """Convert every column. Without `align`, they must be one-dimensional and of one length."""
    if are_aligned_vectors(given):
        return given
    names = column_names(given)
    first, mask = as_column(given.lower, names[0])
    if first.ndim == 0 or (first.ndim > 1 and align is None):
        remedy = (
            "Give a sequence of values."
            if first.ndim == 0
            else "Use ravel() to pool them, or fit_many(axis=)."
        )
        raise DataError(
            f"{names[0]} must be one-dimensional, but has shape {first.shape}. {remedy}", names[0]
        )
    columns: list[Column] = [first]
    for name, values in zip(names[1:-1], given.columns[1:-1], strict=True):
        column, own_mask = (None, None) if values is None else _check_column(values, name, first.shape, align)
        columns.append(column)
        if own_mask is not None:
            mask = own_mask if mask is None else mask | own_mask
    return given.with_columns((*columns, mask))


def _check_column(
    values: Any, name: str, shape: tuple[int, ...], align: Aligner | None
) -> tuple[Column, Array | None]:
    column, mask = as_column(values, name)
    if column.ndim == 0 and name in _TRUNCATION:
        number = float(column) if mask is None else np.nan
        return None if number == (-inf if name == "left_truncation" else inf) else number, None
    if column.shape == shape:
        return column, mask
    if align is not None and (aligned := align(column, shape)) is not None:
        return aligned, None if mask is None else align(mask, shape)
    if column.ndim == len(shape) == 1:
        raise DataError(
            f"{name} has length {len(column)}, but the data have {shape[0]} rows. Give one a row.", name
        )
    raise DataError(
        f"{name} has shape {column.shape}, but the data have shape {shape}. Give one a row.", name
    )


def check_open_ends(rows: Rows, model: Model) -> None:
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


def check_number(value: Any, name: str, *, positive: bool = False) -> float:
    """Return a finite real number as a float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not isfinite(value)
        or (positive and value <= 0)
    ):
        raise DataError(f"{name} must be a finite number{' above 0' * positive}, not {value!r:.60}.", name)
    return float(value)


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise DataError(f"{name} must be a whole number of at least {least}, not {value!r:.60}.", name)
    return operator.index(value)


def check_choice(value: Any, name: str, choices: tuple[str, ...], otherwise: str = "") -> str:
    """Return one of the words in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise DataError(
            f"{name} must be one of {', '.join(map(repr, choices))}{otherwise}, not {value!r:.60}.", name
        )
    return str(value)


def check_threads(threads: Any) -> int:
    """Return the count for the core, to which 0 means the default."""
    if threads is None or (type(threads) is int and 0 < threads <= _MOST_THREADS):
        return threads or 0
    return min(check_count(threads, "threads"), _MOST_THREADS)


def check_level(level: Any) -> float:
    """Return a confidence level."""
    if not 0 < check_number(level, "level") < 1:
        raise DataError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.", "level")
    return float(level)


def check_progress(progress: Any) -> Progress | None:
    """Return the callback, if there is one."""
    if progress is None or callable(progress):
        return progress  # type: ignore[no-any-return]
    raise DataError(f"progress must be a function of the share done, not {progress!r:.60}.", "progress")


def check_seed(seed: Any) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(
            f"seed must be a whole number of at least 0, a NumPy Generator or None, not {seed!r:.60}.", "seed"
        ) from None


def check_model(*options: Any) -> Model:
    """Check the options of a fit, which takes longer than fitting a small sample unless remembered."""
    try:
        return _remembered_model(*options)
    except TypeError:  # an unhashable option, such as bounds in a list
        return _check_model(*options)


def _check_model(
    shape: Any,
    scale: Any,
    location: Any,
    bounds: Any,
    method: Any,
    ranks: Any,
    zeros: Any,
    missing: Any,
    bias_correction: Any = False,
) -> Model:
    if bias_correction not in (True, False):
        raise DataError(
            f"bias_correction must be True or False, not {bias_correction!r:.60}.", "bias_correction"
        )
    model = Model(
        shape=None if shape is None else check_number(shape, "shape", positive=True),
        scale=None if scale is None else check_number(scale, "scale", positive=True),
        location=check_choice(location, "location", ("fit", "harper"), " or a number")
        if isinstance(location, str)
        else check_number(location, "location"),
        location_bounds=_check_bounds(bounds),
        method=check_choice(method, "method", METHODS),
        ranks=check_choice(ranks, "ranks", ("benard", "exact")),
        zeros=check_choice(zeros, "zeros", ("error", "mixture", "drop"), " or a number above 0")
        if isinstance(zeros, str)
        else check_number(zeros, "zeros", positive=True),
        missing=check_choice(missing, "missing", ("error", "drop")),
        bias_correction=bool(bias_correction),
    )
    if bounds is not None and model.location != "fit":
        raise DataError('location_bounds applies only with location="fit".', "location_bounds")
    if model.ranks != "benard" and model.method not in ("rry", "rrx"):
        raise DataError('ranks applies only with method="rry" or "rrx".', "ranks")
    if model.location == "harper" and len(model.free) < 3:
        raise DataError('location="harper" estimates all three parameters. Use location="fit".', "location")
    if model.bias_correction and model.method != "mle":
        raise DataError('bias_correction applies only with method="mle".', "bias_correction")
    refused = {
        "shape": shape is not None and model.bias_correction,
        "scale": scale is not None and model.method not in ("rry", "rrx"),
        "location": isinstance(location, str),
    }
    for name in filter(refused.get, refused):
        if restriction := _restriction(model):
            raise DataError(
                f'{restriction} cannot take {name}={getattr(model, name)!r}. Plain method="mle" can.', name
            )
    return model


def _restriction(model: Model) -> str:
    """The option, if any, that covers less than plain maximum likelihood does."""
    if model.bias_correction:
        return "bias_correction=True"
    return "" if model.method == "mle" else f'method="{model.method}"'


_remembered_model = lru_cache(maxsize=64, typed=True)(_check_model)


def _check_bounds(bounds: Any) -> tuple[float, float]:
    if bounds is None:
        return -inf, inf
    try:
        least, most = bounds
    except (TypeError, ValueError):
        raise DataError(
            "location_bounds must be a pair (low, high); None is an open end.", "location_bounds"
        ) from None
    least = -inf if least in (None, -inf) else check_number(least, "location_bounds")
    most = inf if most in (None, inf) else check_number(most, "location_bounds")
    if not least < most:
        raise DataError(
            f"location_bounds ({least:g}, {most:g}) leave no room. To fix the location, give location= a number.",
            "location_bounds",
        )
    return least, most


def check_model_suits_rows(rows: Rows, model: Model) -> None:
    """Refuse the keywords that the chosen estimator cannot honour."""
    if rows.upper is not None:
        check_open_ends(rows, model)
    if rows.entry is None and rows.cutoff is None:
        return
    if restriction := _restriction(model):
        name = _TRUNCATION[rows.entry is None]
        raise DataError(f'{restriction} cannot take {name}. Plain method="mle" can.', name)
    if model.location == "harper":
        raise DataError(
            'location="harper" is for complete data. With truncation, use location="fit".', "location"
        )
