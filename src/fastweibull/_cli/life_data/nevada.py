"""A warranty chart: a row for each period's shipment, and a column for each period's returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fastweibull import DataError
from fastweibull._cli.life_data.periods import shipping_periods
from fastweibull._cli.messages import quoted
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
    periods = list(table.names[first + 1 :])
    if not periods:
        raise DataError(
            "--nevada needs a column of quantities shipped, and then one for each period's returns."
        )
    columns = {"shipped": Column("--weights", first, Kind.NUMBER, optional=True)}
    columns |= {
        str(i): Column("--nevada", first + 1 + i, Kind.NUMBER, optional=True) for i in range(len(periods))
    }
    data = table.read(columns)
    data = data.take(np.flatnonzero(~np.isnan(list(data.arrays.values())).all(axis=0)))
    shipped, *by_period = data.arrays.values()
    data.refuse(~(shipped >= 0), "shipped", "give the quantity shipped, or 0.")
    cells = np.column_stack(by_period)
    if len(periods) > 2 and _is_total(np.nan_to_num(cells)):
        data = data.noting(f"Left out column {quoted(periods.pop())}, which is the total of the returns.")
        cells = cells[:, :-1]

    labels = table.first_cells(first - 1) if first else ()
    labels = labels if len(labels) == len(shipped) else [""] * len(shipped)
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
            "the first shipment's first period of service on; and the rows must have their names, or go in turn.",
        )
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
    return next(filter(table.holds_numbers, range(1, len(table.names))), 1)


def _is_total(returns: np.ndarray) -> bool:
    sums = returns[:, :-1].sum(axis=1)
    return bool(np.count_nonzero(sums) > 1 and np.array_equal(sums, returns[:, -1]))
