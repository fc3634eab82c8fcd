"""A Parquet file."""

from collections.abc import Collection

import polars as pl

from fastweibull._io import limits
from fastweibull._io.cells.dates import duration_text
from fastweibull._io.formats.content import Content
from fastweibull._io.messages import quoted, reason
from fastweibull._io.source import SAMPLE_ROWS, Body, Outline
from fastweibull._native.errors import DataError
from fastweibull._native.message import printable


class Parquet:
    def __init__(self, content: Content) -> None:
        self._content = content
        head = self._read(rows=SAMPLE_ROWS)
        limits.check_columns(head.width, "The file")
        if head.is_empty():
            raise DataError("The file has no rows.")
        self._names = head.columns
        columns = [_as_text(column) for column in _unnamed(head)]
        cells = [[""] * head.height if text is None else text.fill_null("").to_list() for text in columns]
        self.outline = Outline(head.columns, list(zip(*cells, strict=True)), unit="row")

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        frame = self._read(columns=sorted(wanted))
        body = Body({}, {}, range(1, frame.height + 1))
        for index, column in zip(sorted(wanted), _unnamed(frame), strict=True):
            if column.dtype.is_numeric():
                body.numbers[index] = column.cast(pl.Float64)
                if index in plain:
                    continue
            if (text := _as_text(column)) is None:
                raise DataError(
                    f"Column {quoted(self._names[index])} holds {printable(str(column.dtype))}, not numbers or text."
                )
            body.texts[index] = text
        return body

    def _read(self, rows: int | None = None, columns: list[int] | None = None) -> pl.DataFrame:
        try:
            return pl.read_parquet(self._content.for_polars, n_rows=rows, columns=columns, glob=False)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise DataError(f"The Parquet file is damaged ({reason(error)}).") from None


def _unnamed(frame: pl.DataFrame) -> list[pl.Series]:
    """Polars would take a name such as "^a$" for a pattern."""
    return [column.alias("") for column in frame]


def _as_text(column: pl.Series) -> pl.Series | None:
    if column.dtype.is_nested():
        return None
    if column.dtype == pl.Duration:
        return duration_text(column)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        return None
