"""The parts of a warranty chart: labels, quantities shipped and periods of returns."""

from collections.abc import Sequence
from itertools import compress, count
from typing import NamedTuple

import numpy as np

from fastweibull._io.dataset import Dataset, across
from fastweibull._io.layouts.periods import are_periods, calendar_order
from fastweibull._io.messages import listed, quoted


class Chart(NamedTuple):
    """The rows of shipments.

    Attributes:
        data: the quantities under "shipped", and each period's cells under its number from 0.
        periods: the headings of the periods.
        labels: the columns before the quantities; None for a bare matrix, whose first periods are its diagonal.
    """

    data: Dataset
    periods: list[str]
    labels: list[Sequence[str]] | None

    @property
    def cells(self) -> np.ndarray:
        return np.column_stack([self.data.arrays[str(i)] for i in range(len(self.periods))])


def period_columns(headings: Sequence[str]) -> tuple[list[int], list[str]]:
    """The places of the headings that name periods, from the oldest on; and a note on any others."""
    is_period = are_periods(headings)
    places = list(compress(count(), is_period))
    others = [name for name, is_one in zip(headings, is_period, strict=True) if not is_one]
    note = f"Left out {listed(others)}. To count a column as a period of returns, name it like the others."
    return [places[i] for i in calendar_order([headings[place] for place in places])], [
        note
    ] if others else []


def without_totals(chart: Chart) -> Chart:
    """The chart without blank rows, a row of totals, or last columns that sum up the others."""
    data, periods, labels = chart.data, list(chart.periods), chart.labels or []
    values = np.column_stack(list(data.arrays.values()))
    kept, values = ~np.isnan(values).all(axis=1), np.nan_to_num(values)
    is_total = (2 * values == values.sum(axis=0)).all(axis=1)
    if kept.sum() > 2 and is_total.sum() == 1:
        kept &= ~is_total
        data = data.noting(f"Left out {data.first(is_total)}, the total of the others.")
    labels = [list(compress(column, kept)) for column in labels if len(column) == len(kept)]
    data, values = data.take(np.flatnonzero(kept)), values[kept]
    while len(periods) > 2 and (what := _summary_in_last_column(values)):
        data = data.noting(f"Left out {across(data.unit)} {quoted(periods.pop())}, which is {what}.")
        values = values[:, :-1]
    return Chart(data, periods, labels)


def _summary_in_last_column(values: np.ndarray) -> str | None:
    shipped, returned, last = values[:, 0], values[:, 1:-1].sum(axis=1), values[:, -1]
    if np.count_nonzero(returned) < 2:
        return None
    summaries = {"the total of the returns": returned, "the number still running": shipped - returned}
    return next((what for what, column in summaries.items() if np.array_equal(column, last)), None)
