"""One sheet of an xlsx workbook."""

import io
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Literal
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

import fastexcel
import polars as pl

from fastweibull import DataError
from fastweibull._cli.messages import listed, quoted, reason
from fastweibull._cli.reader import xlsx_parts
from fastweibull._cli.reader.content import Content
from fastweibull._cli.reader.header import find_layout
from fastweibull._cli.reader.names import matches
from fastweibull._cli.reader.numbers import is_number
from fastweibull._cli.reader.options import ReadOptions
from fastweibull._cli.reader.source import SAMPLE_ROWS, Body, Outline, Record
from fastweibull._cli.reader.totals import refuse_totals

_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ParseError, LookupError, ValueError),
    fastexcel.FastExcelError,
)


class Sheet:
    def __init__(self, content: Content, options: ReadOptions) -> None:
        data = bytes(content.data)
        with _refusing_damage(), ZipFile(io.BytesIO(data)) as archive:
            parts = xlsx_parts.sheet_parts(archive)
            names = _candidates(archive, parts, options.sheet)
            for name in names:
                xlsx_parts.check_range(archive.read(parts[name]))
            self._reader = fastexcel.read_excel(data)
            self._name = self._choose(names)
            xml = archive.read(parts[self._name])
            text = _with_faults(self._load("string"), xml)

        # Columns are known by their place in the sheet, and those with nothing in them are no part of the table.
        self._places = sorted(place for place, column in text.items() if column.count())
        frame = pl.DataFrame({str(place): text[place] for place in self._places})
        frame = frame.head(min(options.last_line or frame.height, frame.height))
        head = _records(frame, 0, (options.first_line or options.header_line or 0) + SAMPLE_ROWS)
        layout = find_layout(head, options, "row")
        notes = [f"Read sheet {quoted(self._name)}. To choose another, give --sheet."] * (len(names) > 1)
        self.outline = Outline(layout.names, layout.sample(head), notes + layout.notes, "row")

        if options.last_line is None:
            start = max(layout.first_line - 1, frame.height - SAMPLE_ROWS)
            refuse_totals(_records(frame, start, frame.height), "row")
        is_filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
        self._rows = is_filled.filter(is_filled >= layout.first_line - 1)
        self._text = frame[self._rows]

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        # fastexcel's text rounds a number to nine places, and its floats include text such as "1.234" and
        # TRUE. Only a cell that is not text converts to a boolean, which tells them apart.
        with _refusing_damage():
            floats, booleans = self._load("float"), self._load("boolean")
        texts = {index: self._text.to_series(index) for index in wanted}
        numbers = {}
        for index, text in texts.items():
            if (place := self._places[index]) in floats:
                is_text = booleans[place].gather(self._rows).is_null() | text.is_in(["true", "false"])
                numbers[index] = floats[place].gather(self._rows).set(is_text.fill_null(True), None)
        return Body(numbers, texts, self._rows.cast(pl.Int64).to_numpy() + 1)

    def _choose(self, names: list[str]) -> str:
        """The only sheet, or the only one with rows of numbers: the others are then covers and notes."""
        found = names if len(names) == 1 else list(filter(self._has_rows_of_numbers, names))
        if len(found) != 1:
            raise DataError(f"Several sheets hold data: {listed(found or names)}. Choose one with --sheet.")
        return found[0]

    def _has_rows_of_numbers(self, name: str) -> bool:
        head = pl.DataFrame(
            self._reader.load_sheet(name, header_row=None, n_rows=SAMPLE_ROWS, dtypes="string")
        )
        return sum(any(map(is_number, cells)) for _, cells in _records(head, 0, head.height)) > 1

    def _load(self, dtype: Literal["string", "float", "boolean"]) -> dict[int, pl.Series]:
        """The columns by their place from 1, each starting at the sheet's first row."""
        sheet = self._reader.load_sheet(self._name, header_row=None, skip_rows=0, dtypes=dtype)
        places = [column.absolute_index + 1 for column in sheet.selected_columns]
        return dict(zip(places, pl.DataFrame(sheet), strict=True)) if places else {}


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(f"The workbook is damaged ({reason(error)}). Save it again as xlsx or CSV.") from None


def _candidates(archive: ZipFile, parts: dict[str, str], wanted: str | None) -> list[str]:
    """The sheet that --sheet names, or else all that are not empty."""
    names = list(parts)
    if wanted is None:
        found = [name for name in names if xlsx_parts.has_values(archive.read(parts[name]))]
        if not found:
            raise DataError("The workbook is empty.")
    else:
        found = [names[index] for index in matches(wanted, names)]
        if len(found) != 1:
            raise DataError(f"--sheet {quoted(wanted)} is not one of the sheets, which are {listed(names)}.")
    return found


def _with_faults(columns: dict[int, pl.Series], xml: bytes) -> dict[int, pl.Series]:
    """The columns with each error cell spelled out, so that it cannot pass for an empty one."""
    faults: dict[int, dict[int, str]] = defaultdict(dict)
    for row, place, text in xlsx_parts.faulty_cells(xml):
        faults[place][row - 1] = text
    for place in faults.keys() & columns.keys():
        texts = {row: text for row, text in faults[place].items() if 0 <= row < len(columns[place])}
        if texts:
            columns[place] = columns[place].scatter(list(texts), list(texts.values()))
    return columns


def _records(frame: pl.DataFrame, start: int, stop: int) -> list[Record]:
    rows = frame[start : min(stop, frame.height)].iter_rows()
    return [Record(line, [(cell or "").strip() for cell in row]) for line, row in enumerate(rows, start + 1)]
