"""Noticing Dask collections, without importing Dask."""

import sys
from collections.abc import Iterable
from typing import Any


def holds_dask(columns: Iterable[Any]) -> bool:
    """Whether any column is a Dask collection, or wraps one as xarray does."""
    dask = sys.modules.get("dask")
    return dask is not None and any(map(dask.is_dask_collection, columns))
