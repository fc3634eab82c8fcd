"""Noticing Dask collections and lazy frames without importing their libraries, and fetching a lazy frame's columns."""

import sys
from collections.abc import Iterable
from typing import Any

from fastweibull._native.extras import require

_NUMPY_TYPES = frozenset({"BOOLEAN", "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE"})


def holds_dask(columns: Iterable[Any]) -> bool:
    """Whether any column is a Dask collection, or wraps one as xarray does."""
    dask = sys.modules.get("dask")
    return dask is not None and any(map(dask.is_dask_collection, columns))


def _unwrapped(table: Any) -> Any:
    is_wrapped = type(table).__name__ == "LazyFrame" and type(table).__module__.startswith("narwhals.")
    return table.to_native() if is_wrapped else table


def engine_of(table: Any) -> str | None:
    """The engine that would run a lazy frame's query, or None for anything else."""
    kind = type(_unwrapped(table))
    library = kind.__module__.partition(".")[0].lstrip("_")
    is_lazy_frame = (
        (library, kind.__name__) in (("polars", "LazyFrame"), ("duckdb", "DuckDBPyRelation"))
        or (kind.__module__.startswith("pyspark.sql.") and hasattr(kind, "toDF"))
        or (library == "ibis" and hasattr(kind, "schema"))
    )
    return library if is_lazy_frame else None


def lazy_names(frame: Any) -> list[str]:
    return list(frame.collect_schema() if engine_of(frame) == "polars" else frame.columns)


def select(frame: Any, names: list[str]) -> Any:
    """Return a lazy frame of these columns, as c0, c1 and so on.

    They are chosen by position, since engines read dots, quotes and patterns in a name, and some ignore its case.
    """
    frame, known = _unwrapped(frame), lazy_names(frame)
    places = {f"c{i}": known.index(name) for i, name in enumerate(names)}
    match engine_of(frame):
        case "polars":
            return frame.select(**{new: sys.modules["polars"].nth(place) for new, place in places.items()})
        case "duckdb":
            return frame.select(", ".join(f"#{place + 1} AS {new}" for new, place in places.items()))
        case "pyspark":
            numbered = frame.toDF(*(f"p{place}" for place in range(len(known))))
            return numbered.select(*(numbered[f"p{place}"].alias(new) for new, place in places.items()))
        case _:
            return frame.select(**{new: frame[known[place]] for new, place in places.items()})


def fetch(frame: Any, names: Iterable[str] | None = None, max_rows: int | None = None) -> dict[str, Any]:
    """Return some columns of a lazy frame, or all. The query runs once, as the order of its rows may vary."""
    names = list(dict.fromkeys(lazy_names(frame) if names is None else names))
    query = select(frame, names)
    if max_rows is not None:
        query = query.limit(max_rows)
    if engine_of(frame) == "polars":
        return {name: column.alias(name) for name, column in zip(names, query.collect(), strict=True)}
    arrow, narwhals = require("pyarrow", "lazy"), require("narwhals", "lazy")
    if engine_of(frame) == "duckdb" and _NUMPY_TYPES.issuperset(map(str, query.types)):
        # This saves joining Arrow's chunks and unpacking its bits, which takes longer than the fit.
        columns = [arrow.array(c) if hasattr(c, "mask") else c for c in query.fetchnumpy().values()]
    else:
        columns = narwhals.from_native(query).collect("pyarrow").to_native().columns
    return dict(zip(names, columns, strict=True))
