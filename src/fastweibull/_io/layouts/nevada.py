"""Ages from a warranty chart, with a row for each period's shipment and a column for each period's returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastweibull._io.checks.silence import query_silence
from fastweibull._io.dataset import Dataset, across
from fastweibull._io.layouts import by_age
from fastweibull._io.layouts.chart import Chart
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.layouts.periods import Placing, shipping_periods
from fastweibull._io.messages import advice, counted, quoted
from fastweibull._native.errors import DataError

_FEWEST_BLANKS = 3  # beyond one age, in a chart that has no other, to mark a warranty's end
_FEWEST_RISES = 10  # a short chart of wear-out rises throughout as well
_MANY_RETURNS = 7  # at that rate, fewer than one period in 1,000 has none
_IN_TURN = (
    " The rows' names are not the columns', so each row was taken to follow the one above by one period. "
    "If a period had no shipment, give it a row with 0."
)


class _Service(NamedTuple):
    """A chart's cells, placed in their shipments' service.

    Attributes:
        returns: each period's own.
        periods: each cell's period of service, from 1.
        reached: how many periods each row has served; below 0 if it is shipped after the record ends.
        edges: the age at the end of each period of service, after a 0.
        has_marked_end: whether the cells are blank from one age on, and nowhere else.
    """

    data: Dataset
    returns: np.ndarray
    periods: np.ndarray
    reached: np.ndarray
    edges: np.ndarray
    has_marked_end: bool = False


def from_chart(chart: Chart, layout: LayoutOptions, *, says_how: bool = True) -> Dataset:
    """Each return fails at the end of its period, or within it. The rest run to the end of the last one.

    With `says_how`, a note tells how the chart was read even where nothing was in doubt.
    """
    data, shipped = chart.data, chart.data.arrays["shipped"]
    data.refuse(~np.isfinite(shipped) | (shipped < 0), "shipped", "give the quantity shipped, or 0.")
    for key, column in enumerate(np.nan_to_num(chart.cells, posinf=0.5).T):
        data.refuse(column % 1 != 0, str(key), "returns are whole numbers. Remove any column of rates.")
        data.refuse(column < 0, str(key), "a number of returns cannot be negative.")
    service = (_by_age if layout.by_age else _by_calendar)(chart, layout, says_how)
    service = service._replace(data=_with_future_units(service, layout.future_sales))
    if layout.warranty is not None:
        service = _within_warranty(service, layout.warranty)

    data, returns, periods, reached, edges, has_marked_end = service
    counts = np.column_stack([returns, shipped - returns.sum(axis=1)])
    periods = np.column_stack([periods, reached])
    rows, places = np.nonzero((counts > 0) & (periods > 0))
    if len(rows) == 0:
        raise DataError("The chart has no units that have been in service.")
    period, failed, weights = periods[rows, places], places < returns.shape[1], counts[rows, places]
    data = data.warning(
        *query_silence(edges[period], failed, weights, layout.warranty, is_marked=has_marked_end)
    )
    if layout.as_intervals:
        arrays = {"lower": edges[period - failed], "upper": np.where(failed, edges[period], np.inf)}
    else:
        arrays = {"x": edges[period], "event": failed}
        data = data.noting(
            advice(
                "Each return counts as a failure at the end of its period, which overstates the shape. For "
                "failures at any time within it, give {as_intervals}.",
                as_intervals=True,
            )
        )
    arrays["weights"] = weights
    return replace(data.take(rows), arrays=arrays, names={"x": "periods in service"}, unused_status=())


def _by_calendar(chart: Chart, layout: LayoutOptions, says_how: bool) -> _Service:
    (data, names, labels), cells = chart, chart.cells
    shipped_in, is_assumed = (
        Placing(np.arange(len(cells)) - 1, False)
        if labels is None
        else shipping_periods(labels, names, np.nan_to_num(cells))
    )
    recorded = len(np.trim_zeros(np.isfinite(cells).any(axis=0), "b")) or len(names)
    if recorded < len(names):
        data = data.noting(
            f"Took the record to end with {quoted(names[recorded - 1])}, since the later periods are blank. "
            "If they have passed without returns, write 0 in them."
        )
        cells, names = cells[:, :recorded], names[:recorded]
    returns = _increments(data, cells) if layout.cumulative else np.nan_to_num(cells)
    ages = np.arange(len(names)) - shipped_in[:, None]
    oldest = int(shipped_in.argmin())
    if returns[ages == 0].any() and shipped_in[oldest] >= 0:  # service then starts in the period of shipping
        ages += 1
    is_covered = (ages >= 1) & (ages <= (layout.warranty or np.inf))
    data = data.noting(*_notes_on_lulls(returns, names, is_covered.any(axis=0)))
    for period, column in enumerate(returns.T):
        data.refuse(
            (column > 0) & (ages[:, period] < 1),
            str(period),
            advice(
                "these returns come before their shipment. If the periods are ages, give {by_age}. Otherwise they must "
                "be calendar periods, from the first shipment's first period of service on; and the shipments must "
                "have their names, or go in turn, with no subtotals.",
                by_age=True,
            ),
        )
    data = data.noting(*_notes_on_late_starts(data, cells, ages), *_check_sums(data, returns, layout))

    if absent := max(int(ages[oldest, 0]) - 1, 0):
        _refuse_window(data, returns, ages, names[0])
        data = data.noting(
            f"The chart starts with {quoted(names[0])}, after {counted(absent, 'period')} of service of "
            f"{data.unit} {data.lines[oldest]}. Took that time to have had no returns; if it had any, add its "
            f"{across(data.unit)}s."
        )
    if says_how or is_assumed:
        opening = names[int(np.argmax(ages[oldest] >= 1))]
        place = f"the first shipment's {f'period {absent + 1}' if absent else 'first period'} of service"
        data = data.noting(
            _how(data, f"{quoted(opening)} for {place}", layout) + (_IN_TURN if is_assumed else "")
        )
    is_blank = np.isnan(cells) & is_covered & (data.arrays["shipped"] > 0)[:, None]
    is_marked = is_blank.sum() >= _FEWEST_BLANKS and ages[is_blank].min() > ages[~np.isnan(cells)].max(
        initial=0
    )
    return _Service(data, returns, ages, ages[:, -1], np.arange(max(ages.max(), 1) + 1.0), is_marked)


def _by_age(chart: Chart, layout: LayoutOptions, says_how: bool) -> _Service:
    ends = np.arange(1.0, len(chart.periods) + 1) if chart.labels is None else by_age.ends_of(chart.periods)
    order = np.argsort(ends)
    names, cells, edges = [chart.periods[i] for i in order], chart.cells[:, order], np.append(0, ends[order])
    data = replace(chart.data, names=chart.data.names | {str(i): name for i, name in enumerate(names)})
    returns = _increments(data, cells) if layout.cumulative else np.nan_to_num(cells)
    data = data.warning(*by_age.check_triangle(data, cells, returns))
    data = data.noting(*_check_sums(data, returns, layout))
    if says_how or edges[-1] != len(names):
        periods = f"{quoted(names[0])} to {quoted(names[-1])} for the ages from 0 to {edges[-1]:.15g}"
        data = data.noting(_how(data, periods, layout))
    covered = max(int(np.sum(edges[1:] <= (layout.warranty or np.inf))), 1)
    data = data.warning(
        *by_age.query_short_rows(data, cells[:, :covered], chart.labels or []),
        *by_age.query_padding(data, cells[:, :covered], returns[:, :covered]),
    )
    reached = by_age.periods_reached(cells)
    ends_early = 0 < edges[reached.max()] < (layout.warranty or np.inf)
    if ends_early and (oldest := reached == reached.max()).sum() > 1:
        data = data.noting(
            f"{oldest.sum():,} shipments end with {quoted(names[reached.max() - 1])}, and a forecast takes their units "
            + advice("to be of that age. If returns are recorded no further, give it as {warranty}.")
        )
    return _Service(data, returns, np.broadcast_to(np.arange(1, len(edges)), cells.shape), reached, edges)


def _how(data: Dataset, periods: str, layout: LayoutOptions) -> str:
    return (
        f"Took {quoted(data.names['shipped'])} for the quantity shipped, {periods}, and each cell for the returns "
        f"{'up to the end of its period' if layout.cumulative else 'of its period alone'}."
    )


def _check_sums(data: Dataset, returns: np.ndarray, layout: LayoutOptions) -> Iterator[str]:
    """Refuse more returns than shipments, and ask about returns that look like running totals."""
    steps = np.diff(returns)[returns[:, :-1] > 0]
    only_rises = not layout.cumulative and steps.any() and steps.min() >= 0
    query = advice(
        "Each row's returns only rise. If they are running totals, give {cumulative}.", cumulative=True
    )
    remedy = (
        advice("Correct it, or name the quantity with {weights}.") if data.is_from_file else "Correct it."
    )
    data.refuse(
        returns.sum(axis=1) > data.arrays["shipped"],
        "shipped",
        "more units were returned than shipped. " + (query if only_rises else remedy),
    )
    if only_rises and len(steps) >= _FEWEST_RISES:
        yield query


def _within_warranty(service: _Service, warranty: float) -> _Service:
    """Only some of the later failures come back, so every older unit counts as running at the warranty's end."""
    data, returns, periods, reached, edges, _ = service
    covered = int(np.searchsorted(edges, warranty, "right")) - 1
    if edges[covered] < warranty < edges[-1]:
        raise DataError(
            advice(
                "{warranty} ends within a period of the chart. Give {}.",
                f"{edges[covered] or edges[1]:.15g}",
                warranty=warranty,
            )
        )
    if (late := (periods > covered) & (returns > 0)).any():
        row, period = np.argwhere(late)[0]
        data = data.noting(
            f"{data.place(row, str(period))}: these returns came after the warranty's end. Took all such returns, "
            f"{returns[late].sum():,.15g} in all, for units that were running at that age."
        )
    return service._replace(
        data=replace(data, warranty=warranty), returns=returns * ~late, reached=np.minimum(reached, covered)
    )


