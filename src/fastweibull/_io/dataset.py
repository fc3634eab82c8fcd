"""The arrays that were read, and the way back from them to the file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.cells.labels import Groups
from fastweibull._io.messages import quoted
from fastweibull._io.source import Flags, Lines
from fastweibull._native.errors import DataError


@dataclass(frozen=True)
class Dataset:
    """The rows of a table that have every value asked for.

    Attributes:
        arrays: an array for each key given to `Table.read`. They may be read-only.
        names: the file's name for the column behind each key.
        groups: the groups of the `by` columns, or None without any.
        notes: sentences for stderr on what was assumed or left out.
        unused_status: columns that seem to say which units failed, if no status column was read.
        lines: the line of the file that each row came from, counted from 1.
        unit: what the user calls a line: "line", or "row" in a workbook or Parquet file.
        units: what the file's rows of units say of the column behind each key.
        unlabelled: the `by` columns for which some rows had no label, and were left out.
        has_queried_values: whether a note already asks if some value is a total or a code.
        can_skip_lines: whether the format takes a first and a last line.
        new_units: how many more units are about to enter service. They bear on a forecast, but on no fit.
    """

    arrays: dict[str, NDArray[Any]]
    names: dict[str, str]
    groups: Groups | None
    notes: Sequence[str]
    unused_status: Sequence[str]
    lines: Lines
    unit: str
    units: Mapping[str, str] = field(default_factory=dict)
    unlabelled: Sequence[str] = ()
    has_queried_values: bool = False
    can_skip_lines: bool = False
    new_units: float = 0

    def place(self, row: int, key: str) -> str:
        """Where the value `arrays[key][row]` is in the file."""
        return place(self.unit, int(self.lines[row]), self.names.get(key))

    def first(self, rows: Flags) -> str:
        """Where the first of these rows is, as in "line 7"."""
        return f"{self.unit} {self.lines[int(rows.argmax())]}"

    def subset(self, rows: NDArray[np.intp]) -> "Dataset":
        """These rows, as one sample."""
        arrays = {key: values[rows] for key, values in self.arrays.items()}
        return replace(self, arrays=arrays, groups=None, lines=lines_of(self.lines, rows))

    def take(self, rows: NDArray[np.intp]) -> "Dataset":
        """These rows, in their groups. A row may be taken twice."""
        return replace(self.subset(rows), groups=self.groups and self.groups.among(rows))

    def noting(self, *notes: str) -> "Dataset":
        return replace(self, notes=(*self.notes, *notes))

    def refuse(self, rows: Flags, key: str, problem: str) -> None:
        """Raise for the first of these rows, if there is one."""
        if rows.any():
            raise DataError(f"{self.place(int(rows.argmax()), key)}: " + problem)

    def split(self) -> Iterator["Dataset"]:
        """Each group in turn, or the whole if there are no groups."""
        if self.groups is None:
            yield self
            return
        ends = np.cumsum(np.bincount(self.groups.codes))
        yield from map(self.subset, np.split(np.argsort(self.groups.codes, kind="stable"), ends[:-1]))


def lines_of(lines: Lines, rows: NDArray[np.intp]) -> Lines:
    return rows + lines.start if isinstance(lines, range) else lines[rows]


def place(unit: str, line: int, column: str | None) -> str:
    return f"{unit.capitalize()} {line}" + ("" if column is None else f", column {quoted(column)}")
