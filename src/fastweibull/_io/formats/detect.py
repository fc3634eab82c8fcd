"""Telling a file's format by its content, and unpacking it if it is compressed."""

import importlib
import io
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from fastweibull._io import limits
from fastweibull._io.formats.content import Content
from fastweibull._io.formats.parquet import Parquet
from fastweibull._io.formats.text import open_text
from fastweibull._io.messages import reason
from fastweibull._io.options import ReadOptions
from fastweibull._io.source import Source
from fastweibull._native.errors import DataError

_HEAD_BYTES = 1024
_CHUNK_BYTES = 2**22
# The files of these modules end in silence at a later stream whose start is damaged.
_DECOMPRESSORS = {"bz2": "BZ2Decompressor", "lzma": "LZMADecompressor"}
_NOT_PADDING = re.compile(rb"[^\0\r\n\x1a]")
_BLOCK_BYTES = 2**16
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_COMPRESSIONS = {
    rb"\x1f\x8b": ("gzip", "gzip"),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bz2", "bz2"),
    rb"\xfd7zXZ\0": ("xz", "lzma"),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ("zstd", _ZSTD),
}
_REFUSED = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0": "a Stata data set. Save it as CSV, with export delimited",
    rb"\$FL[23]@\(#\)": "an SPSS data set. Save it as CSV or xlsx",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS data set. Export it as CSV",
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": "an R data file. Save the table with write.csv",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive. Unpack it",
    rb"%PDF": "a PDF document. Export the table as xlsx or CSV",
    rb'\s*(\{\s*"|\[\s*([\[{]|-?[\d.]+\s*,))': "JSON. Save it as CSV, or as a list of numbers without brackets",
}


def unpacked(content: Content) -> Content:
    """The content itself, or what it holds if it is compressed."""
    for magic, (name, module) in _COMPRESSIONS.items():
        if re.match(magic, content.data[:_HEAD_BYTES]):
            return Content(_decompress(bytes(content.data), name, module))
    return content


def _decompress(data: bytes, name: str, module: str) -> bytes:
    codec, whole = importlib.import_module(module), io.BytesIO()
    if module in _DECOMPRESSORS:
        chunks = _chunks_of_streams(data, getattr(codec, _DECOMPRESSORS[module]))
    else:
        chunks = iter(partial(codec.open(io.BytesIO(data)).read, _CHUNK_BYTES), b"")
    try:
        for chunk in chunks:
            limits.check_unpacked_bytes(whole.tell() + len(chunk))
            whole.write(chunk)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each codec has exceptions of its own
        raise DataError(f"The {name} file is damaged ({reason(error)}).") from None
    return whole.getvalue()


def _chunks_of_streams(data: bytes, new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Unpack one stream after another, until only padding is left."""
    position = 0
    while start := _NOT_PADDING.search(data, position):
        decompressor, position = new_decompressor(), start.start()
        while not decompressor.eof:
            if decompressor.needs_input and position == len(data):
                raise EOFError("it ends within a stream")
            block = data[position : position + _BLOCK_BYTES] if decompressor.needs_input else b""
            position += len(block)
            yield decompressor.decompress(block, _CHUNK_BYTES)
        position -= len(decompressor.unused_data)


def open_source(content: Content, options: ReadOptions) -> Source:
    head = content.data[:_HEAD_BYTES]
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fastweibull._io.formats.workbook import Sheet  # imports fastexcel

        options.refuse("a workbook", "delimiter", "encoding", "as_list")
        return Sheet(content, options)
    if head.startswith(b"PAR1") and (content.data[-4:] == b"PAR1" or b"\0" in content.data[:4096]):
        options.refuse(
            "Parquet", "delimiter", "encoding", "as_list", "sheet", "header_line", "first_line", "last_line"
        )
        return Parquet(content)
    for magic, what in _REFUSED.items():
        if re.match(magic, head):
            raise DataError(f"The file is {what}.")
    options.refuse("text", "sheet")
    return open_text(content, options)