def _with_future_units(service: _Service, sales: Sequence[float]) -> Dataset:
    """Account for the shipments that have no period of service by the chart's end, and for sales after it."""
    data, reached, lengths = service.data, service.reached, np.diff(service.edges)
    shipped = data.arrays["shipped"]
    for rows, outcome in (
        (reached == 0, "entering service as the record ends: a forecast counts them, but the fit does not."),
        (
            reached < 0,
            advice(
                "shipped after the record ends: neither the fit nor a forecast counts them. For a forecast, "
                "give them as {future_sales}."
            ),
        ),
    ):
        if units := shipped[rows].sum():
            first = data.first(rows & (shipped > 0))
            data = data.noting(f"Took {units:,.15g} units, the first on {first}, for " + outcome)
    if sales and not np.allclose(lengths, lengths[0]):
        raise DataError(advice("{future_sales} needs a chart whose periods are of one length."))
    counts = [shipped[reached == 0].sum(), *sales]
    return replace(data, future_units={float(k * lengths[0]): float(n) for k, n in enumerate(counts) if n})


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


def _notes_on_lulls(returns: np.ndarray, periods: Sequence[str], is_covered: np.ndarray) -> Iterator[str]:
    sums = returns.sum(axis=0)
    if (lulls := (sums[1:] == 0) & is_covered[1:] & (sums[:-1] >= _MANY_RETURNS)).any():
        before = int(lulls.argmax())
        yield (
            f"Took {quoted(periods[before + 1])} for a period of service without returns, though the one before "
            f"has {sums[before]:,.0f}. If it is still to come, empty it and those after it; "
            "if its returns are missing, fill them in."
        )
