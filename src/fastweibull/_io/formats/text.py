"""Opening a text file, from a bounded head of it."""

from itertools import islice

from fastweibull._io.formats.content import Content
from fastweibull._io.formats.delimited import DelimitedText
from fastweibull._io.formats.delimiter import find_delimiter
from fastweibull._io.formats.encoding import as_utf8
from fastweibull._io.formats.header import find_layout
from fastweibull._io.formats.number_list import NumberList, find_list
from fastweibull._io.formats.records import decode_lines, split
from fastweibull._io.formats.wasp import WindClimate, is_wind_climate
from fastweibull._io.options import ReadOptions
from fastweibull._io.source import SAMPLE_ROWS, Outline, Source

_HEAD_CHARACTERS = 2**17
_FEWEST_LINES = 8


def open_text(content: Content, options: ReadOptions) -> Source:
    content, notes = as_utf8(content, options.encoding)
    if options.last_line is not None:
        content = Content(content.data[: content.offset_of_line(options.last_line + 1)])
    head = _head(content, options.first_line or options.header_line or 0)
    if not (options.as_list or options.first_line or options.header_line) and is_wind_climate(head):
        options.refuse("a WAsP file", "delimiter", "header_line", "pad_rows")
        return WindClimate(content, notes)
    delimiter = find_delimiter(head, options)
    records = list(split(head, delimiter, strict=False))
    # Semicolons are the habit of places where 1.234 is a thousand and more.
    decimal = None if delimiter == ";" else "."
    if (first_line := find_list(records, options)) is not None:
        return NumberList(content, delimiter, first_line, notes, decimal)

    layout = find_layout(records, options, "line", head)
    outline = Outline(
        layout.names, layout.sample(records), notes + layout.notes, "line", decimal, layout.units
    )
    return DelimitedText(content, delimiter, layout, outline, options)


def _head(content: Content, skipped: int) -> list[str]:
    """The lines that the user has pointed past, and a bounded number more."""
    lines = decode_lines(content.blocks(content.offset_of_line(1)))
    head = list(islice(lines, min(skipped, len(content.data))))
    size = 0
    for count, line in enumerate(islice(lines, SAMPLE_ROWS), start=1):
        head.append(line)
        size += len(line)
        if size > _HEAD_CHARACTERS and count >= _FEWEST_LINES:
            break
    return head
