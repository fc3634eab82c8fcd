"""Finding the parts of a warranty chart in a table: labels, quantities shipped and periods of returns."""

from collections.abc import Sequence
from itertools import compress, count
from typing import NamedTuple

import numpy as np

from fastweibull._io.cells.numbers import CROSSED_OUT, is_number
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.periods import are_periods, calendar_order, is_dated_month
from fastweibull._io.messages import advice, listed, quoted
from fastweibull._io.names import find_column
from fastweibull._io.options import Column, Kind
from fastweibull._io.table import Table
from fastweibull._native.errors import DataError
from fastweibull._native.message import option


class Chart(NamedTuple):
    """The rows of shipments, without totals.

    Attributes:
        data: the quantities under "shipped", and each period's cells under its number from 0.
        periods: the headings of the periods.
        labels: the columns before the quantities.
    """

    data: Dataset
    periods: list[str]
    labels: list[Sequence[str]]


def read_chart(table: Table, quantity: str | None) -> Chart:
    first = (
        _quantity_column(table) if quantity is None else find_column(quantity, table.names, option("weights"))
    )
    if quantity is None and is_dated_month(table.names[first]):
        raise DataError(
            f"Column {quoted(table.names[first])} is a period. Put the quantities shipped before the periods."
        )
    headings = table.names[first + 1 :]
    if not headings:
        raise DataError(
            advice(
                "{nevada} needs a column of quantities shipped, and then one for each period's returns.",
                nevada=True,
            )
        )
    is_period = are_periods(headings)
    indices = list(compress(count(first + 1), is_period))
    indices = [indices[place] for place in calendar_order([table.names[index] for index in indices])]
    periods = [table.names[index] for index in indices]
    columns = {"shipped": Column(option("weights"), first, Kind.NUMBER, optional=True)}
    columns |= {
        str(i): Column(option("nevada"), index, Kind.RETURNS, optional=True)
        for i, index in enumerate(indices)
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
        data = data.noting(f"Left out {data.first(is_total)}, the total of the others.")
    labels = [table.first_cells(index) for index in range(first)]
    labels = [list(compress(column, kept)) for column in labels if len(column) == len(kept)]
    data, values = data.take(np.flatnonzero(kept)), values[kept]
    shipped = data.arrays["shipped"]
    data.refuse(~np.isfinite(shipped) | (shipped < 0), "shipped", "give the quantity shipped, or 0.")
    while len(periods) > 2 and (what := _summary_in_last_column(values)):
        data = data.noting(f"Left out column {quoted(periods.pop())}, which is {what}.")
        values = values[:, :-1]
    for period, column in enumerate(values.T[1:]):
        data.refuse(column % 1 != 0, str(period), "returns are whole numbers. Remove any column of rates.")
    return Chart(data, periods, labels)


def _quantity_column(table: Table) -> int:
    """The first with numbers after the periods' names; or the very first, if the second already holds returns."""
    if len(table.names) < 2:
        return 0
    holds_returns = all(table.is_missing(cell, "0", *CROSSED_OUT) for cell in table.first_cells(1)[1:])
    if holds_returns and all(map(is_number, table.first_cells(0))):
        return 0
    numeric = (i for i in range(1, len(table.names)) if any(map(is_number, table.first_cells(i))))
    first = next(numeric, 1)
    if (headings := table.names[first + 1 :]) and not are_periods(headings)[0]:
        raise DataError(
            f"The quantity shipped could be {quoted(table.names[first])} or {quoted(headings[0])}. "
            + advice("Name it with {weights}.")
        )
    return first


def _summary_in_last_column(values: np.ndarray) -> str | None:
    shipped, returned, last = values[:, 0], values[:, 1:-1].sum(axis=1), values[:, -1]
    if np.count_nonzero(returned) < 2:
        return None
    summaries = {"the total of the returns": returned, "the number still running": shipped - returned}
    return next((what for what, column in summaries.items() if np.array_equal(column, last)), None)
