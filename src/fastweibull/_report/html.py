"""Blocks as HTML. Any of their words may be the user's, so all are escaped."""

import html
from collections.abc import Iterable

from fastweibull._native.message import printable
from fastweibull._report.blocks import MAX_ROWS, Block, Grid, Notes, Title, both_ends


def as_html(blocks: Iterable[Block]) -> str:
    return f"<div>{''.join(map(_block, blocks))}</div>"


def _block(block: Block) -> str:
    match block:
        case Title(text, subtitle):
            return f"<p>{_element('strong', text)}{f'<br>{_escaped(subtitle)}' if subtitle else ''}</p>"
        case Notes(lines):
            return f"<p>{'<br>'.join(map(_escaped, both_ends(lines, MAX_ROWS)))}</p>" if lines else ""
        case Grid():
            return _table(block)


def _table(grid: Grid) -> str:
    spans = "".join(f'<th colspan="{count}">{_escaped(heading)}</th>' for heading, count in grid.spans)
    headings = "".join(_element("th", column.heading) for column in grid.columns)
    # A column with no heading holds the names of the rows.
    columns = [
        [_element("td" if column.heading else "th", cell) for cell in column.cells(grid.max_rows)]
        for column in grid.columns
    ]
    head = "".join(f"<tr>{row}</tr>" for row in (spans, headings) if row)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{_escaped(text)}</{tag}>"


def _escaped(text: str) -> str:
    return html.escape(printable(text), quote=False)
