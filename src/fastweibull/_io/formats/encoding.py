"""From text in any encoding to UTF-8."""

import codecs
import re

from fastweibull._io.formats.content import Content
from fastweibull._io.messages import advice
from fastweibull._native.errors import DataError
from fastweibull._native.message import printable

_PROBE_BYTES = 2**16
# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_LONE_RETURN = re.compile(rb"\r[^\n]")


def as_utf8(content: Content, encoding: str | None) -> tuple[Content, list[str]]:
    """The content as UTF-8 whose lines end in LF or CRLF, and a note if the encoding was a guess."""
    notes: list[str] = []
    encoding = encoding or _wide_encoding(content.data[:_PROBE_BYTES])
    if encoding is None:
        if (nul := content.data.find(b"\0", 0, _PROBE_BYTES)) >= 0:
            raise DataError(
                f"Line {content.line_at(nul)} holds a NUL byte, so the file is not text, a workbook or Parquet, "
                "or is damaged. " + advice("If it is text, give {encoding}.")
            )
        if not _is_utf8(content):
            encoding = _code_page(bytes(content.data))
            notes.append(
                f"The file is not UTF-8, and was read as {encoding}. "
                + advice("If names look wrong, give {encoding}.")
            )
    if encoding is not None:
        content = Content(_transcoded(bytes(content.data), encoding))
    if _LONE_RETURN.search(content.data[:_PROBE_BYTES]):
        data = bytes(content.data).replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
        content = Content(data.replace(b"\r", b"\n"))
    return content, notes


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, digits and punctuation still leave every second byte zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: Content) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content.data), _PROBE_BYTES):
            decoder.decode(content.data[start : start + _PROBE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    # Scattered accents and degree signs are too little to detect anything from; words in another script are enough.
    if word := re.search(rb"[\x80-\xff]{3}", data):
        from charset_normalizer import from_bytes

        start = data.rfind(b"\n", 0, word.start()) + 1
        lines = data[start : start + _PROBE_BYTES].splitlines()
        sample = b"\n".join(line for line in lines if not line.isascii())
        if match := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return match.encoding
    return "cp1252"


def _transcoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode("latin-1").count("\n") + 1
        raise DataError(
            f"Line {line} is not valid {printable(encoding)}. " + advice("Give the right {encoding}.")
        ) from None
    except (LookupError, ValueError):
        raise DataError(
            advice("{encoding} cannot be used. Try utf-8, utf-16 or cp1252.", encoding=encoding)
        ) from None
