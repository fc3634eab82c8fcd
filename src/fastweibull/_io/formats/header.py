"""Finding the column names and the first row of data among titles and rows of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap, zip_longest

from fastweibull._io import limits
from fastweibull._io.cells.numbers import is_date_or_time, is_infinity, is_missing, is_reading
from fastweibull._io.messages import advice, counted, quoted
from fastweibull._io.options import ReadOptions
from fastweibull._io.source import Record
from fastweibull._native.errors import DataError

_UNIT = re.compile(
    r"[(\[].*[)\]]|\w{1,6}/\w{1,6}|\u00b0.?|%|[-=_:]{3,}|[ckm]?m|h|hrs?|s|sec|min|deg|[hkm]?pa|mph|kts?|kn|k[pm]h",
    re.IGNORECASE,
)
_UNIT_OR_NAME = frozenset(
    {"hours", "days", "weeks", "months", "years", "cycles", "miles", "knots", "degrees"}
)
_NEARLY_A_NUMBER = re.compile(r"[<>~$#]?[+-]?[0-9][0-9.,]*\s?\S{0,3}|#[A-Z/0]+[!?]")
_HOLDS_NUMBER = re.compile(r"(^|\s)[<>~$]?[+-]?\d")
_PROBE_ROWS = 100


@dataclass(frozen=True)
class Layout:
    """Where the table lies. Without a header, the names are the positions from 1."""

    names: list[str]
    first_line: int
    notes: list[str]
    units: list[str]

    def sample(self, records: Sequence[Record]) -> list[list[str]]:
        """The rows of data among the records, cut or padded to the table's width."""
        width = len(self.names)
        rows = (cells for line, cells in records if line >= self.first_line and any(cells))
        return [cells[:width] + [""] * (width - len(cells)) for cells in rows]


