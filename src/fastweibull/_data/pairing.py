"""Keeping each row's values together, whatever containers its columns come in.

Rows pair by position. xarray's containers pair by name, as their users expect, and pandas indexes that
disagree get a warning.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from fastweibull._data.frames import library_of, look_up
from fastweibull._data.lazy import holds_dask
from fastweibull._native.errors import DataError, warn

_UNLABELLED = frozenset({type(None), np.ndarray, list, tuple, float, int})


def are_unlabelled(columns: Iterable[Any]) -> bool:
    """A quick test for containers that need no pairing."""
    return _UNLABELLED.issuperset(map(type, columns))


def pair(arguments: dict[str, Any], data: Any = None, *, lazy: bool = False) -> dict[str, Any]:
    """Return a call's columns, by keyword, ready to be paired by position. The first sets the order.

    Unless `lazy`, Dask collections are computed, all in one go.
    """
    arguments = look_up(data, arguments)
    keyword, first = next(iter(arguments.items()))
    if library_of(first) == "xarray":
        arguments = {name: _like(first, column, name, keyword) for name, column in arguments.items()}
    if doubt := index_mismatch(arguments):
        warn(doubt)
    if not lazy and holds_dask(arguments.values()):
        from fastweibull._data.partitions import compute_together

        return compute_together(arguments)
    return arguments


def _each_column(arguments: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in arguments.items():
        if name == "groups" and isinstance(value, Mapping):
            yield from ((name, key) for key in value.values())
        elif name == "groups" and isinstance(value, list | tuple) and value and hasattr(value[0], "shape"):
            yield from ((name, key) for key in value)
        else:
            yield name, value


def index_mismatch(arguments: Mapping[str, Any]) -> str | None:
    """A warning, if pandas would pair these columns in another way than by position."""
    labelled = [
        (name, column)
        for name, column in _each_column(arguments)
        if library_of(column) == "pandas" and hasattr(column, "axes")
    ]
    for name, column in labelled[1:]:
        first_name, first = labelled[0]
        for axis, labels in enumerate(column.axes[: 1 if name == "groups" else 2]):
            # A vector may run along either axis of a table.
            candidates = first.axes if column.ndim < first.ndim else first.axes[axis : axis + 1]
            candidates = [index for index in candidates if len(index) == len(labels)]
            if not candidates or any(map(labels.equals, candidates)):
                continue
            opening = f"The indexes of {first_name} and {name} differ, and rows are paired by position."
            if labels.is_unique and any(labels.isin(index).all() for index in candidates):
                are_tables = first.ndim == column.ndim == 2
                remedy = f"reindex_like({first_name})" if are_tables else f"reindex({first_name}.index)"
                return f"{opening} To pair them by label, give {name}.{remedy}."
            if column.ndim == first.ndim or name == "groups":
                return (
                    f"{opening} Take both from one frame; or if the order is right, give {name}.to_numpy()."
                )
    return None


def _like(first: Any, column: Any, name: str, first_name: str) -> Any:
    """Give an xarray column the dimensions of the first, in their order and with their labels in theirs."""
    if column is first or library_of(column) != "xarray" or not hasattr(column, "dims"):
        return column
    if not set(column.dims) <= set(first.dims):
        # Names that only one of them has say nothing, so position decides unless a shared name contradicts it.
        places = {dim: place - first.ndim for place, dim in enumerate(first.dims)}
        if any(places.get(dim, p) != p for p, dim in enumerate(column.dims, -column.ndim)):
            raise DataError(
                f"{name} has the dimensions {column.dims}, but {first_name} has {first.dims}. Rename them to match.",
                name,
            )
        return column
    for dim, labels in getattr(column, "indexes", {}).items():
        wanted = getattr(first, "indexes", {}).get(dim)
        if dim not in column.dims or wanted is None or len(wanted) != len(labels) or wanted.equals(labels):
            continue
        if labels.is_unique and np.all((order := labels.get_indexer(wanted)) >= 0):
            column = column.isel({dim: order})
        else:
            warn(
                f"{first_name} and {name} have different {dim!r} coordinates, and are paired by position. "
                f"Take both from one Dataset; or if the order is right, give {name}.drop_vars({dim!r})."
            )
    if column.ndim == 0:
        return column
    return getattr(column, "variable", column).set_dims(first.dims)  # broadcasting is left to the caller
