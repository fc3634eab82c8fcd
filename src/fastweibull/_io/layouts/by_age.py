"""A warranty chart whose columns are ages, so that each row ends at the age that its shipment has reached."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fastweibull._io.checks.silence import RARE
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.periods import month_numbers
from fastweibull._io.messages import advice, quoted
from fastweibull._native.errors import DataError

_LATEST_START = 3  # columns that count on from a higher number are years or weeks of the calendar
_FEWEST_STAIRS = 3  # rows that each start one period later, to mark a calendar


def ends_of(periods: Sequence[str]) -> np.ndarray:
    """The age at the end of each period: the last number in its heading, as in "MIS 3" or "4-6"; or else its place."""
    found = [re.findall(r"\d+(?:[.,]\d+)*", heading) for heading in periods]
    numbers = [re.sub(r"[.,](?=\d{3}\b)", "", own[-1]).replace(",", ".") for own in found if own]
    is_numbered = len(numbers) == len(periods) and all(number.count(".") < 2 for number in numbers)
    ends = np.array(numbers, dtype=float) if is_numbered else np.arange(1.0, len(periods) + 1)
    steps = np.diff(np.sort(ends))
    is_counted = bool((steps == 1).all())
    if steps.size and (
        not steps.all() or month_numbers(periods) is not None or (is_counted and ends.min() > _LATEST_START)
    ):
        raise DataError(
            f"The periods from {quoted(periods[0])} to {quoted(periods[-1])} are not ages. "
            + advice("Name them 1, 2, 3 and so on; or for calendar periods leave out {by_age}.", by_age=True)
        )
    if ends.min() > 0:
        return ends
    if len(set(steps)) > 1:
        raise DataError(
            f"{quoted(periods[int(ends.argmin())])} ends at an age of 0. Name each period by its last age."
        )
    return ends + (steps[0] if steps.size else 1)  # each period is named by its start


def periods_reached(cells: np.ndarray) -> np.ndarray:
    """How many periods each row has, up to its last cell that is not blank."""
    return np.asarray((~np.isnan(cells) * np.arange(1, cells.shape[1] + 1)).max(axis=1))


def check_triangle(data: Dataset, cells: np.ndarray, returns: np.ndarray) -> Iterator[str]:
    """Calendar periods have no returns below the diagonal. Refuse such a triangle of blanks; ask about one of zeros."""
    shipped, is_filled = data.arrays["shipped"], ~np.isnan(cells)
    is_reached = np.arange(cells.shape[1]) < periods_reached(cells)[:, None]
    is_below = np.tril(is_reached, -1)
    if returns[is_below].any():
        return
    exposed = shipped @ is_reached
    share_above = 1 - shipped @ is_below / np.where(exposed > 0, exposed, 1)
    is_rare = np.prod(share_above ** returns.sum(axis=0)) < RARE
    rows = np.flatnonzero(is_filled.any(axis=1))
    is_stair = len(rows) >= _FEWEST_STAIRS and not np.ptp(is_filled.argmax(axis=1)[rows] - rows)
    doubt = advice(
        "Each shipment's returns start a period later than the one before, as in a chart of calendar periods. "
        "If it is one, leave out {by_age}.",
        by_age=True,
    )
    if (is_stair or is_rare) and not is_filled[is_below].any():
        raise DataError(doubt + " If the periods are ages, write 0 for each that passed without returns.")
    if is_rare:
        yield doubt


def query_short_rows(data: Dataset, cells: np.ndarray, labels: Sequence[Sequence[str]]) -> Iterator[str]:
    """A blank at the end of a row may be a period without returns, as it is in a pivot table."""
    reached, width = periods_reached(cells), cells.shape[1]
    months = next((own for own in map(month_numbers, labels) if own is not None), None)
    oldest_first = np.arange(len(cells))[:: 1 if reached[0] >= reached[-1] else -1]
    order = oldest_first if months is None else np.argsort(months, kind="stable")
    is_short = np.zeros(len(cells), dtype=bool)
    is_short[order] = reached[order] < np.maximum.accumulate(reached[order][::-1])[::-1]
    if months is not None and (is_open := (reached > 0) & (reached < width)).any():
        dates = months + reached
        is_behind = is_open & (dates < dates[reached > 0].max())
        is_short |= is_behind & (2 * is_behind.sum() < is_open.sum())
    if (np.isfinite(cells).sum(axis=1) < reached).any() and not (cells == 0).any():
        is_short = is_short if is_short.any() else reached < width
    if (is_short := is_short & (data.arrays["shipped"] > 0)).any():
        row = int(is_short.argmax())
        yield (
            f"{data.place(row, str(reached[row]))}: took this blank for an age that the shipment has not reached. "
            "Write 0 for each age that has passed without returns."
        )


def query_padding(data: Dataset, cells: np.ndarray, returns: np.ndarray) -> Iterator[str]:
    """Zeros that fill a triangle, where returns would be due, may be ages that are still to come."""
    shipped, periods = data.arrays["shipped"], np.arange(1, cells.shape[1] + 1)
    last = ((returns > 0) * periods).max(axis=1)
    for newer in (np.arange(len(cells)), np.arange(len(cells))[::-1]):
        is_beyond = (periods > newer[:, None] + (last - newer).max()) & ~np.isnan(cells)
        exposed = shipped @ ~np.isnan(cells)
        share_within = 1 - shipped @ is_beyond / np.where(exposed > 0, exposed, 1)
        if np.prod(share_within ** returns.sum(axis=0)) < RARE:
            row, period = np.argwhere(is_beyond)[0]
            yield (
                f"{data.place(row, str(period))}: took this and the other cells of its triangle for ages that have "
                "passed without returns, which overstates the life if they are still to come. If so, empty them."
            )
            return
