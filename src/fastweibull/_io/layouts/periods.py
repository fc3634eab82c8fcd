"""Placing the rows of a warranty chart among its columns, by the names of their periods."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastweibull._io.cells.meanings import full_year, month_number
from fastweibull._io.messages import quoted
from fastweibull._io.names import folded
from fastweibull._native.errors import DataError

_NAME = r"(?P<month>[^\W\d]{3,10})"
_MONTH_FORMS = (
    rf"{_NAME}\.?(?:[-/ ']*(?P<year>\d\d|\d{{4}}))?",
    rf"(?P<year>\d{{4}})[-/ ]*{_NAME}",
    r"(?P<year>\d{4})[-/.m](?P<month>\d\d?)(?:[-/.]\d\d?(?:[t ][\d:.]+)?)?",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    r"q(?P<quarter>[1-4])[-/ ']*(?P<year>\d\d|\d{4})",
    r"(?P<year>\d{4})[-/ ]*q(?P<quarter>[1-4])",
)
_LONGEST_STEP_BACK = 3  # months; without years, a longer step back is taken for a step forward


class Placing(NamedTuple):
    """The column in whose period each row was shipped, and whether some row's name did not say so."""

    columns: np.ndarray
    is_assumed: bool


class _Months(NamedTuple):
    """Months counted from a January: that of the year 0, if every label has a year."""

    numbers: np.ndarray
    has_years: bool


def are_periods(names: Sequence[str]) -> list[bool]:
    """Which headings are like half or more of them: months, or the same text around other numbers and months."""
    is_month = np.array([month is not None for month in _as_months(names)])
    forms = [re.sub(r"\d+|[^\W\d]+", _masked, folded(name)) for name in names]
    is_usual = np.array(forms) == Counter(forms).most_common(1)[0][0]
    common = [alike for alike in (is_month, is_usual) if alike.sum() >= max(2, len(names) / 2)]
    return list(np.logical_or.reduce(common)) if common else [True] * len(names)


def is_dated_month(name: str) -> bool:
    """Whether a name is a month with its year. Output, with none, could be October."""
    month = _month(name)
    return month is not None and month[0] is not None


def month_numbers(labels: Sequence[str]) -> np.ndarray | None:
    """Months counted from some January, if every label is one."""
    months = _months(labels)
    return None if months is None else months.numbers


def calendar_order(periods: Sequence[str]) -> list[int]:
    """The places of the periods from the oldest on, if they are distinct months; otherwise as they stand."""
    months = _months(periods)
    if months is None or len(set(months.numbers)) < len(periods):
        return list(range(len(periods)))
    return [int(place) for place in np.argsort(months.numbers)]


def _masked(word: re.Match[str]) -> str:
    return "0" if word[0].isdigit() or month_number(word[0]) else word[0]


def shipping_periods(labels: Sequence[Sequence[str]], periods: Sequence[str], returns: np.ndarray) -> Placing:
    """By the calendar if the names are months, and otherwise by the names that rows and columns share.

    `labels` are the columns that may name the rows. One that has the same cell throughout names a product.
    """
    labels = [column for column in reversed(labels) if len(set(column)) > 1 or len(column) == 1]
    columns = _months(periods)
    for rows in map(_months, labels):
        if rows and columns and (found := _by_calendar(rows, columns, periods, returns)) is not None:
            return Placing(found, False)
    headings = list(map(folded, periods))
    names = max(
        (list(map(folded, column)) for column in labels),
        key=lambda column: len(set(column) & set(headings)),
        default=[""] * len(returns),
    )
    if (numbered := _by_number(names, headings)) is not None:
        return Placing(numbered, False)
    places = [headings.index(name) for name in names if headings.count(name) == 1]
    is_newest_first = len(set(places)) > 1 and places == sorted(places, reverse=True)
    order = slice(None, None, -1 if is_newest_first else 1)
    placing = _by_name(names[order], headings, returns[order])
    return placing._replace(columns=placing.columns[order])


def _month(label: str) -> tuple[int | None, int] | None:
    for form in _MONTH_FORMS:
        if found := re.fullmatch(form, folded(label)):
            text = found.groupdict().get("month") or str(3 * int(found["quarter"]))
            month = int(text) if text.isdigit() else month_number(text)
            if month and month <= 12:
                return None if found["year"] is None else full_year(int(found["year"])), month - 1
    return None


