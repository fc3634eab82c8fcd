"""Looking up the columns that a call names, in its `data`."""

from collections.abc import Mapping
from typing import Any

from fastweibull._data.lazy import engine_of, fetch, lazy_names
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, option

_MAX_NAMES_SHOWN = 40


def library_of(thing: object) -> str:
    """The top-level package that defines an object's type, found without importing anything."""
    return type(thing).__module__.partition(".")[0]


def name_of(column: Any) -> str | None:
    """The name by which a column was given, or that it carries as a Series."""
    name = column if isinstance(column, str) else getattr(column, "name", None)
    return name if isinstance(name, str) and name else None


def names_in(table: Any) -> list[Any] | None:
    """The names of the columns of a data frame, mapping or structured array; None for anything else."""
    if isinstance(table, Mapping):
        return list(table)
    if engine_of(table):
        return lazy_names(table)
    if library_of(table) == "pyarrow":
        return getattr(table, "column_names", None)
    if getattr(table, "ndim", 2) == 2 and hasattr(table, "columns"):
        return list(table.columns)
    fields = getattr(getattr(table, "dtype", None), "names", None)
    return list(fields) if fields else None


def _named_by(keyword: str, value: Any) -> list[str]:
    """Distinct texts as `groups` are the names of keys: as labels they would make a group of each row."""
    if isinstance(value, str):
        return [value]
    is_texts = keyword == "groups" and isinstance(value, list | tuple) and all(type(v) is str for v in value)
    return list(value) if is_texts and len(set(value)) == len(value) else []


def check_name(name: str, keyword: str, known: list[Any], data: Any) -> None:
    if known.count(name) > 1:
        raise DataError(f"data has more than one column named {name!r}. Rename one of them.", keyword)
    if name not in known and not (isinstance(data, Mapping) and name in data):
        shown = ", ".join(f"{other!r:.60}" for other in known[:_MAX_NAMES_SHOWN])
        more = f", and {len(known) - _MAX_NAMES_SHOWN:,} more" if len(known) > _MAX_NAMES_SHOWN else ""
        raise DataError(
            argument(keyword) + f" names {name!r:.60}, but the columns of data are {shown}{more}.", keyword
        )


def names_wanted(data: Any, arguments: dict[str, Any]) -> dict[str, list[str]]:
    """Return the names of the columns of `data` that each keyword gives, once they are known to be there."""
    known = names_in(data)
    if known is None:
        raise DataError(
            "data must be a pandas, Polars, Arrow, Dask, DuckDB, PySpark or Ibis frame, or a dict of columns, "
            f"not {type(data).__name__}.",
            "data",
        )
    wanted = {keyword: names for keyword, value in arguments.items() if (names := _named_by(keyword, value))}
    if not wanted:
        raise DataError(
            "data is given, but no argument names a column of it, as in " + option("x", "hours") + ".", "data"
        )
    for keyword, names in wanted.items():
        for name in names:
            check_name(name, keyword, known, data)
    if engine_of(data) not in (None, "polars"):
        for keyword, value in arguments.items():
            if keyword not in wanted and hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0:
                raise DataError(
                    "The rows of a query have no fixed order, so "
                    + argument(keyword)
                    + " cannot be paired with them. Make it a column of data, and give its name.",
                    keyword,
                )
    return wanted


def look_up(data: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """Replace each name of a column by that column. Names in `groups` become a dict of keys."""
    if data is None:
        for keyword, value in arguments.items():
            if isinstance(value, str):
                raise DataError(
                    argument(keyword)
                    + f" is the text {value!r:.60}. If that names a column, give its table as "
                    + option("data")
                    + ".",
                    keyword,
                )
        return arguments
    wanted = names_wanted(data, arguments)
    if engine_of(data):
        data = fetch(data, (name for names in wanted.values() for name in names))
    return arguments | {
        keyword: {name: data[name] for name in names} if keyword == "groups" else data[names[0]]
        for keyword, names in wanted.items()
    }
