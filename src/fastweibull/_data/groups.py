"""Laying out the user's columns as groups: by their labels, or along an axis."""

import operator
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fastweibull._data.labels import encode, key_columns
from fastweibull._data.layout import Layout
from fastweibull._data.lazy import holds_dask
from fastweibull._data.pairing import pair
from fastweibull._data.rows import check_rows
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import cell, option
from fastweibull._native.records import Array, Model, Rows


def keys_in_memory(groups: Any, given: Rows) -> Any:
    """Dask labels for data that are in memory are computed, unless their order is not determined."""
    if "dask" not in sys.modules or not holds_dask((keys := key_columns(groups, None)).values()):
        return groups
    return {name: pair({"x": given.lower, "groups": key})["groups"] for name, key in keys.items()}


def by_labels(given: Rows, groups: Any, model: Model) -> tuple[Layout, dict[str, Array]]:
    """Return the layout, and each group's label in each key. Rows that are already in order are not copied."""
    rows = check_rows(given)
    keys: Mapping[str, Any] = key_columns(groups, len(rows.lower))
    codes, least, span, labels, missing = encode(keys, len(rows.lower))
    if missing is not None and missing.any():
        if model.missing != "drop":
            row = int(missing.argmax())
            raise DataError(
                cell("groups", row)
                + " is missing. Give every row a label, or leave such rows out with "
                + option("missing", "drop")
                + ".",
                "groups",
                row,
            )
        codes = np.where(missing, least + span, codes)  # after the end of the last group

    counts = np.zeros(span + 1, np.int64)
    is_sorted = core.count_codes(codes, least, counts)
    places = np.cumsum(counts) - counts
    if not is_sorted:
        rows = rows.map(lambda column: core.place_by_code(codes, least, places.copy(), column))
    used = np.flatnonzero(counts[:-1])
    return Layout(rows, np.append(places[used], places[-1])), dict(zip(keys, labels(used), strict=True))


def check_axis(axis: Any, dimensions: int) -> int:
    """Return the axis, counted from the first. None is the last, unless that would make just one group."""
    if axis is None:
        if dimensions == 1:
            raise DataError(
                "The data are one-dimensional, so give " + option("groups") + ". For one sample, use fit.",
                "groups",
            )
        axis = -1
    if (
        isinstance(axis, bool)
        or not isinstance(axis, int | np.integer)
        or not -dimensions <= axis < dimensions
    ):
        raise DataError(f"axis must be one of the data's {dimensions} axes, not {axis!r:.60}.", "axis")
    return operator.index(axis) % dimensions


def align(column: Any, shape: tuple[int, ...], axis: Any) -> Any:
    """Broadcast a NumPy or Dask array to the data's shape. A vector may also run along the fitted axis."""
    axis = check_axis(axis, len(shape))
    if column.shape == (shape[axis],) and axis != len(shape) - 1:
        if shape[axis] == shape[-1] > 1:
            raise DataError(
                f"A vector of length {shape[-1]} could run along either of two axes of the data. "
                "Give it all the data's dimensions, as with values[:, None].",
                "axis",
            )
        column = column.reshape(-1, *[1] * (len(shape) - 1 - axis))
    try:
        return np.broadcast_to(column, shape)
    except ValueError:
        return None


def by_axis(given: Rows, axis: Any) -> Layout:
    """Return the layout, as views."""
    rows = check_rows(given, partial(align, axis=axis))
    fitted = check_axis(axis, rows.lower.ndim)
    return Layout(rows.map(lambda column: np.moveaxis(column, fitted, -1)))
