"""One sheet of an xlsx or xls workbook."""

import io
import logging
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Literal
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

import fastexcel
import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.dates import duration_text
from fastweibull._io.cells.numbers import is_number
from fastweibull._io.checks.totals import refuse_totals
from fastweibull._io.formats import xlsx_parts
from fastweibull._io.formats.content import Content
from fastweibull._io.formats.header import find_layout
from fastweibull._io.messages import advice, counted, listed, quoted, reason
from fastweibull._io.names import matches
from fastweibull._io.options import ReadOptions
from fastweibull._io.source import SAMPLE_ROWS, Body, Outline, Record
from fastweibull._native.errors import DataError

# It logs each empty column whose type it is asked to guess.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())

_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ParseError, LookupError, ValueError),
    fastexcel.FastExcelError,
)
_XLS_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # the record Date1904, set, and the one after it
_DATE_CELL = r"^[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:"


class Sheet:
    def __init__(self, content: Content, options: ReadOptions) -> None:
        data = bytes(content.data)
        is_xlsx = data.startswith(b"PK")
        with _refusing_damage(is_xlsx):
            names, xml = (
                self._open_xlsx(data, options.sheet) if is_xlsx else self._open_xls(data, options.sheet)
            )
            uncalculated = xlsx_parts.uncalculated_cells(xml, self._settings.awaits_calculation)
            text = _with_faults(self._load("string"), xml, uncalculated)

        # Columns are known by their place in the sheet, and those with nothing in them are no part of the table.
        self._places = sorted(place for place, column in text.items() if column.count())
        frame = pl.DataFrame({str(place): text[place] for place in self._places})
        frame = frame.head(min(options.last_line or frame.height, frame.height))
        head = _records(frame, 0, (options.first_line or options.header_line or 0) + SAMPLE_ROWS)
        layout = find_layout(head, options, "row")
        is_filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
        rows = is_filled.filter(is_filled >= layout.first_line - 1).cast(pl.Int64).to_numpy()
        self._lines = rows + 1
        self._origins = _origins(xml, self._places, rows, frame.height)
        self._text = pl.DataFrame(
            column.gather(origin) for column, origin in zip(frame, self._origins, strict=True)
        )
        with _refusing_damage(is_xlsx):
            self._spell_durations()
        sample = [cells for _, cells in _records(self._text, 0, SAMPLE_ROWS) if any(cells)]
        self.outline = Outline(
            layout.names,
            sample,
            [*self._notes(len(names), xml), *layout.notes],
            "row",
            units=layout.units,
            counts_from_1904=self._settings.counts_from_1904,
            uncalculated={
                i: uncalculated[place] for i, place in enumerate(self._places) if place in uncalculated
            },
        )
        self._tail = _records(frame, max(layout.first_line - 1, frame.height - SAMPLE_ROWS), frame.height)
        if options.refuses_totals:
            refuse_totals(self._tail, "row")

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        # fastexcel's text rounds a number to nine places, and its floats include text such as "1.234" and
        # TRUE. Only a cell that is not text converts to a boolean, which tells them apart.
        with _refusing_damage():
            floats, booleans = self._load("float"), self._load("boolean")
        texts = {index: self._text.to_series(index) for index in wanted}
        numbers = {}
        for index, text in texts.items():
            if (place := self._places[index]) in floats:
                rows = self._origins[index]
                is_text = booleans[place].gather(rows).is_null() | text.is_in(["true", "false"])
                numbers[index] = floats[place].gather(rows).set(is_text.fill_null(True), None)
        return Body(numbers, texts, self._lines, self._tail)

    def _notes(self, sheets: int, xml: bytes) -> Iterator[str]:
        if sheets > 1:
            yield f"Read sheet {quoted(self._name)}. " + advice("To choose another, give {sheet}.")
        if not xml:
            yield "In an xls workbook, error cells and the lower rows of merged cells are read as empty."
        if self._settings.may_be_stale and xlsx_parts.has_formulas(xml):
            yield "The workbook was saved without recalculating. If a formula is out of date, recalculate and save it."
        if (hidden := np.intersect1d(self._lines, xlsx_parts.hidden_rows(xml))).size:
            yield (
                f"Read {counted(hidden.size, 'hidden or filtered row')} with the rest; the first is row {hidden[0]}. "
                "To leave them out, copy the visible rows to another sheet."
            )

    def _open_xlsx(self, data: bytes, wanted: str | None) -> tuple[list[str], bytes]:
        """Choose the sheet. Returns the names that were open to choice, and the sheet's XML."""
        with ZipFile(io.BytesIO(data)) as archive:
            parts = xlsx_parts.sheet_parts(archive)
            names = _candidates(
                list(parts), wanted, lambda name: xlsx_parts.has_values(archive.read(parts[name]))
            )
            for name in names:
                xlsx_parts.check_range(archive.read(parts[name]))
            self._reader, self._settings = fastexcel.read_excel(data), xlsx_parts.settings(archive)
            self._name = self._choose(names)
            return names, archive.read(parts[self._name])

    def _open_xls(self, data: bytes, wanted: str | None) -> tuple[list[str], bytes]:
        self._reader = reader = fastexcel.read_excel(data)
        self._settings = xlsx_parts.Settings(counts_from_1904=_XLS_FROM_1904 in data)
        names = _candidates(
            reader.sheet_names, wanted, lambda name: reader.load_sheet(name, header_row=None).height > 0
        )
        self._name = self._choose(names)
        return names, b""

    def _spell_durations(self) -> None:
        """As text, fastexcel gives a duration as the date that lies so long after the workbook's day 0."""
        second_year = "1905" if self._settings.counts_from_1904 else "1901"
        load, kinds_in_row = cache(self._load), cache(self._kinds_in_row)
        for index, place in enumerate(self._places):
            text, rows = self._text.to_series(index), self._origins[index]
            is_dated = text.str.contains(_DATE_CELL).fill_null(False)
            if (latest := text.set(~is_dated, None).arg_max()) is None:
                continue
            if text[latest] < second_year or kinds_in_row(int(rows[latest])).get(place) == "duration":
                spelled = duration_text(load("duration")[place].gather(rows))
                self._text.replace_column(index, spelled.zip_with(is_dated, text).alias(text.name))

    def _kinds_in_row(self, row: int) -> dict[int, str]:
        """The type of each cell, by its place. fastexcel refuses to name one for a column of mixed cells."""
        sheet = self._reader.load_sheet(self._name, header_row=None, skip_rows=row, n_rows=1)
        return {column.absolute_index + 1: column.dtype for column in sheet.selected_columns}

    def _choose(self, names: list[str]) -> str:
        """The only sheet, or the only one with rows of numbers: the others are then covers and notes."""
        found = names if len(names) == 1 else list(filter(self._has_rows_of_numbers, names))
        if len(found) != 1:
            raise DataError(
                f"Several sheets hold data: {listed(found or names)}. " + advice("Choose one with {sheet}.")
            )
        return found[0]

    def _has_rows_of_numbers(self, name: str) -> bool:
        head = pl.DataFrame(
            self._reader.load_sheet(name, header_row=None, n_rows=SAMPLE_ROWS, dtypes="string")
        )
        return sum(any(map(is_number, cells)) for _, cells in _records(head, 0, head.height)) > 1

    def _load(self, dtype: Literal["string", "float", "boolean", "duration"]) -> dict[int, pl.Series]:
        """The columns by their place from 1, each starting at the sheet's first row."""
        sheet = self._reader.load_sheet(self._name, header_row=None, skip_rows=0, dtypes=dtype)
        places = [column.absolute_index + 1 for column in sheet.selected_columns]
        return dict(zip(places, pl.DataFrame(sheet), strict=True)) if places else {}


