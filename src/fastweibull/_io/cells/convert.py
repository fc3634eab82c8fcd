"""From the cells of one column of numbers to its array."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._data.directions import as_bearings, as_speeds
from fastweibull._io.cells.classes import read_classes
from fastweibull._io.cells.dates import hours
from fastweibull._io.cells.meanings import looks_like_code
from fastweibull._io.cells.numbers import (
    CROSSED_OUT,
    DURATION,
    MISSING_WORDS,
    UnreadableCell,
    first_true,
    is_among,
    is_date_or_time,
    is_much,
    is_number,
    is_range,
    is_with_unit,
    parse_numbers,
    sentinel_values,
)
from fastweibull._io.cells.status import is_status_word
from fastweibull._io.messages import advice, quoted
from fastweibull._io.options import Column, Kind, ReadOptions
from fastweibull._io.source import CellError, Converted, Doubt, Flags
from fastweibull._native.errors import DataError

_COMPASS_POINT = re.compile(r"[NESWOZ]{1,3}")
_OUTSIDE = advice("it lies outside the table, give {header_line}, {first_line} or {last_line}.")
_VOCABULARIES = {Kind.SPEED: as_speeds, Kind.DIRECTION: as_bearings}


def convert(
    numbers: pl.Series | None,
    text: pl.Series | None,
    column: Column,
    options: ReadOptions,
    likely: str | None,
) -> Converted:
    """Convert a column that came as numbers, as text or as both. `likely` is the file's decimal mark."""
    kind, extras, notes = column.kind, {}, []
    classes = None
    if text is not None:
        text = (text if numbers is None else text.set(numbers.is_not_null(), None)).str.strip_chars()
        text = text.set(text.eq_missing(""), None)
        words = [*options.na, *options.open_end, "*"] if kind.is_bound else [*options.na]
        if kind is Kind.RETURNS:
            words += CROSSED_OUT
        if kind in _VOCABULARIES and (meanings := _meanings(text, kind, words)):
            spoken = text.replace_strict(meanings, default=None, return_dtype=pl.Float64)
            numbers = spoken if numbers is None else numbers.fill_null(spoken)
            text = text.set(spoken.is_not_null(), None)
        if kind is Kind.SPEED and (classes := read_classes(text)):
            lowers = pl.Series(classes[0]).fill_nan(None)
            numbers = lowers if numbers is None else numbers.fill_null(lowers)
            text = text.set(lowers.is_not_null(), None)
        if kind is Kind.TIME and (plus := text.str.contains(r"[0-9] ?\+$").fill_null(False)).any():
            text = text.zip_with(~plus, text.str.strip_suffix("+").str.strip_chars())
            extras["has_plus"] = plus.to_numpy()
            notes.append("a value with a + after it is a unit that is still running.")
        if (kind is Kind.TIME or kind.is_bound) and text.str.contains(DURATION.pattern).any():
            parsed = _durations(text, numbers, words)
            notes.append("the durations are read as hours.")
        else:
            parsed = _numbers(text, kind, words, options.decimal, likely)
        numbers = parsed if numbers is None else numbers.fill_null(parsed)
    assert numbers is not None
    if kind.is_bound:
        return replace(
            _bounds(numbers, text, -np.inf if kind is Kind.LOWER else np.inf, options), notes=notes
        )

    values = _as_array(numbers)
    if classes:  # the values are then the lower edges, and a plain number is both
        extras["upper"] = np.where(np.isnan(classes[1]), values, classes[1])
        notes += classes[2]
    if not (options.na or np.isnan(values.min())):  # the usual case needs no mask
        return Converted(values, extras=extras, notes=notes)
    missing = np.isnan(values)
    if options.na:
        codes = sentinel_values(options.na, options.decimal)
        if kind is Kind.DIRECTION:  # 99 may be the speeds' code, but is an ordinary bearing
            codes = [code for code in codes if not (0 < code < 360 and looks_like_code(code))]
        missing |= np.isin(values, codes) & (np.isnan(classes[0]) if classes else True)
    if column.optional:
        return Converted(np.where(missing, np.nan, values), extras=extras, notes=notes)
    return Converted(values, missing, extras=extras, notes=notes)


def _as_array(numbers: pl.Series) -> NDArray[np.float64]:
    """NumPy joins the chunks faster than Polars does, because it asks for huge pages."""
    return np.concatenate([chunk.to_numpy() for chunk in numbers.get_chunks()])


def _meanings(text: pl.Series, kind: Kind, na: Sequence[str]) -> dict[str, float]:
    """The values of those words in the column that the library knows."""
    words = text.filter(text.str.contains("^[A-Za-z]{1,8}$")).unique()
    meanings = {}
    for word in words.filter(~is_among(words, [*MISSING_WORDS, *na])):
        with suppress(DataError):
            meanings[word] = float(_VOCABULARIES[kind]([word])[0])
    return meanings


