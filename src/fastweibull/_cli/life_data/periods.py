"""Placing the rows of a warranty chart among its columns, by the names of their periods."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastweibull import DataError
from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.dates import full_year, month_number
from fastweibull._cli.reader.names import folded

_NAME = r"(?P<month>[^\W\d]{3,10})"
_MONTH_FORMS = (
    rf"{_NAME}\.?(?:[-/ ']*(?P<year>\d\d|\d{{4}}))?",
    rf"(?P<year>\d{{4}})[-/ ]*{_NAME}",
    r"(?P<year>\d{4})[-/.m](?P<month>\d\d?)(?:[-/.]\d\d?(?:[t ][\d:.]+)?)?",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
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


def shipping_periods(labels: Sequence[str], periods: Sequence[str], returns: np.ndarray) -> Placing:
    """By the calendar if all the names are months, and otherwise by the names that rows and columns share."""
    rows, columns = _months(labels), _months(periods)
    if rows and columns and (found := _by_calendar(rows, columns, periods, returns)) is not None:
        return Placing(found, False)
    return _by_name(list(map(folded, labels)), list(map(folded, periods)), returns)


def _month(label: str) -> tuple[int | None, int] | None:
    for form in _MONTH_FORMS:
        if found := re.fullmatch(form, folded(label)):
            month = int(found["month"]) if found["month"].isdigit() else month_number(found["month"])
            if month and month <= 12:
                return None if found["year"] is None else full_year(int(found["year"])), month - 1
    return None


def _months(labels: Sequence[str]) -> _Months | None:
    found = [month for month in map(_month, labels) if month]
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
    if steps.size == 0 or (step := steps.min()) < 1:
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
    apart = columns.numbers - rows.numbers[first]
    is_own = (apart if rows.has_years and columns.has_years else apart % 12) == 0
    placed: np.ndarray = _first_shipment(is_own, returns[first]) + later
    return placed


def _by_name(labels: Sequence[str], periods: Sequence[str], returns: np.ndarray) -> Placing:
    """A row whose name no later column has was shipped in the period after the row above's."""
    found = [_first_shipment(np.array([period == labels[0] for period in periods]), returns[0])]
    is_assumed = False
    for above, label in pairwise(labels):
        following = found[-1] + 1
        if label and label == above:  # a second lot of the same period
            following -= 1
        elif label in periods[following:]:
            following = periods.index(label, following)
        else:
            is_assumed = True
        found.append(following)
    return Placing(np.array(found), is_assumed)


def _first_shipment(is_own: np.ndarray, returns: np.ndarray) -> int:
    """The column that has its name, unless returns come sooner: that name is then of the next year."""
    column = int(is_own.argmax())
    return column if is_own.any() and not returns[:column].any() else -1
