"""An opened file of any format, and reading chosen columns from it."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from fastweibull import DataError
from fastweibull._cli.messages import counted, listed, quoted
from fastweibull._cli.reader.content import Content, load
from fastweibull._cli.reader.convert import Converted, convert, likely_sentinel, trimmed
from fastweibull._cli.reader.dataset import Dataset, lines_of, place
from fastweibull._cli.reader.labels import group
from fastweibull._cli.reader.names import find_column
from fastweibull._cli.reader.numbers import is_missing, is_number, marks_shown
from fastweibull._cli.reader.options import Column, Kind, ReadOptions
from fastweibull._cli.reader.parquet import Parquet
from fastweibull._cli.reader.source import Body, CellError, Lines, Source
from fastweibull._cli.reader.status import Flags, looks_like_status
from fastweibull._cli.reader.text import open_text

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it, or pipe it in",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or pipe it in",
    b"%PDF": "a PDF document. Export the table as xlsx or CSV",
}


def open_table(file: str | Path, options: ReadOptions | None = None) -> "Table":
    """Open text, an xlsx workbook or a Parquet file, told by content. "-" is standard input."""
    options = options or ReadOptions()
    return Table(_open_source(load(file), options), options)


def _open_source(content: Content, options: ReadOptions) -> Source:
    magic = content.data[:4]
    for prefix, what in _UNSUPPORTED.items():
        if magic.startswith(prefix):
            raise DataError(f"The file is {what}.")
    if magic == b"PK\x03\x04":
        from fastweibull._cli.reader.workbook import Sheet  # imports fastexcel

        options.refuse("a workbook", "delimiter", "encoding", "as_list")
        return Sheet(content, options)
    if magic == b"PAR1" and (content.data[-4:] == magic or b"\0" in content.data[:4096]):
        options.refuse(
            "Parquet", "delimiter", "encoding", "as_list", "sheet", "header_line", "first_line", "last_line"
        )
        return Parquet(content)
    options.refuse("text", "sheet")
    return open_text(content, options)


class Table:
    """A file whose columns are known. Made by `open_table`."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._options = options
        self._outline = source.outline
        self._samples = [[row[index] for row in source.outline.sample] for index in range(len(self.names))]

    @property
    def names(self) -> Sequence[str]:
        """The column names. A column without one is called by its position from 1."""
        return self._outline.names

    def read(self, columns: Mapping[str, Column], by: Sequence[str] = ()) -> Dataset:
        """Read columns, leaving out the rows in which any of them is missing.

        Args:
            columns: what to read, at least one. Keyed by the library's argument names, the arrays can
                be passed on as keywords and the library's errors restated.
            by: the label columns that --by names.
        """
        label_indices = [find_column(name, self.names, "--by") for name in by]
        indices = self._find(columns, label_indices)
        wanted = {*indices.values(), *label_indices}
        body = self._source.body(wanted, plain=set(filter(self._is_plain, wanted - set(label_indices))))

        converted = {key: self._convert(body, indices[key], column.kind) for key, column in columns.items()}
        labels = {self.names[index]: trimmed(body.texts[index]) for index in label_indices}
        gaps = [(self.names[indices[key]], column.missing) for key, column in converted.items()]
        gaps += [(name, text.is_null().to_numpy()) for name, text in labels.items()]
        wholly_open = _wholly_open(converted.values())
        gaps += [(self.names[index], wholly_open) for index in indices.values()]
        keep, missing_notes = self._rows_to_keep(gaps, body.lines)

        arrays = {key: column.values for key, column in converted.items()}
        lines = body.lines
        if keep is not None:
            arrays = {key: values[keep] for key, values in arrays.items()}
            labels = {name: text.filter(keep) for name, text in labels.items()}
            lines = lines_of(lines, np.flatnonzero(keep))

        names = {key: self.names[index] for key, index in indices.items()}
        sentinel_notes = [
            f"Column {quoted(names[key])} holds {sentinel}. If that marks a missing value, give --na {sentinel}."
            for key, column in columns.items()
            if not column.kind.is_status and (sentinel := likely_sentinel(arrays[key]))
        ]
        has_status = any(column.kind.is_status for column in columns.values())
        return Dataset(
            arrays=arrays,
            names=names,
            groups=group(labels) if labels else None,
            notes=(*self._outline.notes, *missing_notes, *sentinel_notes),
            unused_status=()
            if has_status
            else tuple(self.names[i] for i in self._status_columns if i not in wanted),
            lines=lines,
            unit=self._outline.unit,
        )

    def _find(self, columns: Mapping[str, Column], label_indices: Collection[int]) -> dict[str, int]:
        indices = {
            key: find_column(column.name, self.names, column.option)
            for key, column in columns.items()
            if column.name is not None
        }
        for key, column in columns.items():
            if column.name is None:
                indices[key] = self._lone_numeric_column(column.option, {*indices.values(), *label_indices})
        return indices

    def _lone_numeric_column(self, option: str, taken: Collection[int]) -> int:
        free = [index for index in range(len(self.names)) if index not in taken]
        numeric = [index for index in free if self._holds_numbers(index)]
        # With one column to choose from, reading it gives the more exact complaint.
        found = [index for index in numeric if index not in self._status_columns] or numeric or free
        if len(found) == 1:
            return found[0]
        if not numeric:
            raise DataError(
                f"No column of numbers was found among {listed(self.names)}. "
                f"Name one with {option}, or give --header-line or --delimiter."
            )
        is_bare = len(numeric) == len(self.names) and all(name.isdigit() for name in self.names)
        raise DataError(
            f"Several columns hold numbers: {listed([self.names[index] for index in found])}. "
            f"Choose one with {option}{', or give --as-list to read them all as one' if is_bare else ''}."
        )

    def _holds_numbers(self, index: int) -> bool:
        cells = [cell for cell in self._samples[index] if not is_missing(cell, self._options.na)]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def _is_plain(self, index: int) -> bool:
        """Whether the column seems to hold only numbers that need no interpreting."""
        return self._decimal == "." and all(is_number(cell) for cell in self._samples[index] if cell)

    @cached_property
    def _status_columns(self) -> list[int]:
        return [
            index for index, name in enumerate(self.names) if looks_like_status(name, self._samples[index])
        ]

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark that the user gives or the file as a whole suggests; None if it is in doubt."""
        if self._options.decimal:
            return self._options.decimal
        shown = marks_shown(chain.from_iterable(self._samples))
        if not shown:
            return self._outline.decimal
        return shown.pop() if len(shown) == 1 else None

    def _convert(self, body: Body, index: int, kind: Kind) -> Converted:
        try:
            return convert(body.numbers.get(index), body.texts.get(index), kind, self._options, self._decimal)
        except CellError as error:
            where = place(self._outline.unit, int(body.lines[error.row]), self.names[index])
            raise DataError(f"{where}: {error}") from None

    def _rows_to_keep(
        self, gaps: Sequence[tuple[str, Flags | None]], lines: Lines
    ) -> tuple[Flags | None, list[str]]:
        """The rows with no gap, or None if that is all of them, and a note on the others."""
        found = [(name, rows) for name, rows in gaps if rows is not None and rows.any()]
        if len(lines) == 0:
            raise DataError("The table has no rows.")
        if not found:
            return None, []
        missing = np.logical_or.reduce([rows for _, rows in found])
        names = listed(list(dict.fromkeys(name for name, _ in found)))
        if missing.all():
            raise DataError(f"No rows are left: each has a missing value in {names}.")
        note = (
            f"Left out {np.count_nonzero(missing):,} of {counted(len(lines), 'row')} for a missing value in {names}; "
            f"the first is {self._outline.unit} {lines[int(missing.argmax())]}."
        )
        return ~missing, [note]


def _wholly_open(columns: Collection[Converted]) -> Flags | None:
    """The rows that hold nothing but open ends, and so say nothing."""
    open_ends = [column.open_ends for column in columns if column.open_ends is not None]
    return np.logical_and.reduce(open_ends) if len(open_ends) == len(columns) else None
