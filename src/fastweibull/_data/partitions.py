"""Cutting a call's columns into matching partitions.

Dask optimises each collection by itself, so two columns of one frame would each get a shuffle of their
own, and come out in different orders. Columns of one frame are therefore joined before they are optimised.
"""

# mypy: disable-error-code="no-untyped-call"

import operator
import re
from collections.abc import Sequence
from typing import Any

import dask.array as da
import numpy as np
from dask.base import compute, is_dask_collection
from dask.delayed import delayed

from fastweibull._data.columns import as_numbers
from fastweibull._data.design.variables import holds_labels
from fastweibull._data.labels import plain_labels
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, function, option

# The tasks of the shuffles that give rows in the order of their arrival.
_UNORDERED_TASK = re.compile("diskshuffle|shuffle-partition|shuffle-transfer|hash-?join")
_ONE_FRAME = (
    "Take every column from one Dask DataFrame, as its own Series or by name with " + option("data") + "."
)


def unwrap(column: Any) -> Any:
    """The Dask array inside an xarray.DataArray; anything else as it is."""
    return column.data if hasattr(column, "dims") and is_dask_collection(column) else column


def _known_chunks(column: Any) -> Any:
    return column.chunks if isinstance(column, da.Array) and not np.isnan(column.size) else None


def _check_lazy(column: Any, name: str) -> None:
    if getattr(column, "ndim", 0) == 0:
        raise DataError(f"{name} is a lazy number. Call .compute() on it first.", name)
    if column.ndim != 1:
        raise DataError(
            argument(name)
            + " must be one-dimensional. Give one column, or use "
            + function("fit_many")
            + ".",
            name,
        )


def _as_tuple(*pieces: Any) -> tuple[Any, ...]:
    return pieces


def _frame_pieces(series: dict[int, Any]) -> list[dict[int, list[Any]]]:
    """For each frame from which these Series come, the delayed partitions of each."""
    import dask.dataframe as dd
    from dask.dataframe.dask_expr._expr import are_co_aligned

    frames = []
    while series:
        first = next(iter(series.values()))
        own = {place: s for place, s in series.items() if are_co_aligned(first.expr, s.expr)}
        series = {place: s for place, s in series.items() if place not in own}
        parts = dd.map_partitions(
            _as_tuple,
            *own.values(),
            meta=(None, object),
            align_dataframes=False,
            enforce_metadata=False,
            transform_divisions=False,
        ).to_delayed()
        take = delayed(operator.getitem, pure=True)
        frames.append({place: [take(part, i) for part in parts] for i, place in enumerate(own)})
    return frames


def _unordered_tasks(collection: Any) -> set[str]:
    graph = collection.__dask_graph__()
    layers = [layer for layer in graph.layers.values() if layer.is_materialized()]
    names = {str(key[0] if isinstance(key, tuple) else key) for layer in layers for key in layer}
    return set(filter(_UNORDERED_TASK.search, names))


def _check_one_order(sources: dict[int, Any], names: Sequence[str]) -> None:
    """`sources` has a collection for each column, or for each frame; None for a column in memory."""
    if len(sources) < 2:
        return
    shuffles = {
        place: set() if source is None else _unordered_tasks(source) for place, source in sources.items()
    }
    for place, own in shuffles.items():
        if own != shuffles[min(shuffles)]:
            raise DataError(
                f"{names[min(shuffles)]} and {names[place]} do not come through the same merge, sort or shuffle, "
                "so their rows may be in different orders. " + _ONE_FRAME,
                names[place],
            )


def _paired_pieces(
    series: dict[int, Any], others: dict[int, Any], names: Sequence[str]
) -> dict[int, list[Any]]:
    """The delayed partitions of each Series, once it is known that all the columns keep one order."""
    frames = _frame_pieces(series) if series else []
    _check_one_order({min(frame): frame[min(frame)][0] for frame in frames} | others, names)
    return {place: parts for frame in frames for place, parts in frame.items()}


def partition(columns: Sequence[Any], names: Sequence[str]) -> list[tuple[Any, ...]]:
    """Return, for each partition, a delayed piece of each column. None and numbers go to every partition."""
    columns = [unwrap(column) for column in columns]
    lazy = {place: column for place, column in enumerate(columns) if is_dask_collection(column)}
    for place, column in lazy.items():
        _check_lazy(column, names[place])
    series = {place: column for place, column in lazy.items() if not isinstance(column, da.Array)}
    arrays = {
        place: column
        for place, column in enumerate(columns)
        if place not in series and (place in lazy or np.ndim(column))
    }
    pieces = _paired_pieces(series, {place: lazy.get(place) for place in arrays}, names)

    first = lazy[min(lazy)]
    chunks = _known_chunks(first) if all(map(_known_chunks, lazy.values())) else None
    for place, column in arrays.items():
        if chunks is not None:
            if len(column) != len(first):
                raise DataError(
                    f"{names[place]} has length {len(column)}, not {len(first)}. Give one value per row.",
                    names[place],
                )
            column = column.rechunk(chunks) if place in lazy else _from_memory(column, names[place], chunks)
        # Optimising would make arrays repeat the work that they share.
        pieces[place] = list(column.to_delayed(optimize_graph=False)) if is_dask_collection(column) else []

    count = len(pieces[min(lazy)])
    for place, parts in pieces.items():
        if len(parts) != count:
            raise DataError(
                f"{names[place]} is not partitioned like the other columns, whose partitions have unknown lengths. "
                + _ONE_FRAME,
                names[place],
            )
    return list(
        zip(*(pieces.get(place, [column] * count) for place, column in enumerate(columns)), strict=True)
    )


def _from_memory(column: Any, name: str, chunks: Any) -> Any:
    may_be_labels = name == "cluster" or ("covariates[" in name and holds_labels(column))
    values = (
        column if name == "groups" else plain_labels(column) if may_be_labels else as_numbers(column, name)
    )
    return da.from_array(values, chunks)


def compute_together(arguments: dict[str, Any]) -> dict[str, Any]:
    """Bring a call's Dask collections into memory, with their rows still paired."""
    arguments = {name: unwrap(column) for name, column in arguments.items()}
    columns = {name: c for name, c in arguments.items() if is_dask_collection(c) or np.ndim(c)}
    names, values = list(columns), list(columns.values())
    series = {place: column for place, column in enumerate(values) if hasattr(column, "to_frame")}
    series = {place: column for place, column in series.items() if is_dask_collection(column)}
    others = {p: c if is_dask_collection(c) else None for p, c in enumerate(values) if p not in series}
    pieces = {p: delayed(_concatenate)(parts) for p, parts in _paired_pieces(series, others, names).items()}
    pieces |= {
        place: delayed(column, traverse=False) for place, column in others.items() if column is not None
    }
    return arguments | dict(zip((names[place] for place in pieces), compute(*pieces.values()), strict=True))


def _concatenate(parts: list[Any]) -> Any:
    import pandas as pd

    return pd.concat(map(pd.Series, parts), ignore_index=True)
