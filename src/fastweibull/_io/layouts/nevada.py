"""Ages from a warranty chart, with a row for each period's shipment and a column for each period's returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.chart import read_chart
from fastweibull._io.layouts.periods import shipping_periods
from fastweibull._io.messages import advice, counted, quoted
from fastweibull._io.table import Table

_FEWEST_RISES = 10  # a short chart of wear-out rises throughout as well
_MANY_RETURNS = 7  # at that rate, fewer than one period in 1,000 has none
_IN_TURN = (
    " The rows' names are not the columns', so each row was taken to follow the one above by one period. "
    "If a period had no shipment, give it a row with 0."
)


def read(table: Table, quantity: str | None, cumulative: bool, as_intervals: bool) -> Dataset:
    """Each return fails at the end of its period, or within it. The rest run to the end of the last one."""
    data, periods, labels = read_chart(table, quantity)
    shipped = data.arrays["shipped"]
    cells = np.column_stack([data.arrays[str(i)] for i in range(len(periods))])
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
    query = advice(
        "Each row's returns only rise. If they are running totals, give {cumulative}.", cumulative=True
    )
    data.refuse(
        survivors < 0,
        "shipped",
        "more units were returned than shipped. "
        + (query if only_rises else advice("Name the quantity with {weights}.")),
    )
    if only_rises and len(steps) >= _FEWEST_RISES:
        data = data.noting(query)

    if absent := max(int(ages[oldest, 0]) - 1, 0):
        _refuse_window(data, returns, ages, periods[0])
        data = data.noting(
            f"The chart starts with {quoted(periods[0])}, after {counted(absent, 'period')} of service of "
            f"{data.unit} {data.lines[oldest]}. Took that time to have had no returns; if it had any, add its columns."
        )
    opening = periods[int(np.argmax(ages[oldest] >= 1))]
    data = data.noting(
        f"Took {quoted(data.names['shipped'])} for the quantity shipped, {quoted(opening)} for the first "
        f"shipment's {f'period {absent + 1}' if absent else 'first period'} of service, "
        f"and each cell for the returns {'up to the end of its period' if cumulative else 'of its period alone'}."
        f"{_IN_TURN if is_assumed else ''}"
    )
    data = _with_new_units(data, ages[:, -1])
    counts = np.column_stack([returns, survivors])
    ages = np.column_stack([ages, ages[:, -1]])
    rows, places = np.nonzero((counts > 0) & (ages > 0))
    age, failed = ages[rows, places].astype(float), places < len(periods)
    if as_intervals:
        arrays = {"lower": age - failed, "upper": np.where(failed, age, np.inf)}
    else:
        arrays = {"x": age, "event": failed}
        data = data.noting(
            advice(
                "Each return counts as a failure at the end of its period, which overstates the shape. For "
                "failures at any time within it, give {as_intervals}.",
                as_intervals=True,
            )
        )
    arrays["weights"] = counts[rows, places]
    return replace(data.take(rows), arrays=arrays, names={"x": "periods in service"}, unused_status=())


def _refuse_window(data: Dataset, returns: np.ndarray, ages: np.ndarray, opening: str) -> None:
    """A pivot table omits periods without returns. The later shipments must show that those could have had none."""
    shipped, expected = data.arrays["shipped"], 0.0
    for age in range(1, int(ages[:, 0].max())):
        observed = shipped[(ages == age).any(axis=1)].sum()
        expected += (
            shipped[ages[:, 0] > age].sum() * returns[ages == age].sum() / observed if observed else np.inf
        )
    data.refuse(
        (ages[:, 0] > 1) & (expected >= _MANY_RETURNS),
        "",
        f"the chart lacks this shipment's returns before {quoted(opening)}. Give it a column for each period from "
        "the first period of service on, with 0 if there were no returns; or remove the shipments that are older.",
    )


def _with_new_units(data: Dataset, ages: np.ndarray) -> Dataset:
    """Account for the shipments that have no period of service by the chart's end, when they have these ages."""
    shipped = data.arrays["shipped"]
    for rows, outcome in (
        (ages == 0, "entering service as the record ends: a forecast counts them, but the fit does not"),
        (ages < 0, "shipped after the record ends: neither the fit nor a forecast counts them"),
    ):
        if units := shipped[rows].sum():
            first = data.first(rows & (shipped > 0))
            data = data.noting(f"Took {units:,.15g} units, the first on {first}, for {outcome}.")
    return replace(data, new_units=float(shipped[ages == 0].sum()))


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
        data.refuse(
            falls,
            str(period),
            advice("a running total cannot fall. Correct it, or leave out {cumulative}.", cumulative=True),
        )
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
