"""An opened file of any format, and reading chosen columns from it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain
from pathlib import Path

from fastweibull import DataError
from fastweibull._cli.messages import listed, quoted
from fastweibull._cli.reader.content import Content, load
from fastweibull._cli.reader.convert import Converted, convert, likely_sentinels
from fastweibull._cli.reader.dataset import Dataset, place
from fastweibull._cli.reader.gaps import find_gaps, without_gaps
from fastweibull._cli.reader.labels import group
from fastweibull._cli.reader.names import find_column
from fastweibull._cli.reader.numbers import is_missing, is_number, is_quantity, marks_shown
from fastweibull._cli.reader.options import Column, Kind, ReadOptions
from fastweibull._cli.reader.parquet import Parquet
from fastweibull._cli.reader.source import Body, CellError, Flags, Source
from fastweibull._cli.reader.status import looks_like_status, seems_inverted
from fastweibull._cli.reader.text import open_text

_JSON = re.compile(rb'\s*(\{\s*"|\[\s*([\[{]|-?[\d.]+\s*,))')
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
    if _JSON.match(content.data[:1024]):
        raise DataError("The file is JSON. Save it as CSV, or as a list of numbers without brackets.")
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
        names = {key: self.names[index] for key, index in indices.items()}
        wanted = {*indices.values(), *label_indices}
        body = self._source.body(wanted, plain=set(filter(self._is_plain, wanted - set(label_indices))))
        if len(body.lines) == 0:
            raise DataError("The table has no rows.")

        converted = {key: self._convert(body, indices[key], column.kind) for key, column in columns.items()}
        labels = {name: body.texts[index] for name, index in self._named_apart(label_indices).items()}
        groups = group(labels, self._options.na) if labels else None
        gaps = find_gaps(converted, names, groups)
        for key, column in converted.items():
            self._refuse_doubtful_bounds(body, indices[key], column.doubtful, gaps)

        has_status = any(column.kind.is_status for column in columns.values())
        data = Dataset(
            arrays={key: column.values for key, column in converted.items()},
            names=names,
            groups=groups,
            notes=(*self._outline.notes, *self._notes_on_choice(columns, indices, wanted)),
            unused_status=[self.names[i] for i in self._status_columns if not has_status and i not in wanted],
            unused=[name for index, name in enumerate(self.names) if index not in wanted],
            lines=body.lines,
            unit=self._outline.unit,
        )
        data = without_gaps(data, gaps)
        return replace(data, notes=(*data.notes, *_notes_on_sentinels(data, columns)))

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

    def _named_apart(self, indices: Sequence[int]) -> dict[str, int]:
        """The columns by name. Those that share one also get their positions."""
        names = {index: self.names[index] for index in indices}
        counts = Counter(names.values())
        return {
            name if counts[name] == 1 else f"{name} ({index + 1})": index for index, name in names.items()
        }

    def _lone_numeric_column(self, option: str, taken: Collection[int]) -> int:
        free = [index for index in range(len(self.names)) if index not in taken]
        numeric = [index for index in free if self._holds_numbers(index)]
        # With one column to choose from, reading it gives the more exact complaint.
        found = [index for index in numeric if index not in self._status_columns] or numeric or free
        if len(found) == 1:
            return found[0]
        if not numeric:
            raise DataError(
                f"No column of numbers is left for the values among {listed(self.names)}. "
                f"Name one with {option}, or give --header-line or --delimiter."
            )
        is_bare = len(numeric) == len(self.names) and all(name.isdigit() for name in self.names)
        raise DataError(
            f"Several columns hold numbers: {listed([self.names[index] for index in found])}. "
            f"Choose one with {option}{', or give --as-list to read them all as one' if is_bare else ''}."
        )

    def _holds_numbers(self, index: int) -> bool:
        cells = [cell for cell in self._samples[index] if not is_missing(cell, self._options.na)]
        return bool(cells) and 2 * sum(map(is_quantity, cells)) >= len(cells)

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
            raise DataError(f"{self._place(body, error.row, index)}: {error}") from None

    def _refuse_doubtful_bounds(
        self, body: Body, index: int, doubtful: Flags | None, gaps: Mapping[str, Flags]
    ) -> None:
        if doubtful is None:
            return
        rows = reduce(lambda rows, gap: rows & ~gap, gaps.values(), doubtful)
        if not rows.any():
            return
        row = int(rows.argmax())
        cell = quoted((body.texts[index][row] if index in body.texts else "NaN").strip())
        raise DataError(
            f"{self._place(body, row, index)}: {cell} could be an open end or a missing value. "
            f"Give --open-end {cell} for the first, or --na {cell} to leave such rows out."
        )

    def _place(self, body: Body, row: int, index: int) -> str:
        return place(self._outline.unit, int(body.lines[row]), self.names[index])

    def _notes_on_choice(
        self, columns: Mapping[str, Column], indices: Mapping[str, int], wanted: Collection[int]
    ) -> Iterator[str]:
        for key, column in columns.items():
            name = self.names[indices[key]]
            if column.name is None and len(self.names) > len(wanted):
                yield f"The values are column {quoted(name)}. To choose another, give {column.option}."
            if column.kind.is_status and seems_inverted(name, self._samples[indices[key]], column.kind):
                meaning, other = (
                    ("failed", "--censored") if column.kind is Kind.EVENT else ("still running", "--event")
                )
                yield f"With {column.option}, a 1 in {quoted(name)} means {meaning}. For the opposite, give {other}."


def _notes_on_sentinels(data: Dataset, columns: Mapping[str, Column]) -> Iterator[str]:
    for key, column in columns.items():
        for value in () if column.kind.is_status else likely_sentinels(data.arrays[key]):
            yield f"Column {quoted(data.names[key])} holds {value}. If that marks a missing value, give --na {value}."
