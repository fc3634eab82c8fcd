"""One covariate: how its values are read, and the columns that they become."""

from __future__ import annotations

import sys
from datetime import date, datetime
from typing import Any, Literal, NamedTuple

import numpy as np

from fastweibull._data.columns import as_column, as_numbers
from fastweibull._data.frames import library_of
from fastweibull._data.labels import encode
from fastweibull._native.errors import DataError, renamed
from fastweibull._native.message import cell
from fastweibull._native.records import Array

Kind = Literal["number", "factor", "numbered", "log", "arrhenius"]
"""A "numbered" variable is a factor whose levels are numbers, which a formula may also compute with."""

_KELVIN_PER_ELECTRONVOLT = 11604.518
_ABSOLUTE_ZERO = -273.15
_MAX_LEVELS_SHOWN = 12


def arrhenius(celsius: Any) -> Any:
    """Return 1 / kT in reciprocal electronvolts, so that its coefficient is an activation energy in eV."""
    if np.any(celsius <= _ABSOLUTE_ZERO):
        raise DataError(f"arrhenius needs degrees Celsius above {_ABSOLUTE_ZERO}, not {np.min(celsius):g}.")
    return _KELVIN_PER_ELECTRONVOLT / (celsius - _ABSOLUTE_ZERO)


_TRANSFORMS: dict[str, tuple[Any, float]] = {"log": (np.log, 0), "arrhenius": (arrhenius, _ABSOLUTE_ZERO)}
"""Each function, and the value that its argument must be above."""


class Variable(NamedTuple):
    """One covariate. Its values are numbers; or, with levels, their places among those, and -1 where one is missing."""

    name: str
    kind: Kind = "number"
    levels: tuple[Any, ...] = ()
    order: tuple[Any, ...] = ()
    """All the categories of an ordered column, used or not, with any of which a formula may compare it."""

    @property
    def is_factor(self) -> bool:
        return self.kind in ("factor", "numbered")

    @property
    def term(self) -> str:
        return f"{self.kind}({self.name})" if self.kind in _TRANSFORMS else self.name

    @property
    def column_names(self) -> list[str]:
        """The first level is the reference, and has no column."""
        return [f"{self.name}[T.{level}]" for level in self.levels[1:]] if self.is_factor else [self.term]

    def is_missing(self, values: Array) -> Array:
        return np.asarray(values < 0 if self.is_factor else np.isnan(values))

    def columns(self, values: Array) -> Array:
        """Return one column, or several along the first axis. They are NaN where the value is missing."""
        if self.is_factor:
            indicators = np.arange(1, len(self.levels))[:, None] == values
            missing = values < 0
            return np.where(missing, np.float32(np.nan), indicators) if missing.any() else indicators
        if self.kind == "number":
            return values
        function, floor = _TRANSFORMS[self.kind]
        if (bad := np.flatnonzero(values <= floor)).size:
            raise DataError(
                cell(self.name, int(bad[0]))
                + f" is {values[bad[0]]:g}, but {self.term} needs values above {floor:g}.",
                "covariates",
                int(bad[0]),
            )
        return np.asarray(function(values.astype(float)))

    def without_unused_levels(self, values: Array, used: Array) -> tuple[Variable, Array]:
        """Rows that are not used, and have a level of their own, get the first."""
        occurs = np.bincount(values[used], minlength=len(self.levels)) > 0
        places = np.append(np.where(occurs, np.cumsum(occurs) - 1, 0), -1)
        levels = tuple(level for level, kept in zip(self.levels, occurs, strict=True) if kept)
        return self._replace(levels=levels), places[values]

    def read(self, column: Any, keyword: str, used: Array | None = None) -> Array:
        """Return the values of other rows. Those that are used must have levels that are known."""
        if not self.is_factor:
            return _numbers(column, self.name, keyword)
        levels, codes = _labels(column, self.name, keyword)
        known = {_comparable(level): place for place, level in enumerate(self.levels)}
        places = np.array([*(known.get(_comparable(level), -2) for level in levels), -1])[codes]
        if (unseen := np.flatnonzero((places == -2) & (True if used is None else used))).size:
            shown = ", ".join(f"{level!r:.40}" for level in self.levels[:_MAX_LEVELS_SHOWN])
            raise DataError(
                cell(self.name, int(unseen[0]))
                + f" is {levels[codes[unseen[0]]]!r:.60}, a level that the model has not seen. "
                f"Its levels are {shown}{', and more' if len(self.levels) > _MAX_LEVELS_SHOWN else ''}.",
                keyword,
                int(unseen[0]),
            )
        return np.where(places == -2, 0, places)


