"""The arrays that were read, and the way back from them to the file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.messages import quoted
from fastweibull._io.source import Flags, Lines
from fastweibull._native.errors import DataError

if TYPE_CHECKING:
    from fastweibull._io.cells.labels import Groups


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
        unit: what the user calls a line: "line", or "row" in a workbook, Parquet file or array; "column" if transposed.
        units: what the file's rows of units say of the column behind each key.
        unlabelled: the `by` columns for which some rows had no label, and were left out.
        has_queried_values: whether a note already asks if some value is a total or a code.
        can_skip_lines: whether the format takes a first and a last line.
        warnings: notes on what would make the result badly wrong.
        pooled: if several columns were pooled, the names of each part's columns by key.
        parts: the part of `pooled` that each row came from.
        warranty: the age beyond which failures are not recorded.
        is_from_file: whether advice may name the options that choose a file's columns.
        withdrawn: the rows whose units have left the study, if the layout tells them from those still in it.
        future_units: how many more units enter service after each wait. They bear on a forecast, but on no fit.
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
    warnings: Sequence[str] = ()
    pooled: Sequence[Mapping[str, str]] = ()
    parts: NDArray[np.intp] | None = None
    warranty: float = np.inf
    is_from_file: bool = True
    withdrawn: Flags | None = None
    future_units: Mapping[float, float] = field(default_factory=dict)

    def place(self, row: int, key: str) -> str:
        """Where the value `arrays[key][row]` is in the file."""
        names = self.names if self.parts is None else {**self.names, **self.pooled[self.parts[row]]}
        return place(self.unit, int(self.lines[row]), names.get(key))

    def first(self, rows: Flags) -> str:
        """Where the first of these rows is, as in "line 7"."""
        return f"{self.unit} {self.lines[int(rows.argmax())]}"

    def subset(self, rows: NDArray[np.intp]) -> Dataset:
        """These rows, as one sample."""
        arrays = {key: values[rows] for key, values in self.arrays.items()}
        parts = None if self.parts is None else self.parts[rows]
        withdrawn = None if self.withdrawn is None else self.withdrawn[rows]
        lines = lines_of(self.lines, rows)
        return replace(self, arrays=arrays, groups=None, lines=lines, parts=parts, withdrawn=withdrawn)

    def take(self, rows: NDArray[np.intp]) -> Dataset:
        """These rows, in their groups. A row may be taken twice."""
        return replace(self.subset(rows), groups=self.groups and self.groups.among(rows))

    def noting(self, *notes: str) -> Dataset:
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> Dataset:
        return replace(self, warnings=(*self.warnings, *warnings))

    def failed(self) -> Flags | None:
        """The rows that failed, if bounds or a status say so."""
        return self.arrays["upper"] < np.inf if "upper" in self.arrays else failed_rows(self)

    def running(self) -> Flags:
        """The rows whose units are still in service, and within any warranty."""
        failed = self.failed()
        rows = np.zeros(len(self.lines), dtype=bool) if failed is None else ~failed
        rows &= self.arrays["x" if "x" in self.arrays else "lower"] < self.warranty
        return rows if self.withdrawn is None else rows & ~self.withdrawn

    def in_service(self) -> dict[str, Any]:
        """The units of the running rows, and then those that are still to come, as keywords of `forecast`."""
        rows, future = self.running(), self.future_units
        ages = self.arrays["x" if "x" in self.arrays else "lower"][rows]
        counts = self.arrays["weights"][rows] if "weights" in self.arrays else np.ones(len(ages))
        return {
            "ages": np.append(ages, np.zeros(len(future))),
            "counts": np.append(counts, list(future.values())),
            "until": self.warranty,
            "starts": np.append(np.zeros(len(ages)), list(future)),
        }

    def refuse(self, rows: Flags, key: str, problem: str) -> None:
        """Raise for the first of these rows, if there is one."""
        if rows.any():
            raise DataError(f"{self.place(int(rows.argmax()), key)}: " + problem)

    def split(self) -> Iterator[Dataset]:
        """Each group in turn, or the whole if there are no groups."""
        if self.groups is None:
            yield self
            return
        ends = np.cumsum(np.bincount(self.groups.codes))
        yield from map(self.subset, np.split(np.argsort(self.groups.codes, kind="stable"), ends[:-1]))


def failed_rows(data: Dataset) -> Flags | None:
    """The rows that the status column calls failed, if there is one."""
    return ~data.arrays["censored"] if "censored" in data.arrays else data.arrays.get("event")


def lines_of(lines: Lines, rows: NDArray[np.intp]) -> Lines:
    return rows + lines.start if isinstance(lines, range) else lines[rows]


def across(unit: str) -> str:
    """What the user calls a column, given what they call a line."""
    return "row" if unit == "column" else "column"


def place(unit: str, line: int, column: str | None) -> str:
    return f"{unit.capitalize()} {line}" + ("" if column is None else f", {across(unit)} {quoted(column)}")
