"""Blocks as text."""

import textwrap
from collections.abc import Callable, Iterable

from fastweibull._native.message import printable
from fastweibull._report.blocks import MAX_ROWS, Block, Grid, Notes, Title, both_ends

_WIDTH = 88


def as_text(blocks: Iterable[Block], *, whole: bool = False, reword: Callable[[str], str] = str) -> str:
    """Return the printout. With `whole`, nothing is cut short. `reword` is applied to each note."""
    return "\n\n".join(filter(None, ("\n".join(_lines(block, whole, reword)) for block in blocks)))


def _lines(block: Block, whole: bool, reword: Callable[[str], str]) -> list[str]:
    match block:
        case Title():
            return [printable(line) for line in block if line]
        case Notes():
            lines = [printable(reword(line)) for line in both_ends(block.lines, None if whole else MAX_ROWS)]
            return [textwrap.fill(line, _WIDTH) for line in lines] if block.wrap else lines
        case Grid():
            return _table(block, None if whole else block.max_rows)


def _table(grid: Grid, max_rows: int | None) -> list[str]:
    columns = [[printable(column.heading), *column.cells(max_rows)] for column in grid.columns]
    widths = [max(map(len, cells)) for cells in columns]
    gaps = [0, *(column.gap for column in grid.columns[1:])]
    template = "".join(
        " " * gap + f"%{'' if column.align_right else '-'}{width}s"
        for column, width, gap in zip(grid.columns, widths, gaps, strict=False)
    )
    above, first = "", 0
    for heading, count in grid.spans:
        width = sum(widths[first : first + count]) + sum(gaps[first + 1 : first + count])
        above += " " * gaps[first] + f"{f' {heading} ':-^{width}}"
        first += count
    lines = [(template % row).rstrip() for row in zip(*columns, strict=True)]
    return [above, *lines] if above else lines
