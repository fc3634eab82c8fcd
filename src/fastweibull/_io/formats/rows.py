"""Checking that each record of delimited text is one whole row, and tidying the text for Polars.

Polars pads short rows, does not see long ones when it reads only some columns, and knows neither
line numbers nor runs of blanks.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastweibull._io import limits
from fastweibull._io.options import WHITESPACE
from fastweibull._io.source import Flags, Lines

_NEWLINE, _QUOTE, _SPACE = b'\n" '
_BLANKS_AS_SPACES = bytes.maketrans(b"\t\r", b"  ")

_Codes = NDArray[np.uint8]


class Rows(NamedTuple):
    """The line on which each row starts, and the tidied text; None if the file will do as it is."""

    lines: Lines
    text: bytes | None


def find_rows(blocks: Iterable[bytes], delimiter: str, width: int, first_line: int) -> Rows | None:
    """The rows of blocks of whole lines, or None if any is ragged or has a stray quotation mark."""
    mark = delimiter.encode()
    filler = bytes(set(range(256)) - set(mark + b'"\n'))
    row = mark * (width - 1) + b"\n"
    pieces: list[bytes] = []
    starts: list[Lines] = []
    line, is_changed = first_line, False
    for original in _whole_records(blocks):
        block = _single_spaced(original) if delimiter == WHITESPACE else original
        # Reduced to its delimiters and line ends, regular text repeats exactly.
        skeleton = block.translate(None, filler)
        if b'"' in skeleton and not _quotes_enclose_fields(block, mark):
            return None
        skeleton = skeleton.replace(b'""', b"")
        count = len(skeleton) // len(row)
        if skeleton == row * count:
            starts.append(range(line, line + count))
            line += count
        elif found := _without_blank_lines(block, mark, width):
            block, offsets = found
            starts.append(line + offsets)
            line += skeleton.count(b"\n")
        else:
            return None
        is_changed |= block != original
        pieces.append(block)

    text = b"".join(pieces) if is_changed else None
    if sum(map(len, starts)) == line - first_line:
        return Rows(range(first_line, line), text)
    arrays = [np.arange(part.start, part.stop) if isinstance(part, range) else part for part in starts]
    return Rows(np.concatenate(arrays, dtype=np.int64), text)


def _whole_records(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The blocks, joined where a quoted cell runs on into the next. Each ends its last line."""
    pending = b""
    for block in blocks:
        pending += block if block.endswith(b"\n") else block + b"\n"
        if b'"' not in pending or pending.count(b'"') % 2 == 0 or len(pending) > limits.LINE_BYTES:
            yield pending
            pending = b""
    if pending:
        yield pending


def _positions(codes: _Codes, code: int) -> Flags:
    """Where a byte stands outside quotation marks."""
    found: Flags = codes == code
    quotes = codes == _QUOTE
    return found & ~np.logical_xor.accumulate(quotes) if quotes.any() else found


def _single_spaced(block: bytes) -> bytes:
    """The text with one space between fields, and none at either end of a line."""
    codes = np.frombuffer(block.translate(_BLANKS_AS_SPACES), dtype=np.uint8)
    blank = _positions(codes, _SPACE)
    spare = blank & np.roll(blank | (codes == _NEWLINE), 1)
    if spare.any():
        kept = np.flatnonzero(~spare)
        codes, blank = codes.take(kept), blank.take(kept)
    spare = blank & np.roll(codes == _NEWLINE, -1)
    return (codes[~spare] if spare.any() else codes).tobytes()


def _without_blank_lines(block: bytes, mark: bytes, width: int) -> tuple[bytes, NDArray[np.intp]] | None:
    """The rows, and how many lines lie above each; or None if one that is not blank is ragged."""
    codes = np.frombuffer(block, dtype=np.uint8)
    ends = np.flatnonzero(_positions(codes, _NEWLINE))
    starts = np.append(0, ends[:-1] + 1)
    fields = 1 + np.diff(np.searchsorted(np.flatnonzero(_positions(codes, mark[0])), ends), prepend=0)
    is_row = fields == width
    offsets = np.searchsorted(np.flatnonzero(codes == _NEWLINE), starts[is_row])
    if is_row.all():
        return block, offsets
    in_row = np.repeat(is_row, ends + 1 - starts)
    if codes[~in_row].tobytes().translate(None, mark + b" \t\r\n"):
        return None
    return codes[in_row].tobytes(), offsets


def _quotes_enclose_fields(block: bytes, mark: bytes) -> bool:
    """Whether each quotation mark opens a field, closes one or is doubled. Parsers differ on any other."""
    codes = np.frombuffer(b"\n" + block, dtype=np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    outside = np.append(codes[quotes[0::2] - 1], codes[quotes[1::2] + 1])
    return len(quotes) % 2 == 0 and not outside.tobytes().translate(None, mark + b'"\r\n')
