"""Cutting a call's columns into matching partitions."""

# mypy: disable-error-code="no-untyped-call"

from collections.abc import Sequence
from typing import Any

import dask.array as da
import numpy as np
from dask.base import is_dask_collection

from fastweibull._errors import DataError


def unwrap(column: Any) -> Any:
    """The Dask array inside an xarray.DataArray; anything else as it is."""
    return column.data if isinstance(getattr(column, "data", None), da.Array) else column


def _known_chunks(column: Any) -> Any:
    return column.chunks if isinstance(column, da.Array) and not np.isnan(column.size) else None


def partition(columns: Sequence[Any], names: Sequence[str]) -> list[tuple[Any, ...]]:
    """Return, for each partition, a delayed piece of each column. None and numbers go to every partition."""
    columns = [unwrap(column) for column in columns]
    lazy = [column for column in columns if is_dask_collection(column)]
    chunks = _known_chunks(lazy[0]) if all(map(_known_chunks, lazy)) else None
    pieces = []
    for name, column in zip(names, columns, strict=True):
        is_lazy = is_dask_collection(column)
        if not is_lazy and np.ndim(column) == 0:
            pieces.append([column] * lazy[0].npartitions)
            continue
        if is_lazy and getattr(column, "ndim", 0) == 0:
            raise DataError(f"{name} is a lazy number. Call .compute() on it first.", name)
        if is_lazy and column.ndim != 1:
            raise DataError(f"{name} must be one-dimensional. Use ravel(), or fit_many(axis=).", name)
        if chunks is not None:
            if len(column) != len(lazy[0]):
                raise DataError(f"{name} has length {len(column)}, not {len(lazy[0])}. Give one a row.", name)
            column = column.rechunk(chunks) if is_lazy else da.from_array(np.asanyarray(column), chunks)
        elif not is_lazy or column.npartitions != lazy[0].npartitions:
            raise DataError(
                f"{name} is not partitioned like the other columns, whose partitions have unknown lengths. "
                "Take every column from one Dask DataFrame.",
                name,
            )
        # Optimising lets a frame read just this column, but would make arrays repeat the work that they share.
        pieces.append(list(column.to_delayed(optimize_graph=not isinstance(column, da.Array))))
    return list(zip(*pieces, strict=True))
