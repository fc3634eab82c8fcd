"""The bytes of a file or of standard input, mapped and not copied where possible."""

import codecs
import mmap
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fastweibull._io import limits
from fastweibull._native.errors import DataError

_BLOCK_BYTES = 2**17  # stays in the cache while several passes go over it


@dataclass(frozen=True)
class Content:
    """Bytes, and the file that holds exactly those bytes, if there is one."""

    data: bytes | mmap.mmap
    path: Path | None = None

    @property
    def for_polars(self) -> Path | bytes:
        return self.path or bytes(self.data)

    def blocks(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        """The bytes from `start` to `end` in blocks of whole lines. Refuses a line past the limit."""
        end = len(self.data) if end is None else end
        while start < end:
            stop = self._line_end(min(start + _BLOCK_BYTES, end) - 1)
            yield self.data[start : min(stop, end)]
            start = stop

    def offset_of_line(self, line: int) -> int:
        """Where a line starts, counted from 1; the end of the data if there are fewer."""
        offset = len(codecs.BOM_UTF8) if self.data[:3] == codecs.BOM_UTF8 else 0
        to_skip = line - 1
        for block in self.blocks(offset):
            breaks = block.count(b"\n")
            if breaks >= to_skip:
                return offset + len(block) - len(block.split(b"\n", to_skip)[-1])
            offset += len(block)
            to_skip -= breaks
        return offset

    def line_at(self, offset: int) -> int:
        return 1 + sum(block.count(b"\n") for block in self.blocks(0, offset))

    def _line_end(self, offset: int) -> int:
        start = self.data.rfind(b"\n", 0, offset) + 1
        limit = start + limits.LINE_BYTES + 1
        if stop := self.data.find(b"\n", offset, limit) + 1:
            return stop
        if len(self.data) < limit:
            return len(self.data)
        raise DataError(
            f"Line {self.line_at(start)} is longer than the limit of {limits.LINE_BYTES:,} bytes."
        )


def load(file: str | Path) -> Content:
    """The content of a file; "-" is standard input."""
    try:
        if file == "-":
            return Content(sys.stdin.buffer.read())
        path = Path(file)
        with path.open("rb") as stream:
            try:
                return Content(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ), path.resolve())
            except (OSError, ValueError):  # pipes and empty files cannot be mapped
                return Content(stream.read())
    except OSError as error:
        raise DataError(f"Cannot read {file}: {error.strerror}.") from None