def holds_labels(column: Any) -> bool:
    """Return whether a column is of text or is categorical."""
    library = library_of(column)
    if library == "polars":
        return str(column.dtype).startswith(("String", "Categorical", "Enum"))
    if library == "pyarrow":
        return any(word in str(column.type) for word in ("string", "dictionary"))
    dtype = getattr(column, "dtype", None)
    if str(dtype).startswith(("category", "dictionary")) or getattr(dtype, "kind", "") in ("U", "T"):
        return True
    may_hold_text = isinstance(column, list | tuple) or getattr(dtype, "kind", "") == "O"
    return may_hold_text and any(isinstance(item, str) for item in np.asarray(column, object).flat)


def learn_variable(name: str, column: Any, kind: Kind | None, keyword: str) -> tuple[Variable, Array]:
    """Text and categorical columns are factors unless `kind` says otherwise."""
    if kind in (None, "numbered") and holds_labels(column):
        kind = "factor"
    variable = Variable(name, kind or "number")
    if not variable.is_factor:
        return variable, _numbers(column, name, keyword)
    levels, codes = _labels(column, name, keyword)
    return variable._replace(levels=levels, order=_order_of(column)), codes


def _order_of(column: Any) -> tuple[Any, ...]:
    """Return the categories of an ordered column, and none for any other."""
    dtype = getattr(column, "dtype", None)
    if getattr(getattr(dtype, "pyarrow_dtype", None), "ordered", False):
        column = sys.modules["pyarrow"].array(column)
    if library_of(column) == "pyarrow" and getattr(column.type, "ordered", False):
        column = column.unify_dictionaries().combine_chunks() if hasattr(column, "chunks") else column
        return tuple(map(_plain, column.dictionary.drop_null().to_pylist()))
    if getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum":
        return tuple(map(_plain, column.dtype.categories))
    return ()


def _numbers(column: Any, name: str, keyword: str) -> Array:
    try:
        values, mask = as_column(column, name)
    except DataError as error:
        error.argument = keyword
        raise
    return values if mask is None else as_numbers(column, name)


def _labels(column: Any, name: str, keyword: str) -> tuple[tuple[Any, ...], Array]:
    """Return the levels that occur, in order, and each row's place among them."""
    if library_of(column) == "pandas" and str(column.dtype) == "category":
        column = getattr(column, "cat", column).as_ordered()  # its first category is the reference
    try:
        coded = encode({name: column}, len(column))
    except DataError as error:
        raise DataError(renamed(error, name).args[0], keyword) from None
    codes = coded.codes - coded.least
    present = codes if coded.missing is None else codes[~coded.missing]
    occurs = np.bincount(present, minlength=coded.span) > 0
    places = (np.cumsum(occurs) - 1)[codes]
    levels = coded.labels(np.flatnonzero(occurs))[0] if present.size else np.empty(0)
    if levels.dtype.name.endswith("[ns]"):  # which would become integers
        coarser = levels.astype(levels.dtype.name.replace("[ns]", "[us]"))
        levels = coarser if np.array_equal(coarser, levels) else levels
    return tuple(map(_plain, levels.tolist())), places if coded.missing is None else np.where(
        coded.missing, -1, places
    )


def _plain(level: Any) -> Any:
    """A column of whole numbers turns to floats once it has a gap, and its levels should keep their names."""
    level = level.item() if isinstance(level, np.generic) else level
    return int(level) if isinstance(level, float) and level.is_integer() else level


def _comparable(level: Any) -> Any:
    """A day is the same level as its midnight."""
    return datetime(level.year, level.month, level.day) if type(level) is date else level


def cluster_codes(column: Any) -> tuple[tuple[Any, ...], Array]:
    """Return the clusters' labels, and each row's place among them; -1 where it has none."""
    return _labels(column, "cluster", "cluster")
