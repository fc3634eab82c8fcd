"""One covariate: how its values are read, and the columns that they become."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, Literal, NamedTuple

import numpy as np

from fastweibull._data.columns import as_column, as_numbers
from fastweibull._data.design.levels import levels_and_codes, occurring, plain_level, recoded
from fastweibull._data.frames import library_of
from fastweibull._native.errors import DataError
from fastweibull._native.message import cell
from fastweibull._native.records import Array, Factor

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

    def block(self, values: Array) -> Array | Factor:
        """Return the variable's part of the design."""
        if self.is_factor:
            return Factor(values, len(self.levels))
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
        if (occurs := occurring(values, len(self.levels), used)).all():
            return self, values
        levels = tuple(itertools.compress(self.levels, occurs))
        return self._replace(levels=levels), recoded(values, np.where(occurs, np.cumsum(occurs) - 1, 0))

    def read(self, column: Any, keyword: str, used: Array | None = None) -> Array:
        """Return the values of other rows. Those that are used must have levels that are known."""
        if not self.is_factor:
            return _numbers(column, self.name, keyword)
        levels, codes = levels_and_codes(column, self.name, keyword)
        known = dict(zip(_comparable(self.levels), itertools.count()))
        asked = _as_dates(levels) if isinstance(self.levels[0], date) else levels
        places = np.array([known.get(level, -1) for level in _comparable(asked)], int)
        is_unseen = np.append(places < 0, False)
        if is_unseen.any() and (unseen := np.flatnonzero(is_unseen[codes] & (used is None or used))).size:
            shown = ", ".join(f"{level!r:.40}" for level in self.levels[:_MAX_LEVELS_SHOWN])
            raise DataError(
                cell(self.name, int(unseen[0]))
                + f" is {levels[codes[unseen[0]]]!r:.60}, a level that the model has not seen. "
                f"Its levels are {shown}{', and more' if len(self.levels) > _MAX_LEVELS_SHOWN else ''}.",
                keyword,
                int(unseen[0]),
            )
        return recoded(codes, np.maximum(places, 0))


def is_missing(read: Iterable[tuple[Variable, Array]], rows: int) -> Array:
    """Return which rows miss some variable."""
    found = np.zeros(rows, bool)
    for variable, values in read:
        if variable.is_factor or values.dtype.kind == "f":
            found |= variable.is_missing(values)
    return found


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
    if library == "pandas" and str(dtype).startswith("str"):
        return bool(column.notna().any())
    may_hold_text = isinstance(column, list | tuple) or getattr(dtype, "kind", "") == "O"
    return may_hold_text and any(isinstance(item, str) for item in np.asarray(column, object).flat)


def learn_variable(name: str, column: Any, kind: Kind | None, keyword: str) -> tuple[Variable, Array]:
    """Text and categorical columns are factors unless `kind` says otherwise."""
    if kind in (None, "numbered") and holds_labels(column):
        kind = "factor"
    variable = Variable(name, kind or "number")
    if not variable.is_factor:
        return variable, _numbers(column, name, keyword)
    levels, codes = levels_and_codes(column, name, keyword)
    return variable._replace(levels=levels, order=_order_of(column)), codes


def _order_of(column: Any) -> tuple[Any, ...]:
    """Return the categories of an ordered column, and none for any other."""
    dtype = getattr(column, "dtype", None)
    if getattr(getattr(dtype, "pyarrow_dtype", None), "ordered", False):
        column = sys.modules["pyarrow"].array(column)
    if library_of(column) == "pyarrow" and getattr(column.type, "ordered", False):
        column = column.unify_dictionaries().combine_chunks() if hasattr(column, "chunks") else column
        return tuple(map(plain_level, column.dictionary.drop_null().to_pylist()))
    if getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum":
        return tuple(map(plain_level, column.dtype.categories))
    return ()


def _numbers(column: Any, name: str, keyword: str) -> Array:
    try:
        values, mask = as_column(column, name)
    except DataError as error:
        error.argument = keyword
        raise
    return values if mask is None else as_numbers(column, name)


def _as_dates(levels: tuple[Any, ...]) -> tuple[Any, ...]:
    """Text in ISO's form stands for its date."""
    try:
        return tuple(datetime.fromisoformat(level) if isinstance(level, str) else level for level in levels)
    except ValueError:
        return levels


def _comparable(levels: tuple[Any, ...]) -> Sequence[Any]:
    """A day is the same level as its midnight."""
    if not levels or not isinstance(levels[0], date):
        return levels
    return [datetime(day.year, day.month, day.day) if type(day) is date else day for day in levels]
