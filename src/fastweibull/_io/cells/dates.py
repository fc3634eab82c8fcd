"""Dates as days since 1970, and durations as hours."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.meanings import full_year, month_number
from fastweibull._io.cells.numbers import DURATION, MISSING_WORDS, first_true, is_among
from fastweibull._io.messages import advice, quoted
from fastweibull._io.options import Kind, ReadOptions
from fastweibull._io.source import CellError, Converted, Doubt
from fastweibull._native.errors import DataError
from fastweibull._native.message import joined, option

_Floats = NDArray[np.float64]

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_BETWEEN = r"(?:st|nd|rd|th)?(?: de |[-/., ]+)"
_DATE = (
    r"^(?:\pL+\.?,? )??"  # the day of the week
    rf"(?P<a>[0-9]{{1,4}}|\pL+){_BETWEEN}(?P<b>[0-9]{{1,2}}|\pL+){_BETWEEN}(?P<c>[0-9]{{4}}|[0-9]{{1,2}})"
    r"(?:[t ,:]+(?P<hour>[01]?[0-9]|2[0-4]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-6][0-9](?:\.[0-9]+)?))?"
    r"\s?(?P<half>[ap]m)? ?(?:z|utc|gmt|(?P<sign>[+-])(?P<zone_hour>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?)?$"
)
_YEAR = re.compile(r"(19|20)[0-9]{2}")
_EXCEL_1970 = 25_569
_EXCEL_1904 = 1462
_EXCEL_SERIALS = (10_000, 80_000)  # 1927 to 2119; other numbers are more likely years or meter readings
_PLACEHOLDER_DAYS = 47_000  # from late 2098 on: databases write 2099-12-31 or 9999-12-31 for "not yet"


class Dates(NamedTuple):
    """A column of dates, read in every order of day, month and year.

    Attributes:
        text: the trimmed cells, null where empty.
        distinct: those that should be dates, each once, in order of appearance.
        readings: the days of the distinct cells in each order; NaN where a cell is no date in it.
        notes: what was assumed.
    """

    text: pl.Series
    distinct: pl.Series
    readings: dict[str, _Floats]
    notes: list[str]

    def fault(self, position: int, problem: str) -> CellError:
        cell = self.distinct[position]
        return CellError(first_true(self.text == cell), f"{quoted(cell)} " + problem)


def parse_dates(cells: pl.Series, options: ReadOptions, counts_from_1904: bool = False) -> Dates:
    text = cells.str.strip_chars()
    text = text.set(text.eq_missing(""), None)
    distinct = text.drop_nulls().unique(maintain_order=True)
    distinct = distinct.filter(
        ~is_among(distinct, [*MISSING_WORDS, "nat", "*", *options.na, *options.open_end])
    )
    fields = (
        distinct.str.to_lowercase()
        .str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})(\.0)?$", "${1}-${2}-${3}")
        .str.replace(r"^([0-9]{1,2})(\pL{3})([0-9]{2})", "${1}-${2}-${3}")
        .str.extract_groups(_DATE)
        .struct.unnest()
    )
    a, b, c = (_floats(fields[name]) for name in "abc")
    first_month, middle_month = _month(fields["a"]), _month(fields["b"])
    year_first = _floats(fields["a"].str.len_chars()) == 4
    named_first, named_middle = ~np.isnan(first_month), ~np.isnan(middle_month)
    a, b = np.where(named_first, first_month, a), np.where(named_middle, middle_month, b)
    by_order = {"dmy": _days(c, b, a), "mdy": _days(c, a, b), "ymd": _days(a, b, c)}
    short_year_first = named_middle & (c < 100) & (options.date_order == "ymd")
    forms = [named_first, year_first | short_year_first, named_middle]
    settled = [by_order["mdy"], by_order["ymd"], by_order["dmy"]]

    serials = _floats(distinct.str.replace(",", ".", literal=True)) + (_EXCEL_1904 if counts_from_1904 else 0)
    is_serial = (serials >= _EXCEL_SERIALS[0]) & (serials <= _EXCEL_SERIALS[1])
    time = _time_of_day(fields)
    readings = {
        order: np.where(is_serial, serials - _EXCEL_1970, np.select(forms, settled, days) + time)
        for order, days in by_order.items()
    }
    notes = []
    if is_serial.any():
        notes.append(f"took numbers for Excel's count of days from {1904 if counts_from_1904 else 1900}.")
    if year_first.any() and (~np.logical_or.reduce(forms) & ~is_serial).any():
        notes.append(
            "the dates are in two forms. Check that a spreadsheet has not swapped day and month in some."
        )
    return Dates(text, distinct, readings, notes)


def possible_orders(dates: Dates, orders: Sequence[str], kind: Kind) -> list[str]:
    """Those of the orders in which every cell is a date."""
    faults = {order: np.isnan(dates.readings[order]) for order in orders or _ORDERS}
    if possible := [order for order, rows in faults.items() if not rows.any()]:
        return possible
    position = max(int(rows.argmax()) for rows in faults.values())
    if all(np.isnan(days[position]) for days in dates.readings.values()):
        cell = dates.distinct[position]
        may_be_open = kind is Kind.END and not _YEAR.fullmatch(cell)
        or_open = advice("; for the end of a unit that is still running, give {open_end}.", open_end=cell)
        raise dates.fault(
            position, "is not a date. Write it as in 2024-03-31" + (or_open if may_be_open else ".")
        )
    raise dates.fault(
        position, advice("has day and month in another order than the other dates, or {date_order}.")
    )


def read_dates(dates: Dates, orders: Sequence[str], kind: Kind, options: ReadOptions) -> Converted:
    """The days, if these orders agree on them. An end that is empty is infinite."""
    days = dates.readings[orders[0]]
    for other in orders[1:]:
        if (differ := dates.readings[other] != days).any():
            choices = joined(
                (option("date_order", order) + f" for {_ORDERS[order]}" for order in orders), ", or "
            )
            raise dates.fault(int(differ.argmax()), "could be more than one date. Give " + choices + ".")
    text = dates.text
    values = _floats(
        text.replace_strict(dates.distinct, days, default=None) if len(days) else text.clear(len(text))
    )
    absent = np.isnan(values)
    if kind is Kind.START:
        return Converted(values, absent, notes=dates.notes)

    missing = is_among(text, options.na).fill_null(False).to_numpy()
    opened = is_among(text, [*options.open_end, "*", "nat"]).fill_null(True).to_numpy()
    doubt = Doubt(
        (absent & ~missing & ~opened) | (values > _PLACEHOLDER_DAYS),
        lambda row: (
            f"{quoted(text[row])} is no real date. "
            + advice("If the unit is still running, give {open_end}.", open_end=text[row])
        ),
    )
    return Converted(np.where(absent, np.inf, values), missing, doubt, notes=dates.notes)


def one_date(cell: str, named_by: str, order: str | None) -> float:
    """A date that the user typed, which need not follow the file's habit."""
    options = ReadOptions(date_order=order)
    dates = parse_dates(pl.Series([cell]), options)
    days = {float(day) for reading in dates.readings.values() for day in reading[~np.isnan(reading)]}
    if len(days) > 1 and order is not None and not np.isnan(chosen := dates.readings[order][0]):
        return float(chosen)
    if len(days) != 1:
        problem = (
            advice("could be more than one date. Give {date_order}, or write")
            if days
            else "is not a date. Write"
        )
        raise DataError(named_by + f" {quoted(cell)} " + problem + " it as in 2024-03-31.")
    return days.pop()


