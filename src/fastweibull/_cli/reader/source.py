"""What every format offers the table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

SAMPLE_ROWS = 1000

Flags = NDArray[np.bool_]
Lines = range | NDArray[np.int64]


class CellError(Exception):
    """A cell that cannot be read. The table restates it with the line and the column."""

    def __init__(self, row: int, problem: str) -> None:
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
    """

    names: Sequence[str]
    sample: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    unit: str = "line"
    decimal: str | None = "."


@dataclass(frozen=True)
class Body:
    """Whole columns, by position. A column may be in both mappings: a number then outranks its text.

    Attributes:
        numbers: Float64 columns, null where a cell was not stored or parsed as a number.
        texts: String columns.
        lines: the line of each row.
    """

    numbers: dict[int, pl.Series]
    texts: dict[int, pl.Series]
    lines: Lines


class Source(Protocol):
    outline: Outline

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        """Read the wanted columns. The `plain` ones among them may come as numbers with no text."""
