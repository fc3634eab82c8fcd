"""A regression's columns as the caller gave them: finding each, and pairing it with the rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_column, as_numbers
from fastweibull._data.design.formula_terms import variables_of
from fastweibull._data.design.limits import check_width
from fastweibull._data.design.variables import Kind, holds_labels
from fastweibull._data.frames import check_name, library_of, names_in
from fastweibull._data.lazy import engine_of, fetch, holds_dask
from fastweibull._data.rows import is_censored_data, pair_rows_with
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, option
from fastweibull._native.records import Array, Rows


class Marked(NamedTuple):
    """A column in a dict of covariates, with how to code it. The command gives these."""

    column: Any
    kind: Kind


class Given(NamedTuple):
    """The covariates of the scale, or those of the shape."""

    keyword: str
    columns: Mapping[str, Any]
    kinds: Mapping[str, Kind | None] = {}
    formula: str | None = None
    matrix: Array | None = None
    """In place of the columns: numbers that the core can read in place, with a column along the first axis."""
    is_positional: bool = False

    def label(self, name: str) -> str:
        return f"{self.keyword}[{name!r}]"


class Arguments(NamedTuple):
    """Everything that has a value for each row."""

    rows: Rows
    scale: Given
    shape: Given
    offset: Any
    cluster: Any

    def beside_rows(self) -> Iterator[tuple[str, Any]]:
        """Yield each column, with its name in messages."""
        for given in (self.scale, self.shape):
            yield from ((given.label(name), column) for name, column in given.columns.items())
        yield from (("offset", self.offset), ("cluster", self.cluster))

    def with_columns(self, rows: Rows, column: Callable[[str], Any]) -> Arguments:
        scale, shape = (
            given._replace(columns={name: column(given.label(name)) for name in given.columns})
            for given in (self.scale, self.shape)
        )
        return Arguments(rows, scale, shape, column("offset"), column("cluster"))


def columns_of_table(table: Any, keyword: str) -> dict[str, Any] | None:
    """Return the columns of a data frame, a mapping or a structured array, and None for anything else."""
    if engine_of(table):
        table = fetch(table)
    if (names := names_in(table)) is None:
        return None
    if len(set(map(str, names))) < len(names):
        texts = list(map(str, names))
        check_name(next(name for name in texts if texts.count(name) > 1), keyword, texts, table)
    return {str(name): table[name] for name in names}


def rows_first(array: Any, first: Any) -> Any:
    """Return an xarray matrix, turned so that the dimension that it shares with the times comes first."""
    shared = [dim for dim in getattr(first, "dims", ()) if dim in array.dims]
    return array.transpose(*shared, ...)


def _from_array(array: Any, keyword: str, first: Any) -> Given:
    if library_of(array) == "scipy" and hasattr(array, "toarray"):
        raise DataError(f"{keyword} is a sparse matrix. Give {keyword}.toarray().", keyword)
    if isinstance(array, list | tuple):
        is_table = bool(array) and isinstance(array[0], list | tuple)
        array = np.array(array, object) if holds_labels(array) else as_numbers(array, keyword)
        if is_table and array.ndim == 1:
            raise DataError(f"The rows of {keyword} differ in length.", keyword)
    dimensions = getattr(array, "ndim", 1 if hasattr(array, "__len__") else 0)
    if dimensions == 1:
        # A Dask array's name is only its key in the graph.
        name = getattr(array, "name", None) if hasattr(array, "to_frame") or hasattr(array, "dims") else None
        is_named = isinstance(name, str) and name != ""
        return Given(keyword, {str(name) if is_named else "x0": array}, is_positional=not is_named)
    if dimensions != 2:
        raise DataError(
            f"{keyword} must be a matrix with a row for each time, a data frame, a dict of columns, or a formula.",
            keyword,
        )
    if library_of(array) == "xarray":
        array = rows_first(array, first)
        if (names := array.indexes.get(array.dims[1])) is not None and names.is_unique:
            check_width(len(names) + 1, keyword)
            return Given(keyword, {str(name): array[:, j] for j, name in enumerate(names)})
    if isinstance(array, np.ndarray) and array.dtype.kind in "fiub":
        matrix, mask = as_column(array, keyword)
        return Given(keyword, {}, matrix=(matrix if mask is None else as_numbers(array, keyword)).T)
    check_width(array.shape[1] + 1, keyword)
    return Given(keyword, {f"x{j}": array[:, j] for j in range(array.shape[1])}, is_positional=True)


def _from_text(text: str, keyword: str, data: Any) -> Given:
    known = names_in(data) or []
    if text in known:  # so that a column's name is never evaluated
        return Given(keyword, {text: text})
    kinds = variables_of(text, known, keyword)
    if kinds and data is None:
        raise DataError(
            argument(keyword)
            + f" is the formula {text!r:.200}. Give the table that it names as "
            + option("data")
            + ".",
            keyword,
        )
    return Given(keyword, {name: name for name in kinds}, kinds, text)


def find_covariates(covariates: Any, keyword: str, data: Any, first: Any = None) -> Given:
    """Return the covariates' columns. Those in `data` are left as names."""
    if covariates is None:
        return Given(keyword, {})
    if isinstance(covariates, str):
        given = _from_text(covariates, keyword, data)
    elif isinstance(covariates, list | tuple) and all(isinstance(name, str) for name in covariates):
        if covariates and data is None:
            raise DataError(
                argument(keyword)
                + " is a list of texts. If they name columns, give their table as "
                + option("data")
                + '. If they are the levels of a factor, give them in a dict, as in {"group": levels}.',
                keyword,
            )
        given = Given(keyword, {name: name for name in covariates})
    elif (columns := columns_of_table(covariates, keyword)) is not None:
        kinds = {name: column.kind for name, column in columns.items() if isinstance(column, Marked)}
        given = Given(keyword, columns | {name: columns[name].column for name in kinds}, kinds)
    else:
        return _from_array(covariates, keyword, first)
    check_width(len(given.columns) + 1, keyword)
    for column in given.columns.values():
        if isinstance(column, str) and (known := names_in(data)) is not None:
            check_name(column, keyword, known, data)
    return given


def _as_columns(given: Given) -> Given:
    if given.matrix is None:
        return given
    check_width(len(given.matrix) + 1, given.keyword)
    return Given(
        given.keyword, {f"x{j}": column for j, column in enumerate(given.matrix)}, is_positional=True
    )


def pair_arguments(arguments: Arguments, data: Any, *, lazy: bool = True) -> Arguments:
    """Look names up in `data`, and make every column ready to be paired by position."""
    return pair_with_groups(arguments, data, None, lazy=lazy)[0]


def pair_with_groups(
    arguments: Arguments, data: Any, groups: Any, *, lazy: bool = True
) -> tuple[Arguments, Any]:
    """The same, with the labels of groups."""
    others = dict(arguments.beside_rows()) | {"groups": groups}
    if is_censored_data(arguments.rows.lower):  # it can be paired with nothing, a matrix included
        others |= {given.keyword: given.matrix for given in (arguments.scale, arguments.shape)}
    rows, paired = pair_rows_with(arguments.rows, data, others, lazy=lazy)
    arguments = arguments.with_columns(rows, paired.__getitem__)
    if is_lazy(arguments):  # a matrix in memory must be cut up like the rest
        arguments = arguments._replace(scale=_as_columns(arguments.scale), shape=_as_columns(arguments.shape))
    return arguments, paired["groups"]


def is_lazy(arguments: Arguments) -> bool:
    return holds_dask((*arguments.rows.columns, *(column for _, column in arguments.beside_rows())))