class _Shape:
    """What a typical row of data looks like, judged from the later rows that hold numbers."""

    def __init__(self, records: Sequence[Record], na: Sequence[str]) -> None:
        self._na = na
        rows = [cells for _, cells in records if any(map(is_reading, cells))]
        dated = [cells for _, cells in records if any(map(is_date_or_time, cells))]
        self._has_dates_for_numbers = len(dated) > 2 * len(rows)
        rows = dated if self._has_dates_for_numbers else rows or [records[-1].cells]
        rows = rows[len(rows) // 3 :][-_PROBE_ROWS:]
        self.width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
        rows = [cells for cells in rows if len(cells) == self.width]
        self._filled = sum(sum(map(bool, cells)) for cells in rows) / len(rows)
        self._used_width = max(index + 1 for cells in rows for index, cell in enumerate(cells) if cell)
        self._seen = [set(column) for column in zip(*rows, strict=True)]
        self._numeric = [
            index
            for index, column in enumerate(zip(*rows, strict=True))
            if sum(map(self._is_number, column)) >= max(1, sum(map(self._is_word, column)))
        ]

    def numbers(self, cells: Sequence[str]) -> list[str]:
        """The numbers of a row that stand where numbers belong."""
        return list(filter(self._is_number, self._in_numeric_columns(cells)))

    def words(self, cells: Sequence[str]) -> list[str]:
        """The words of a row that stand where numbers belong."""
        return list(filter(self._is_word, self._in_numeric_columns(cells)))

    def is_data(self, cells: Sequence[str]) -> bool:
        is_setting = cells[0].endswith((":", "=")) or cells[0].startswith("# ")
        is_full = 2 * sum(map(bool, cells)) > self._filled
        return bool(self.numbers(cells)) and not self.words(cells) and is_full and not is_setting

    def may_be_header(self, cells: Sequence[str]) -> bool:
        if len(cells) == 1 < self.width:
            return False
        return bool(self.words(cells)) or not (
            self.numbers(cells) or any(starmap(self._recurs, enumerate(cells)))
        )

    def can_be_named_by(self, cells: list[str]) -> bool:
        """Whether a row has a name for each column, or for all but one of row names, and none to spare."""
        return self._used_width - 1 <= len(_names(cells, self.width)) <= self.width

    def merit_as_header(self, cells: Sequence[str]) -> tuple[bool, int, bool]:
        """Prefer a row as wide as the data, then the most distinct names, then one that is no mistyped value."""
        names = {
            cell
            for index, cell in enumerate(cells)
            if self._is_word(cell)
            and not (_UNIT.fullmatch(cell) or _NEARLY_A_NUMBER.fullmatch(cell))
            and not self._recurs(index, cell)
        }
        return (
            len(cells) >= self.width - 1 and not any(cells[self.width :]),
            len(names),
            not self.may_be_data(cells),
        )

    def may_be_data(self, cells: Sequence[str]) -> bool:
        """Whether there is a number, or something like "about 450" or "inf", wherever numbers belong."""
        values = self._in_numeric_columns(cells)
        return bool(self._numeric) and all(_HOLDS_NUMBER.search(cell) or is_infinity(cell) for cell in values)

    def is_units(self, cells: Sequence[str]) -> bool:
        words = self.words(cells)
        if not words or self.numbers(cells) or any(map(is_date_or_time, cells)):
            return False
        # A single word may be a value gone wrong, so it has to be a unit that is known.
        if len(words) == 1:
            return bool(_UNIT.fullmatch(words[0])) or words[0].lower() in _UNIT_OR_NAME
        return not any(map(_NEARLY_A_NUMBER.fullmatch, words))

    def _recurs(self, index: int, cell: str) -> bool:
        """Whether a cell is like those below it, as a name would not be."""
        return bool(cell) and index < self.width and (cell in self._seen[index] or is_date_or_time(cell))

    def _is_word(self, cell: str) -> bool:
        return not (is_missing(cell, self._na) or cell == "*" or is_infinity(cell) or self._is_number(cell))

    def _is_number(self, cell: str) -> bool:
        return is_reading(cell) or (self._has_dates_for_numbers and is_date_or_time(cell))

    def _in_numeric_columns(self, cells: Sequence[str]) -> list[str]:
        return [cells[index] for index in self._numeric if index < len(cells)]


def find_layout(
    records: Sequence[Record], options: ReadOptions, unit: str, text: Sequence[str] = ()
) -> Layout:
    """Lay out a table from its first records. `text` is their lines as written, if there are any."""
    records = [record for record in records if any(record.cells)]
    start = options.earliest_line
    candidates = [record for record in records if record.line >= start]
    if not candidates:
        raise DataError(f"There are no data from {unit} {start} on." if records else "The file is empty.")
    limits.check_columns(max(len(cells) for _, cells in candidates), "The table")
    shape = _Shape(candidates, options.na)
    header = _find_header(records, shape, options, unit)

    notes: list[str] = []
    between = []
    if header is None:
        names = [str(position + 1) for position in range(shape.width)]
        first = options.first_line or _first_row_without_header(candidates, shape, options)
        # pandas calls a column without a name 0.
        zeros = [line for line, cells in candidates if cells == ["0"]]
        if (shape.width > 1 or zeros == [first]) and options.header_line is None:
            notes.append(
                f"No column names were found. If {unit} {first} holds them, "
                + advice("give {header_line}.", header_line=first)
            )
    else:
        names = _names(header.cells, shape.width)
        below = [record for record in candidates if record.line > header.line]
        if not below:
            raise DataError(f"There are no data below the column names on {unit} {header.line}.")
        first = options.first_line or next((r for r in below if not shape.is_units(r.cells)), below[0]).line
        between = [record.cells for record in below if record.line < first]
        if len(names) == shape.width - 1 and _has_row_names(below[len(between) :], text):
            names.insert(0, "row names")
            notes.append("The rows have one more field than there are names. Took the first for row names.")
        if options.first_line is None and below[0].line < first:
            units = ", ".join(filter(None, below[0].cells))
            notes.append(
                f"Took what lies between the names and {unit} {first} for units ({quoted(units)}). "
                + advice("If it is data, give {first_line}.")
            )
        if options.header_line is None and (shape.numbers(header.cells) or shape.may_be_data(header.cells)):
            notes.append(
                f"Took {unit} {header.line} for column names. "
                + advice("If it is data, give {header_line}.", header_line=0)
            )

    top = header.line if header else first
    titles = sum(record.line < top for record in records)
    if titles and options.header_line is None and options.first_line is None:
        notes.append(
            f"Skipped {counted(titles, unit)} above the table, which starts on {unit} {top}. "
            + advice("If it starts elsewhere, give {header_line}.")
        )
    return Layout(names, first, notes, [" ".join(cells) for cells in zip_longest(*between, fillvalue="")])


def _has_row_names(rows: Sequence[Record], text: Sequence[str]) -> bool:
    """Whether the rows start as R's write.table has them: with distinct names in quotes, or their numbers."""
    firsts = [cells[0] for _, cells in rows]
    if not text or len(set(firsts)) < len(firsts) or not any(cells[-1] for _, cells in rows):
        return False
    are_numbered = len(rows) > 2 and firsts == [str(row + 1) for row in range(len(rows))]
    return are_numbered or all(text[line - 1].startswith('"') for line, _ in rows)


def _find_header(records: Sequence[Record], shape: _Shape, options: ReadOptions, unit: str) -> Record | None:
    if options.header_line == 0:
        return None
    if options.header_line is not None:
        for record in records:
            if record.line == options.header_line:
                return record
        raise DataError(
            advice("{header_line} is a {} that holds no names.", unit, header_line=options.header_line)
        )
    data_line = options.first_line or next((line for line, cells in records if shape.is_data(cells)), None)
    if data_line is None:
        return records[0]
    above = [record for record in records if record.line < data_line and shape.may_be_header(record.cells)]
    if options.first_line and not options.pad_rows:  # the lines above may then be of any kind
        above = [record for record in above if shape.can_be_named_by(record.cells)]
    return max(reversed(above), key=lambda record: shape.merit_as_header(record.cells), default=None)


def _first_row_without_header(records: Sequence[Record], shape: _Shape, options: ReadOptions) -> int:
    if options.header_line == 0:
        return records[0].line
    return next((record for record in records if shape.numbers(record.cells)), records[0]).line


def _names(cells: list[str], width: int) -> list[str]:
    # NumPy and gnuplot write the header as a comment.
    if cells[0] == "#" and len(cells) > width:
        cells = cells[1:]
    names = [cells[0].removeprefix("# "), *cells[1:]]
    while len(names) > width and not names[-1]:
        names.pop()
    return [" ".join(name.split()) or str(position + 1) for position, name in enumerate(names)]
