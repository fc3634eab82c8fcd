"""Splitting lines of text into records."""

import csv
from collections.abc import Iterable, Iterator

from fastweibull._io.messages import advice, reason
from fastweibull._io.options import WHITESPACE
from fastweibull._io.source import Record
from fastweibull._native.errors import DataError

# What Polars trims. Python's own strip would also take the control codes 0x1c to 0x1f.
_PADDING = " \t\n\v\f\r\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)


def decode_lines(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        yield from map(bytes.decode, block.splitlines(keepends=True))


def split(lines: Iterable[str], delimiter: str, first_line: int = 1, strict: bool = True) -> Iterator[Record]:
    """The records of the lines. A blank line gives one with no cells.

    Unless `strict`, faulty quoting is let pass: a title may have it, and so may a wrong guess at the delimiter.
    """
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first_line
    try:
        for fields in reader:
            cells = [field.strip(_PADDING) for field in fields]
            yield Record(line, [] if cells == [""] else cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        if strict:
            raise DataError(
                f"Line {line} cannot be split into fields ({reason(error)}). "
                + advice("Check its quotation marks, or give {delimiter}.")
            ) from None
