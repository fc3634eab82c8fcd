"""A table whose rows are the columns of another."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from fastweibull._io import limits
from fastweibull._io.cells.numbers import CROSSED_OUT, is_missing, is_number
from fastweibull._io.source import Body, Source
from fastweibull._native.errors import DataError


class Transposed:
    """The other table's names, if it has any, are the first column; and its first column, if words, the names."""

    def __init__(self, source: Source) -> None:
        outline, width = source.outline, len(source.outline.names)
        if outline.uncalculated:
            raise DataError("The workbook has formulas that were not calculated. Recalculate it and save it.")
        body = source.body(range(width), ())
        limits.check_columns(len(body.lines), "The transposed table")
        columns = [_as_text(body, index) for index in range(width)]
        has_names = any(map(_is_word, columns[0]))
        if list(outline.names) != [str(index + 1) for index in range(width)]:
            columns = [[name, *cells] for name, cells in zip(outline.names, columns, strict=True)]
            has_names |= _is_word(outline.names[0]) and not any(map(_is_word, outline.names[1:]))
        headings = columns.pop(0) if has_names else [""] * len(columns[0])
        names = [heading or str(index + 1) for index, heading in enumerate(headings)]
        texts = {i: pl.Series([row[i] for row in columns], dtype=pl.String) for i in range(len(names))}
        self._body = Body({}, texts, np.arange(len(columns)) + 1 + has_names)
        self.outline = replace(outline, names=names, sample=columns, unit="column", units=())

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        return self._body


def _is_word(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell, CROSSED_OUT))


def _as_text(body: Body, index: int) -> list[str]:
    """A stored number outranks its text."""
    stored = [body.numbers[index].cast(pl.String).str.strip_suffix(".0")] if index in body.numbers else []
    typed = [body.texts[index].str.strip_chars()] if index in body.texts else []
    first, *others = (column.alias(str(place)) for place, column in enumerate(stored + typed))
    return (first.fill_null(others[0]) if others else first).fill_null("").to_list()
