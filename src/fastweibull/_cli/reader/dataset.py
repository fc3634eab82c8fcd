"""The arrays that were read, and the way back from them to the file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.labels import Groups
from fastweibull._cli.reader.source import Lines


@dataclass(frozen=True)
class Dataset:
    """The rows of a table that have every value asked for.

    Attributes:
        arrays: an array for each key given to `Table.read`. They may be read-only.
        names: the file's name for the column behind each key.
        groups: the groups of the `by` columns, or None without any.
        notes: sentences for stderr on what was assumed or left out.
        unused_status: columns that seem to say which units failed, if no status column was read.
        unused: all the columns that were not read.
        lines: the line of the file that each row came from, counted from 1.
        unit: what the user calls a line: "line", or "row" in a workbook or Parquet file.
    """

    arrays: dict[str, NDArray[Any]]
    names: dict[str, str]
    groups: Groups | None
    notes: Sequence[str]
    unused_status: Sequence[str]
    unused: Sequence[str]
    lines: Lines
    unit: str

    def place(self, row: int, key: str) -> str:
        """Where the value `arrays[key][row]` is in the file."""
        return place(self.unit, int(self.lines[row]), self.names.get(key))

    def subset(self, rows: NDArray[np.intp]) -> "Dataset":
        """These rows, as one sample."""
        arrays = {key: values[rows] for key, values in self.arrays.items()}
        return replace(self, arrays=arrays, groups=None, lines=lines_of(self.lines, rows))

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
