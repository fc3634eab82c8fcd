"""A warranty chart: a row for each period's shipment, and a column for each period's returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, count

import numpy as np

from fastweibull import DataError
from fastweibull._cli.life_data.periods import are_periods, shipping_periods
from fastweibull._cli.messages import counted, listed, quoted
from fastweibull._cli.reader import Column, Dataset, Kind, Table
from fastweibull._cli.reader.names import find_column
from fastweibull._cli.reader.numbers import is_missing, is_number

_FEWEST_RISES = 10  # a short chart of wear-out rises throughout as well
_MANY_RETURNS = 7  # at that rate, fewer than one period in 1,000 has none
_IN_TURN = (
    " The rows' names are not the columns', so each row was taken to follow the one above by one period. "
    "If a period had no shipment, give it a row with 0."
)


def read(table: Table, quantity: str | None, cumulative: bool, as_intervals: bool) -> Dataset:
    """Each return fails at the end of its period, or within it. The rest run to the end of the last one."""
    first = _quantity_column(table) if quantity is None else find_column(quantity, table.names, "--weights")
    data, periods, labels = _chart(table, first)
    shipped, cells = (
        data.arrays["shipped"],
        np.column_stack([data.arrays[str(i)] for i in range(len(periods))]),
    )
    shipped_in, is_assumed = shipping_periods(labels, periods, np.nan_to_num(cells))
    recorded = len(np.trim_zeros(np.isfinite(cells).any(axis=0), "b")) or len(periods)
    if recorded < len(periods):
        data = data.noting(
            f"Took the record to end with {quoted(periods[recorded - 1])}, since the later periods are blank. "
            "If they have passed without returns, write 0 in them."
        )
        cells, periods = cells[:, :recorded], periods[:recorded]
    returns = _increments(data, cells) if cumulative else np.nan_to_num(cells)
    data = data.noting(*_notes_on_lulls(returns, periods))

    ages = np.arange(len(periods)) - shipped_in[:, None]
    oldest = int(shipped_in.argmin())
    if returns[ages == 0].any() and shipped_in[oldest] >= 0:  # service then starts in the period of shipping
        ages += 1
    for period, column in enumerate(returns.T):
        data.refuse(column < 0, str(period), "a number of returns cannot be negative.")
        data.refuse(
            (column > 0) & (ages[:, period] < 1),
            str(period),
            "these returns come before their shipment. The columns must be calendar periods, not ages, from "
            "the first shipment's first period of service on; and the rows must have their names, or go in "
            "turn, with no subtotals.",
        )
    data = data.noting(*_notes_on_late_starts(data, cells, ages))
    survivors = shipped - returns.sum(axis=1)
    steps = np.diff(returns)[returns[:, :-1] > 0]
    only_rises = not cumulative and steps.any() and steps.min() >= 0
    query = "Each row's returns only rise. If they are running totals, give --cumulative."
    data.refuse(
        survivors < 0,
        "shipped",
        f"more units were returned than shipped. {query if only_rises else 'Name the quantity with --weights.'}",
    )
    if only_rises and len(steps) >= _FEWEST_RISES:
        data = data.noting(query)

    data = data.noting(
        f"Took {quoted(table.names[first])} for the quantity shipped, "
        f"{quoted(periods[int(np.argmax(ages[oldest] == 1))])} for the first shipment's first period of service, "
        f"and each cell for the returns {'up to the end of its period' if cumulative else 'of its period alone'}."
        + _IN_TURN
        * is_assumed
    )
    counts = np.column_stack([returns, survivors])
    ages = np.column_stack([ages, ages[:, -1]])
    rows, places = np.nonzero((counts > 0) & (ages > 0))
    age, failed = ages[rows, places].astype(float), places < len(periods)
    if as_intervals:
        arrays = {"lower": age - failed, "upper": np.where(failed, age, np.inf)}
    else:
        arrays = {"x": age, "event": failed}
        data = data.noting(
            "Each return counts as a failure at the end of its period, which overstates the shape. "
            "For failures at any time within it, give --as-intervals."
        )
    arrays["weights"] = counts[rows, places]
    return replace(data.take(rows), arrays=arrays, names={"x": "periods in service"}, unused_status=())


def _chart(table: Table, first: int) -> tuple[Dataset, list[str], list[Sequence[str]]]:
    """The rows of shipments without their totals, the periods of returns, and the columns of labels."""
    headings = table.names[first + 1 :]
    if not headings:
        raise DataError(
            "--nevada needs a column of quantities shipped, and then one for each period's returns."
        )
    is_period = are_periods(headings)
    periods, indices = list(compress(headings, is_period)), compress(count(first + 1), is_period)
    columns = {"shipped": Column("--weights", first, Kind.NUMBER, optional=True)}
    columns |= {
        str(i): Column("--nevada", index, Kind.NUMBER, optional=True) for i, index in enumerate(indices)
    }
    data = table.read(columns)
    if others := [name for name, is_one in zip(headings, is_period, strict=True) if not is_one]:
        data = data.noting(
            f"Left out {listed(others)}. To count a column as a period of returns, name it like the others."
        )

    values = np.column_stack(list(data.arrays.values()))
    kept, values = ~np.isnan(values).all(axis=1), np.nan_to_num(values)
    is_total = (2 * values == values.sum(axis=0)).all(axis=1)
    if kept.sum() > 2 and is_total.sum() == 1:
        kept &= ~is_total
        data = data.noting(
            f"Left out {data.unit} {data.lines[int(is_total.argmax())]}, the total of the others."
        )
    labels = [table.first_cells(index) for index in range(first)]
    labels = [list(compress(column, kept)) for column in labels if len(column) == len(kept)]
    data, values = data.take(np.flatnonzero(kept)), values[kept]
    data.refuse(~(data.arrays["shipped"] >= 0), "shipped", "give the quantity shipped, or 0.")
    while len(periods) > 2 and (what := _summary_in_last_column(values)):
        data, values = (
            data.noting(f"Left out column {quoted(periods.pop())}, which is {what}."),
            values[:, :-1],
        )
    for period, column in enumerate(values.T[1:]):
        data.refuse(column % 1 != 0, str(period), "returns are whole numbers. Remove any column of rates.")
    return data, periods, labels


def _summary_in_last_column(values: np.ndarray) -> str | None:
    shipped, returned, last = values[:, 0], values[:, 1:-1].sum(axis=1), values[:, -1]
    if np.count_nonzero(returned) < 2:
        return None
    summaries = {"the total of the returns": returned, "the number still running": shipped - returned}
    return next((what for what, column in summaries.items() if np.array_equal(column, last)), None)


def _notes_on_late_starts(data: Dataset, cells: np.ndarray, ages: np.ndarray) -> Iterator[str]:
    """Where no blank follows a number, the blanks seem to mark the periods before service."""
    is_filled = ~np.isnan(cells)
    has_begun = np.logical_or.accumulate(is_filled, axis=1)
    blanks = (~has_begun & (ages >= 1)).sum(axis=1) * (has_begun[:, -1] & (data.arrays["shipped"] > 0))
    if blanks.any() and np.array_equal(is_filled, has_begun):
        row = int(np.argmax(blanks > 0))
        yield (
            f"{data.place(row, '')} starts with {counted(int(blanks[row]), 'blank period')} of service, taken to have "
            "no returns. If service began later, name each row exactly as the column of its shipment, with the year."
        )


def _increments(data: Dataset, totals: np.ndarray) -> np.ndarray:
    """Each period's returns, from running totals in which a blank repeats the last."""
    highest = np.fmax.accumulate(np.column_stack([np.zeros(len(totals)), totals]), axis=1)
    for period, falls in enumerate((totals < highest[:, 1:]).T):
        data.refuse(falls, str(period), "a running total cannot fall. Correct it, or leave out --cumulative.")
    return np.diff(highest)


def _notes_on_lulls(returns: np.ndarray, periods: Sequence[str]) -> Iterator[str]:
    sums = returns.sum(axis=0)
    if (lulls := (sums[1:] == 0) & (sums[:-1] >= _MANY_RETURNS)).any():
        before = int(lulls.argmax())
        yield (
            f"Took {quoted(periods[before + 1])} for a period of service without returns, though the one before "
            f"has {sums[before]:,.0f}. If it is still to come, empty it and those after it; "
            "if its returns are missing, fill them in."
        )


def _quantity_column(table: Table) -> int:
    """The first with numbers after the periods' names; or the very first, if the second already holds returns."""
    if len(table.names) < 2:
        return 0
    holds_returns = all(is_missing(cell) or cell == "0" for cell in table.first_cells(1)[1:])
    if holds_returns and all(map(is_number, table.first_cells(0))):
        return 0
    numeric = (i for i in range(1, len(table.names)) if any(map(is_number, table.first_cells(i))))
    first = next(numeric, 1)
    if (headings := table.names[first + 1 :]) and not are_periods(headings)[0]:
        raise DataError(
            f"The quantity shipped could be {quoted(table.names[first])} or {quoted(headings[0])}. "
            "Name it with --weights."
        )
    return first
