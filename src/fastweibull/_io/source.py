"""What every format offers the table, and what the table makes of a column."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import polars as pl

SAMPLE_ROWS = 1000

Flags = NDArray[np.bool_]
Lines = range | NDArray[np.int64]


class CellError(Exception):
    """A cell, or with no row a column, that cannot be read. The table adds the line and the column."""

    def __init__(self, row: int | None, problem: str) -> None:
        super().__init__(problem)
        self.row = row


class Record(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Outline:
    """What the head of a file shows.

    Attributes:
        names: the column names.
        sample: the first rows of data, each as wide as `names`.
        notes: what was assumed or passed over.
        unit: what the user calls a row: "line" or "row".
        decimal: the decimal mark to assume where nothing shows it, or None if 1.234 is then ambiguous.
        units: what the rows of units say of each column, if there are any.
        is_wind_climate: whether it is a WAsP file, whose columns are fixed.
        counts_from_1904: whether a date that is a number counts days from 1904, and not from 1900.
        uncalculated: for each column that has any, the lines of the formulas that have no saved result.
    """

    names: Sequence[str]
    sample: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    unit: str = "line"
    decimal: str | None = "."
    units: Sequence[str] = ()
    is_wind_climate: bool = False
    counts_from_1904: bool = False
    uncalculated: Mapping[int, Sequence[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Body:
    """Whole columns, by position. A column may be in both mappings: a number then outranks its text.

    Attributes:
        numbers: Float64 columns, null where a cell was not stored or parsed as a number.
        texts: String columns.
        lines: the line of each row.
        tail: the last rows, with all their cells, where the format has lines.
    """

    numbers: dict[int, pl.Series]
    texts: dict[int, pl.Series]
    lines: Lines
    tail: Sequence[Record] = ()

    def without(self, rows: Flags) -> Body:
        lines = np.asarray(self.lines, dtype=np.int64)
        dropped = set(lines[rows].tolist())
        return Body(
            {index: column.filter(~rows) for index, column in self.numbers.items()},
            {index: column.filter(~rows) for index, column in self.texts.items()},
            lines[~rows],
            [record for record in self.tail if record.line not in dropped],
        )


class Doubt(NamedTuple):
    """Rows that could be read in two ways, and what to say of one that is not left out for another reason."""

    rows: Flags
    problem: Callable[[int], str]


@dataclass(frozen=True)
class Converted:
    """A column as an array.

    Attributes:
        missing: the rows that lack a value; None if there are none.
        extras: more arrays that the cells hold, by key.
        notes: what was assumed, each to follow the column's name.
    """

    values: NDArray[Any]
    missing: Flags | None = None
    doubt: Doubt | None = None
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    notes: Sequence[str] = ()


class Source(Protocol):
    outline: Outline

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        """Read the wanted columns. The `plain` ones among them may come as numbers with no text."""
