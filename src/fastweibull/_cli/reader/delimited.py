"""Delimited text: Polars reads it if each line is one whole row, and the csv module if not."""

import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import polars as pl

from fastweibull import DataError
from fastweibull._cli.messages import counted
from fastweibull._cli.reader.content import Content
from fastweibull._cli.reader.header import Layout
from fastweibull._cli.reader.options import NO_DELIMITER, WHITESPACE, ReadOptions
from fastweibull._cli.reader.records import decode_lines, split
from fastweibull._cli.reader.source import SAMPLE_ROWS, Body, Outline, Record
from fastweibull._cli.reader.totals import refuse_totals

_TAIL_BYTES = 2**16
_QUOTED = re.compile(rb'"[^"\n]*"')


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
        """The columns by way of Polars, or None unless each line is certain to be one whole row."""
        if self._delimiter == WHITESPACE:
            return None
        has_quotes = any(b'"' in block for block in self._content.blocks(self._start, self._end))
        frame = self._parse(wanted, plain, has_quotes)
        if frame is None and plain:
            frame, plain = self._parse(wanted, (), has_quotes), ()
        if frame is None:
            return None
        # When it reads every column Polars refuses a long row, and a short one leaves a null in the last.
        is_regular = len(wanted) == self._width and not has_quotes and not frame.to_series(-1).has_nulls()
        ends_cleanly = self._content.data[self._end :] in (b"", b"\n", b"\r\n")
        rows = frame.height if is_regular and ends_cleanly else self._count_regular_rows()
        if not rows or frame.height < rows:
            return None

        lines = range(self._first_line, self._first_line + rows)
        self._check_ending(self._last_records(lines[-1]))
        columns = dict(zip(sorted(wanted), frame.head(rows), strict=True))
        return Body(
            numbers={index: column for index, column in columns.items() if index in plain},
            texts={index: column for index, column in columns.items() if index not in plain},
            lines=lines,
        )

    def _parse(
        self, wanted: Collection[int], plain: Collection[int], has_quotes: bool
    ) -> pl.DataFrame | None:
        try:
            return pl.read_csv(
                self._content.for_polars,
                has_header=False,
                separator=self._delimiter,
                quote_char='"' if has_quotes else None,
                skip_lines=self._first_line - 1,
                schema={
                    f"column_{i + 1}": pl.Float64 if i in plain else pl.String for i in range(self._width)
                },
                columns=sorted(wanted),
                glob=False,
            )
        except pl.exceptions.PolarsError:
            return None

    def _count_regular_rows(self) -> int | None:
        """The number of rows, if every line is one row of the table's width.

        Polars pads short rows, and does not see long ones when it reads only some columns. So reduce
        the text to its delimiters and line ends, which must then repeat exactly.
        """
        delimiter = self._delimiter.encode()
        filler = bytes(set(range(256)) - set(delimiter + b'"\n'))
        row = delimiter * (self._width - 1) + b"\n"
        rows = 0
        for block in self._content.blocks(self._start, self._end):
            skeleton = block.translate(None, filler) + (b"" if block.endswith(b"\n") else b"\n")
            if b'"' in skeleton:
                if not _quotes_enclose_fields(block, delimiter):
                    return None
                skeleton = _QUOTED.sub(b"", skeleton.replace(b'""', b""))
            count = len(skeleton) // len(row)
            if skeleton != row * count:
                return None
            rows += count
        return rows

    def _last_records(self, last_line: int) -> list[Record]:
        start = max(self._start, self._content.data.rfind(b"\n", 0, max(0, self._end - _TAIL_BYTES)) + 1)
        lines = self._content.data[start : self._end].decode().split("\n")[-SAMPLE_ROWS:]
        return list(split(lines, self._delimiter, last_line - len(lines) + 1, strict=False))

    def _check_ending(self, records: Sequence[Record]) -> None:
        if self._options.last_line is None:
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
        return Body({}, texts, np.array(lines, dtype=np.int64))

    def _whole_records(self) -> Iterator[Record]:
        """The records that are not blank, each with a cell for every column."""
        lines = decode_lines(self._content.blocks(self._start, self._end))
        for record in split(lines, self._delimiter, self._first_line):
            lacking = self._width - len(record.cells)
            if not any(record.cells):
                continue
            if any(record.cells[self._width :]) or (lacking > 0 and not self._options.pad_rows):
                raise self._ragged(record)
            yield record if lacking <= 0 else Record(record.line, record.cells + [""] * lacking)

    def _ragged(self, record: Record) -> DataError:
        if len(record.cells) < self._width and self._delimiter != NO_DELIMITER:
            remedy = "If its last fields are empty, give --pad-rows"
        else:
            remedy = "Put quotation marks around a field that holds the delimiter, or give --delimiter"
        return DataError(
            f"Line {record.line} has {counted(len(record.cells), 'field')}, but the table has "
            f"{counted(self._width, 'column')}. {remedy}; if the line lies outside the table, "
            "give --header-line, --first-line or --last-line."
        )


def _quotes_enclose_fields(block: bytes, delimiter: bytes) -> bool:
    """Whether each quotation mark opens a field, closes one or is doubled. Parsers differ on any other."""
    codes = np.frombuffer(b"\n" + block + b"\n", dtype=np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    outside = np.append(codes[quotes[0::2] - 1], codes[quotes[1::2] + 1])
    return not outside.tobytes().translate(None, delimiter + b'"\r\n')
