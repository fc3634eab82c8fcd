"""A bare list of numbers with several on a line."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from fastweibull._io.cells.numbers import is_missing, is_reading
from fastweibull._io.formats.content import Content
from fastweibull._io.formats.records import decode_lines, split
from fastweibull._io.messages import counted
from fastweibull._io.options import ReadOptions
from fastweibull._io.source import SAMPLE_ROWS, Body, Outline, Record

_R_INDEX = re.compile(r"\[\d+\]")  # R prints one at the start of each line


def find_list(records: Sequence[Record], options: ReadOptions) -> int | None:
    """The line on which a list starts, or None if these records make a table.

    Numbers in even rows may be either, and count as a table unless the user says otherwise.
    """
    start = options.earliest_line
    records = [record for record in records if record.line >= start and any(record.cells)]
    first = next((index for index, record in enumerate(records) if _holds_only_numbers(record)), None)
    if options.as_list or (first is not None and records[first].cells[0] == "[1]"):
        return start if first is None or options.first_line else records[first].line
    if first is None or options.header_line or options.pad_rows:
        return None
    rows = records[first:]
    widths = {len(row.cells) for row in rows}
    if widths == {1} or (len(widths) == 1 and len(rows) > 1) or not all(map(_holds_only_numbers, rows)):
        return None
    # Words that could name these columns make it a table, whose ragged rows are then refused.
    if any(len(title.cells) > 1 and len(title.cells) >= min(widths) - 1 for title in records[:first]):
        return None
    return rows[0].line


def _holds_only_numbers(record: Record) -> bool:
    cells = [cell for cell in _values(record) if not is_missing(cell)]
    return bool(cells) and all(map(is_reading, cells))


def _values(record: Record) -> list[str]:
    cells = record.cells[:-1] if record.cells[-1:] == [""] else record.cells  # a delimiter may end the line
    return cells[1:] if cells and _R_INDEX.fullmatch(cells[0]) else cells


class NumberList:
    def __init__(
        self, content: Content, delimiter: str, first_line: int, notes: Sequence[str], decimal: str | None
    ) -> None:
        cells: list[str] = []
        lines: list[int] = []
        text = decode_lines(content.blocks(content.offset_of_line(first_line)))
        for record in split(text, delimiter, first_line):
            values = _values(record)
            cells += values
            lines += [record.line] * len(values)
        self._body = Body({}, {0: pl.Series(cells, dtype=pl.String)}, np.array(lines, dtype=np.int64))
        note = f"Read the file from line {first_line} on as one list of {counted(len(cells), 'value')}."
        self.outline = Outline(
            ["1"], [[cell] for cell in cells[:SAMPLE_ROWS]], [*notes, note], decimal=decimal
        )

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        return self._body
