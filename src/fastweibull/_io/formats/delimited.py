"""Delimited text: Polars reads it if each record is one whole row, and the csv module if not."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np
import polars as pl

from fastweibull._io.cells.numbers import is_reading
from fastweibull._io.checks.totals import refuse_totals
from fastweibull._io.formats.content import Content
from fastweibull._io.formats.header import Layout
from fastweibull._io.formats.records import decode_lines, split
from fastweibull._io.formats.rows import Rows, find_rows
from fastweibull._io.messages import advice, counted
from fastweibull._io.options import NO_DELIMITER, WHITESPACE, ReadOptions
from fastweibull._io.source import SAMPLE_ROWS, Body, Outline, Record
from fastweibull._native.errors import DataError

_TAIL_BYTES = 2**16
_LINE_ENDS = (b"", b"\n", b"\r\n")


class DelimitedText:
    def __init__(
        self, content: Content, delimiter: str, layout: Layout, outline: Outline, options: ReadOptions
    ) -> None:
        self.outline = outline
        self._content = content
        self._delimiter = delimiter
        self._options = options
        self._width = len(layout.names)
        self._first_line = layout.first_line
        self._start = content.offset_of_line(layout.first_line)
        tail = content.data[max(self._start, len(content.data) - _TAIL_BYTES) :]
        self._end = len(content.data) - len(tail) + len(tail.rstrip(b"\r\n \x1a"))

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        return self._read_columns(wanted, plain) or self._read_records(wanted)

    def _read_columns(self, wanted: Collection[int], plain: Collection[int]) -> Body | None:
        """The columns by way of Polars, or None unless each record is certain to be one whole row."""
        data = self._content.data
        has_quotes = any(b'"' in block for block in self._content.blocks(self._start, self._end))
        # When it reads every column Polars refuses a long row, and a short one leaves a null in the last.
        checks_itself = len(wanted) == self._width and not has_quotes and self._delimiter != WHITESPACE
        frame = self._parse(None, wanted, plain, has_quotes) if checks_itself else None
        rows: Rows | None
        if frame is not None and not frame.to_series(-1).has_nulls() and data[self._end :] in _LINE_ENDS:
            rows = Rows(range(self._first_line, self._first_line + frame.height), None)
        else:
            blocks = self._content.blocks(self._start, self._end)
            rows = find_rows(blocks, self._delimiter, self._width, self._first_line)
        if rows is None or len(rows.lines) == 0:
            return None
        if rows.text is not None or not checks_itself:
            frame = self._parse(rows.text, wanted, plain, has_quotes)
        if frame is None and plain:
            frame, plain = self._parse(rows.text, wanted, (), has_quotes), ()
        if frame is None or frame.height < len(rows.lines):
            return None

        tail = self._last_records(rows)
        self._check_ending(tail)
        columns = dict(zip(sorted(wanted), frame.head(len(rows.lines)), strict=True))
        return Body(
            numbers={index: column for index, column in columns.items() if index in plain},
            texts={index: column for index, column in columns.items() if index not in plain},
            lines=rows.lines,
            tail=tail,
        )

    def _parse(
        self, tidied: bytes | None, wanted: Collection[int], plain: Collection[int], has_quotes: bool
    ) -> pl.DataFrame | None:
        try:
            return pl.read_csv(
                tidied or self._content.for_polars,
                has_header=False,
                separator=self._delimiter,
                quote_char='"' if has_quotes else None,
                skip_lines=0 if tidied else self._first_line - 1,
                schema={
                    f"column_{i + 1}": pl.Float64 if i in plain else pl.String for i in range(self._width)
                },
                columns=sorted(wanted),
                glob=False,
            )
        except pl.exceptions.PolarsError:
            return None

    def _last_records(self, rows: Rows) -> list[Record]:
        data = self._content.data
        start = max(self._start, data.rfind(b"\n", 0, max(0, self._end - _TAIL_BYTES)) + 1)
        lines = data[start : self._end].decode().split("\n")
        if isinstance(rows.lines, range) and rows.text is None:
            top = rows.lines[-1] - len(lines) + 1
        else:
            top = self._content.line_at(start)
        # Start where a row does, which is outside any quoted cell.
        first = next((int(line) for line in rows.lines[-SAMPLE_ROWS:] if line >= top), top + len(lines))
        return list(split(lines[first - top :], self._delimiter, first, strict=False))

    def _check_ending(self, records: Sequence[Record]) -> None:
        if self._options.refuses_totals:
            refuse_totals(records, self.outline.unit)

    def _read_records(self, wanted: Collection[int]) -> Body:
        columns: dict[int, list[str]] = {index: [] for index in wanted}
        lines = []
        last: deque[Record] = deque(maxlen=SAMPLE_ROWS)
        for record in self._whole_records():
            last.append(record)
            lines.append(record.line)
            for index, column in columns.items():
                column.append(record.cells[index])
        self._check_ending(last)
        texts = {index: pl.Series(column, dtype=pl.String) for index, column in columns.items()}
        return Body({}, texts, np.array(lines, dtype=np.int64), list(last))

    def _whole_records(self) -> Iterator[Record]:
        """The records that are not blank, each with a cell for every column."""
        lines = decode_lines(self._content.blocks(self._start, self._end))
        records = (record for record in split(lines, self._delimiter, self._first_line) if any(record.cells))
        for record in records:
            lacking = self._width - len(record.cells)
            if any(record.cells[self._width :]) or (lacking > 0 and not self._options.pad_rows):
                raise self._ragged(record, records)
            yield record if lacking <= 0 else Record(record.line, record.cells + [""] * lacking)

    def _ragged(self, record: Record, later: Iterator[Record]) -> DataError:
        if all(len(cells) == 1 and not is_reading(cells[0]) for _, cells in chain([record], later)):
            remedy = advice("If the table ends above it, give {last_line}", last_line=record.line - 1)
        elif len(record.cells) < self._width and self._delimiter != NO_DELIMITER:
            remedy = advice("If its last fields are empty, give {pad_rows}", pad_rows=True)
        else:
            remedy = advice(
                "Put quotation marks around a field that holds the delimiter, or give {delimiter}"
            )
        return DataError(
            f"Line {record.line} has {counted(len(record.cells), 'field')}, but the table has "
            f"{counted(self._width, 'column')}. "
            + advice(
                "{}; if the line lies outside the table, give {header_line}, {first_line} or {last_line}.",
                remedy,
            )
        )
