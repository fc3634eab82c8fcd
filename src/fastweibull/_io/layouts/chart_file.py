"""Finding the parts of a warranty chart in a table: labels, quantities shipped and periods of returns."""

from fastweibull._io.cells.numbers import CROSSED_OUT, is_number
from fastweibull._io.layouts.chart import Chart, period_columns, without_totals
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.layouts.periods import are_periods, is_dated_month
from fastweibull._io.messages import advice, quoted
from fastweibull._io.names import find_column
from fastweibull._io.options import Column, Kind
from fastweibull._io.table import Table
from fastweibull._native.errors import DataError
from fastweibull._native.message import option


def read_chart(table: Table, layout: LayoutOptions) -> Chart:
    table, quantity = table.transposed() if layout.transposed else table, layout.weights
    first = (
        _quantity_column(table, layout.by_age)
        if quantity is None
        else find_column(quantity, table.names, option("weights"))
    )
    if quantity is None and is_dated_month(table.names[first]):
        raise DataError(
            f"{'Row' if layout.transposed else 'Column'} {quoted(table.names[first])} is a period. "
            "Put the quantities shipped before the periods"
            + (
                "."
                if layout.transposed
                else advice("; or if the shipments run across, give {transposed}.", transposed=True)
            )
        )
    headings = table.names[first + 1 :]
    if not headings:
        raise DataError(
            advice(
                "{nevada} needs a column of quantities shipped, and then one for each period's returns.",
                nevada=True,
            )
        )
    places, notes = period_columns(headings)
    columns = {"shipped": Column(option("weights"), first, Kind.NUMBER, optional=True)}
    columns |= {
        str(i): Column(option("nevada"), first + 1 + place, Kind.RETURNS, optional=True)
        for i, place in enumerate(places)
    }
    labels = [table.first_cells(index) for index in range(first)]
    return without_totals(Chart(table.read(columns).noting(*notes), [headings[i] for i in places], labels))


def _quantity_column(table: Table, by_age: bool) -> int:
    """The first with numbers after the periods' names; or the very first, if the second already holds returns."""
    if len(table.names) < 2:
        return 0
    holds_returns = all(table.is_missing(cell, "0", *CROSSED_OUT) for cell in table.first_cells(1)[1:])
    holds_returns |= by_age and are_periods(table.names)[:2] == [False, True]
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
