"""Finding the delimiter from the first lines of a text."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fastweibull._io.cells.numbers import (
    DURATION,
    is_date_or_time,
    is_missing,
    is_number,
    is_quantity,
    is_reading,
)
from fastweibull._io.formats.records import split
from fastweibull._io.messages import quoted
from fastweibull._io.options import NO_DELIMITER, WHITESPACE, ReadOptions
from fastweibull._io.source import Record
from fastweibull._native.errors import DataError
from fastweibull._native.message import option

# A tie goes to the earlier one, because commas and blanks also occur inside numbers and names.
_CANDIDATES = ("\t", ";", "|", ",", WHITESPACE)
_TWO_FIELDS = re.compile(r"[;|]|\D,|,\D")
_DECLARATION = re.compile(r'"?sep=([,;|\t])"?\s*$', re.IGNORECASE)


class _Trial(NamedTuple):
    """The rows with numbers that one delimiter splits evenly, and whether a header matches them."""

    delimiter: str
    rows: list[Record]
    has_header: bool

    @property
    def score(self) -> int:
        return len(self.rows) + self.has_header


def find_delimiter(lines: Sequence[str], options: ReadOptions) -> str:
    if options.separator:
        return options.separator
    if lines and (declared := _DECLARATION.match(lines[0])):
        return declared[1]

    start = options.header_line or options.first_line or 1
    lines = lines[start - 1 :]
    if 2 * sum(bool(DURATION.match(line.strip())) for line in lines) >= len(lines):
        return NO_DELIMITER
    text = "".join(lines)
    trials = [
        _try(lines, start, delimiter)
        for delimiter in _CANDIDATES
        if delimiter in text or (delimiter == WHITESPACE and "\t" in text)
    ]
    if not trials:
        return NO_DELIMITER
    best = max(trials, key=lambda trial: trial.score)
    unsplit = [record for record in split(lines, NO_DELIMITER, start, strict=False) if record.cells]
    numbers = {record.line: record.cells[0] for record in unsplit if is_number(record.cells[0])}

    if 2 * sum(best.delimiter in numbers.get(row.line, "") for row in best.rows) > len(best.rows):
        return _settle_split_numbers(best, unsplit, numbers, options)
    is_list = any(all(map(is_reading, row.cells)) for row in best.rows)
    return best.delimiter if is_list or best.score > len(numbers) else NO_DELIMITER


def _try(lines: Sequence[str], start: int, delimiter: str) -> _Trial:
    records = [record for record in split(lines, delimiter, start, strict=False) if any(record.cells)]
    holds_value = is_reading if delimiter == WHITESPACE else is_quantity
    rows = [
        record
        for record in records
        if len(record.cells) > 1
        and any(holds_value(cell) or is_date_or_time(cell) for cell in record.cells)
        and not _was_padding(record, delimiter)
    ]
    if not rows:
        return _Trial(delimiter, [], False)
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row.cells) == width]
    above = [record.cells for record in records if record.line < rows[0].line and not _is_empty(record)]
    return _Trial(delimiter, rows, bool(above) and len(above[-1]) == width)


def _was_padding(record: Record, delimiter: str) -> bool:
    """Whether blanks merely follow the real delimiter, as in "1, 2", or come before a unit, as in "1 h,F"."""
    if delimiter == WHITESPACE and any(_TWO_FIELDS.search(cell) for cell in record.cells[:2]):
        return True
    return delimiter.isspace() and any(cell.endswith((",", ";", "|")) for cell in record.cells[:2])


def _is_empty(record: Record) -> bool:
    return all(map(is_missing, record.cells))


def _settle_split_numbers(
    trial: _Trial, unsplit: Sequence[Record], numbers: dict[int, str], options: ReadOptions
) -> str:
    """Decide whether lines such as "1,5" or "1 500" are two fields or one number."""
    delimiter = trial.delimiter
    all_split = all(delimiter in number for number in numbers.values())
    if all_split and (trial.has_header or delimiter == WHITESPACE):
        return delimiter
    above = [record.cells[0] for record in unsplit if record.line < min(numbers) and not _is_empty(record)]
    if options.decimal or (above and "," not in above[-1] and not options.as_list):
        return NO_DELIMITER
    line, number = next((line, number) for line, number in numbers.items() if delimiter in number)
    name = "space" if delimiter == WHITESPACE else delimiter
    raise DataError(
        f"Line {line}: {quoted(number)} could be one number or several. "
        "Give " + option("delimiter", "none") + " for one, or " + option("delimiter", name) + " for several."
    )