def _numbers(
    text: pl.Series, kind: Kind, na: Sequence[str], decimal: str | None, likely: str | None
) -> pl.Series:
    try:
        return parse_numbers(text, na, decimal, likely)
    except UnreadableCell as fault:
        cell = text[fault.row]
        if kind is Kind.DIRECTION and not is_number(cell):
            problem = "is not a direction. Give degrees, or English compass points such as NNE."
        elif kind is Kind.SPEED and is_range(cell):
            problem = advice(
                "is a range among single speeds. Put the edges in two columns for {lower} and {upper}."
            )
        elif kind is Kind.SPEED and is_status_word(cell):
            problem = "is not a speed. Write a calm as 0 or Calm, and leave a missing reading empty."
        elif kind is Kind.COVARIATE and (is_range(cell) or is_status_word(cell)):
            problem = advice(
                "is not a number. Give each row one number, or take the column as labels with {factor}."
            )
        elif kind.is_bound and not any(map(str.isdigit, cell)) and not cell.startswith("#"):
            # To leave out such rows would drop the survivors, or the earliest failures.
            problem = advice(
                "is not a number. If it means no bound, give {open_end}; if {}", _OUTSIDE, open_end=cell
            )
        else:
            problem = _why(cell, fault, text.count())
        raise CellError(fault.row, f"{quoted(cell)} " + problem) from None


def _why(cell: str, fault: UnreadableCell, rows: int) -> str:
    """To leave out rows that say something would bias the fit, so `na` is the last remedy."""
    if is_number(cell):
        return f"is not a number when the decimal mark is '{fault.decimal}'. " + advice(
            "Use one mark throughout the column, and name it with {decimal}."
        )
    if is_date_or_time(cell) and not is_range(cell):
        return advice(
            "is a date or a time, not a number. For ages from dates, give {start} and {end}; write a "
            "duration in full, as in 412:30:00."
        )
    if is_range(cell):
        return advice(
            "is a bound or a range. Put the bounds in two columns for {lower} and {upper}, or mark the units "
            "that have not failed in a column for {event}."
        )
    if is_with_unit(cell):
        return "is not a number. Remove the unit, and use the same one throughout the column."
    if is_status_word(cell):
        return advice(
            "is a status, not a number. Give each unit its time, and put the status in a column for {event}."
        )
    if "calm" in cell.lower():
        return "is not a number. Write a calm as 0, or for the wind command as Calm."
    if _COMPASS_POINT.fullmatch(cell):
        return "is a direction, not a number. Choose the column of speeds."
    if is_much(fault.count, rows):
        return (
            f"is not a number, nor are {fault.count - 1:,} more cells. Check that this is the right column; if "
            + _OUTSIDE
        )
    if any(map(str.isdigit, cell)) and not cell.startswith("#"):  # as #DIV/0! does
        remedy = advice("if it is a code for no reading, give {na}; if {}", _OUTSIDE, na=cell)
        return "is not a plain number. Write it in the digits 0 to 9 alone; " + remedy
    return advice("is not a number. If it means missing, give {na}; if ", na=cell) + _OUTSIDE


def _durations(text: pl.Series, numbers: pl.Series | None, na: Sequence[str]) -> pl.Series:
    """Hours: null where empty, and NaN where a cell holds a word for missing."""
    values, missing = hours(text), is_among(text, [*MISSING_WORDS, *na]).fill_null(False)
    values = values.set(text.eq_missing("0"), 0)
    unread = text.is_not_null() & values.is_null() & ~missing
    if (row := first_true(unread if numbers is None else unread | (numbers.fill_null(0) != 0))) is not None:
        raise CellError(row, "the column holds durations, but this is none. Write it as in 412:30:00.")
    return values.set(missing, float("nan"))


def _bounds(numbers: pl.Series, text: pl.Series | None, open_end: float, options: ReadOptions) -> Converted:
    """R writes NA for an open end, and to leave those rows out would bias the fit; so NA needs the user's word."""
    values = _as_array(numbers.fill_null(open_end))
    are_words = np.isnan(values)

    def named(cells: Sequence[str]) -> Flags:
        rows = np.isin(values, sentinel_values(cells, options.decimal))
        if are_words.any():
            words = pl.Series(["NaN"]) if text is None else text.fill_null("NaN")
            rows |= are_words & is_among(words, cells).to_numpy()
        return rows

    def problem(row: int) -> str:
        cell = "NaN" if text is None else text[row] or "NaN"
        or_drop = advice(", or {na} to leave such rows out", na=cell)
        return advice(
            "{} could be an open end or a missing value. Give {open_end} for the first{}.",
            quoted(cell),
            "" if is_much(int(are_words.sum()), len(values)) else or_drop,
            open_end=cell,
        )

    missing, opened = named(options.na), named([*options.open_end, "*"])
    doubt = Doubt(are_words & ~missing & ~opened, problem)
    return Converted(np.where(opened | are_words, open_end, values), missing, doubt)