@contextmanager
def _refusing_damage(is_xlsx: bool = True) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except BaseException as error:
        if not (
            isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"
        ):  # it cannot be imported
            raise
        fault = "damaged" if is_xlsx else "damaged or password-protected"
        raise DataError(f"The workbook is {fault} ({reason(error)}). Save it again as xlsx or CSV.") from None


def _origins(xml: bytes, places: list[int], rows: NDArray[np.int64], height: int) -> list[NDArray[np.int64]]:
    """For each column, where the value of each of the rows is kept: a merged cell has it in its top row."""
    tops: dict[int, NDArray[np.int64]] = defaultdict(lambda: np.arange(height))
    for place, top, bottom in xlsx_parts.merged_cells(xml):
        if len(rows) and top > rows[0] and place in places:
            tops[place][top:bottom] = top - 1
    return [tops[place][rows] if place in tops else rows for place in places]


def _candidates(names: list[str], wanted: str | None, has_values: Callable[[str], bool]) -> list[str]:
    """The sheet that is wanted, or else all that are not empty."""
    if wanted is None:
        found = list(filter(has_values, names))
        if not found:
            raise DataError("The workbook is empty.")
    else:
        found = [names[index] for index in matches(wanted, names)]
        if len(found) != 1:
            raise DataError(
                advice("{sheet} is not one of the sheets, which are {}.", listed(names), sheet=wanted)
            )
    return found


def _with_faults(
    columns: dict[int, pl.Series], xml: bytes, uncalculated: dict[int, list[int]]
) -> dict[int, pl.Series]:
    """The columns with each error spelled out, and 0 for each missing result, so that none passes for empty."""
    faults = defaultdict(
        dict, {place: {row - 1: "0" for row in rows} for place, rows in uncalculated.items()}
    )
    for row, place, text in xlsx_parts.error_cells(xml):
        faults[place][row - 1] = text
    for place in faults.keys() & columns.keys():
        texts = {row: text for row, text in faults[place].items() if 0 <= row < len(columns[place])}
        if texts:
            columns[place] = columns[place].scatter(list(texts), list(texts.values()))
    return columns


def _records(frame: pl.DataFrame, start: int, stop: int) -> list[Record]:
    rows = frame[start : min(stop, frame.height)].iter_rows()
    return [Record(line, [(cell or "").strip() for cell in row]) for line, row in enumerate(rows, start + 1)]