def hours(text: pl.Series) -> pl.Series:
    """Durations such as 412:30:00 or "17 days 04:30:00" in hours; null for any other cell."""
    parts = text.str.extract_groups(DURATION.pattern).struct.unnest()
    days, whole, minutes, seconds = (part.str.replace(",", ".").cast(pl.Float64) for part in parts)
    return 24 * days.fill_null(0) + whole + minutes / 60 + seconds / 3600


def duration_text(durations: pl.Series) -> pl.Series:
    """A Duration column as text that `hours` reads. A negative one keeps its sign, and is refused there."""
    signed = pl.col("duration").dt.total_nanoseconds() if durations.dtype == pl.Duration("ns") else None
    ticks, places = (pl.col("duration").dt.total_microseconds(), 6) if signed is None else (signed, 9)
    seconds = ticks.abs() // 10**places
    parts = [(seconds // 60 % 60, 2), (seconds % 60, 2), (ticks.abs() % 10**places, places)]
    sign = pl.when(ticks < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    padded = (part.cast(pl.String).str.zfill(width) for part, width in parts)
    return (
        durations.to_frame("duration")
        .select(pl.format("{}{}:{}:{}.{}", sign, seconds // 3600, *padded))
        .to_series()
    )


def _floats(cells: pl.Series) -> _Floats:
    return cells.cast(pl.Float64, strict=False).to_numpy()


def _month(field: pl.Series) -> _Floats:
    names = field.filter(field.str.contains(r"^\pL")).unique()
    months = {name: number for name in names if (number := month_number(name))}
    if not months:
        return np.full(len(field), np.nan)
    return _floats(field.replace_strict(months, default=None))


def _days(year: _Floats, month: _Floats, day: _Floats) -> _Floats:
    """NaN where the calendar has no such day."""
    year = full_year(year)
    is_sound = (year >= 1000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_sound, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for step in (0, 1)
    )
    return np.where(is_sound & (day <= following - first), first + day - 1, np.nan)


def _time_of_day(fields: pl.DataFrame) -> _Floats:
    """In days, and in UTC where a zone is given."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64).fill_null(0)

    hour = (
        pl.when(pl.col("half").is_null())
        .then(number("hour"))
        .otherwise(number("hour") % 12 + 12 * (pl.col("half") == "pm"))
    )
    zone = (number("zone_hour") + number("zone_minute") / 60) * (1 - 2 * pl.col("sign").eq_missing("-"))
    return _floats(
        fields.select((hour - zone + number("minute") / 60 + number("second") / 3600) / 24).to_series()
    )