def _as_months(labels: Sequence[str]) -> list[tuple[int | None, int] | None]:
    """A word that most labels have, as in "Returns Feb-23" or "feb de 2023", is no part of the month."""
    words = [folded(label).split() for label in labels]
    counts = Counter(word for own in words for word in set(own) if word.isalpha())
    return [
        _month(label) or _month(" ".join(word for word in own if 2 * counts[word] <= len(labels)))
        for label, own in zip(labels, words, strict=True)
    ]


def _months(labels: Sequence[str]) -> _Months | None:
    found = [month for month in _as_months(labels) if month]
    if len(found) < len(labels):
        return None
    if all(year is not None for year, _ in found):
        return _Months(np.array([12 * (year or 0) + month for year, month in found]), True)
    steps = np.diff([month for _, month in found]) % 12
    if (-steps % 12 <= _LONGEST_STEP_BACK).all():  # the newest comes first
        steps = -(-steps % 12)
    return _Months(found[0][1] + np.append(0, np.cumsum(steps)), False)


def _by_calendar(
    rows: _Months, columns: _Months, periods: Sequence[str], returns: np.ndarray
) -> np.ndarray | None:
    """None if the periods are not whole months, as with weeks that are named by their dates."""
    steps, first = np.diff(columns.numbers), int(rows.numbers.argmin())
    if steps.size == 0 or not 1 <= (step := steps.min()) <= 12:
        return None
    later, rest = np.divmod(rows.numbers - rows.numbers[first], step)
    if rest.any():
        return None
    if (skips := steps != step).any():
        before = int(skips.argmax())
        raise DataError(
            f"The chart skips a period between {quoted(periods[before])} and {quoted(periods[before + 1])}. "
            "Add its column, with 0 if there were no returns."
        )
    span = step if 12 % step == 0 else 1  # a quarter may be named by its first day or by its last
    apart = span * (columns.numbers // span - rows.numbers[first] // span)
    lead = int(apart[0])  # from the first shipment to the first column
    if not (rows.has_years and columns.has_years):
        # The column with its name is its own, unless returns come sooner: that name is then of the next year.
        own = -lead % 12 // step
        lead = -own * step if own < len(periods) and not returns[first, :own].any() else lead % 12
    placed: np.ndarray = -lead // step + later
    return placed


def _by_number(labels: Sequence[str], periods: Sequence[str]) -> np.ndarray | None:
    """None unless rows and columns are numbered alike, as W1 and W4 are, in order and with a name in common."""
    found = [match for name in (*labels, *periods) if (match := re.fullmatch(r"(\D*)(\d{1,4})", name))]
    if len(found) < len(labels) + len(periods) or len({match[1] for match in found}) > 1:
        return None
    rows, columns = np.split(np.array([int(match[2]) for match in found]), [len(labels)])
    is_in_order = (np.diff(rows) >= 0).all() and (np.diff(columns) == 1).all()
    return rows - columns[0] if is_in_order and np.isin(rows, columns).any() else None


def _by_name(labels: Sequence[str], periods: Sequence[str], returns: np.ndarray) -> Placing:
    """A row whose name no later column has was shipped in the period after the row above's."""
    found = [_first_shipment(labels, periods, returns)]
    is_assumed = False
    for above, label in pairwise(labels):
        following = found[-1] + 1
        if label and label == above:  # a second lot of the same period
            following -= 1
        elif label in periods[max(following, 0) :]:
            following = periods.index(label, max(following, 0))
        else:
            is_assumed = True
        found.append(following)
    return Placing(np.array(found), is_assumed)


def _first_shipment(labels: Sequence[str], periods: Sequence[str], returns: np.ndarray) -> int:
    """The first row's column, counted back from the first row that has one, and otherwise just before the chart.

    A column with a row's name is its own, unless returns come sooner: that name is then of the next year.
    """
    for row, label in enumerate(labels):
        if label in periods and not returns[row, : (column := periods.index(label))].any():
            return column if row == 0 else min(-1, column - len(set(labels[:row])))
    return -1
