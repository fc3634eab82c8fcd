"""From life data as people lay them out to the rows that `fastweibull.fit` takes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from fastweibull._io.cells.dates import one_date
from fastweibull._io.checks.codes import pile_at_top
from fastweibull._io.checks.hints import Role
from fastweibull._io.checks.influence import noting_influence
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts import ages, indicators, inspections, nevada, stacked
from fastweibull._io.layouts.chart_file import read_chart
from fastweibull._io.layouts.modes import with_status
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import advice, listed, quoted
from fastweibull._io.options import Column, Kind
from fastweibull._io.pooling import by_column
from fastweibull._io.table import Table
from fastweibull._native.errors import DataError
from fastweibull._native.message import joined, option

_KINDS = {
    "start": Kind.START,
    "end": Kind.END,
    "lower": Kind.LOWER,
    "upper": Kind.UPPER,
    "event": Kind.EVENT,
    "censored": Kind.CENSORED,
    "weights": Kind.NUMBER,
    "sampling_weights": Kind.NUMBER,
    "left_truncation": Kind.LOWER,
    "right_truncation": Kind.UPPER,
    "suspensions": Kind.TIME,
    "failed_count": Kind.NUMBER,
    "running_count": Kind.NUMBER,
    "total_count": Kind.NUMBER,
    "at_risk": Kind.NUMBER,
}
_OPTIONAL = ("suspensions", "failed_count", "running_count", "total_count", "at_risk")
_STATUS, _BOUNDS = ("event", "censored"), ("lower", "upper")
_NEEDS_ONE_OF = {
    **dict.fromkeys(("failed", "running"), _STATUS),
    **dict.fromkeys(("end", "as_of", "observed_from", "unit", "date_order"), ("start",)),
    **dict.fromkeys(("cumulative", "as_intervals", "by_age", "transposed", "future_sales"), ("nevada",)),
    "start": ("end",),
    "warranty": ("nevada", "start"),
    **dict.fromkeys(("running_count", "at_risk"), ("failed_count",)),
    "total_count": ("inspected_once",),
    "inspected_once": ("running_count", "total_count", *_STATUS),
}
_EXCLUDES = {
    "nevada": (
        "column",
        "by",
        "modes",
        "resolution",
        "inspected_once",
        *(key for key in _KINDS if key != "weights"),
    ),
    "start": ("column", *_BOUNDS, *_OPTIONAL),
    "warranty": ("inspected_once",),
    "at_risk": (*_BOUNDS, "running_count", "inspected_once", "modes", "resolution"),
    "inspected_once": (*_BOUNDS, "resolution"),
    "total_count": ("running_count", *_STATUS),
    "suspensions": (*_STATUS, *_BOUNDS, "weights", "failed_count"),
    "failed_count": (*_STATUS, "weights"),
    "sampling_weights": ("weights", "suspensions", "failed_count"),
    "observed_from": ("left_truncation",),
    "event": ("censored",),
}
_FILLED_BY = {
    Role.STATUS: (*_STATUS, "suspensions", "running_count", "total_count", "at_risk"),
    Role.COUNTS: ("weights", "sampling_weights", "suspensions", "failed_count"),
    Role.RUNNING_COUNTS: ("start", "suspensions", "running_count", "total_count", "at_risk"),
    Role.ENTRY: ("left_truncation", "start", "suspensions", "at_risk", "inspected_once", *_BOUNDS),
    Role.BOUND: (*_STATUS, *_BOUNDS, "start", "suspensions", "at_risk", "inspected_once"),
    Role.SUSPENSIONS: (*_STATUS, *_BOUNDS, "start", *_OPTIONAL),
}


def extractor(layout: LayoutOptions, others: Mapping[str, Column] = {}) -> Callable[[Table], Dataset]:
    """Check that the options name one layout, and return what reads it. Its arrays are keywords of `fit`.

    `others` are more columns to read for the same rows.
    """
    if layout.modes is not None and layout.running and layout.event is layout.censored is None:
        layout = replace(layout, event=layout.modes)  # the words for running units are among the modes
    given = {
        key
        for key, value in vars(layout).items()
        if value is not None and value is not False and value not in ([], ())
    }
    for key, needed in _NEEDS_ONE_OF.items():
        if key in given and given.isdisjoint(needed):
            raise DataError(option(key) + " applies only with " + joined(map(option, needed), " or ") + ".")
    for key, excluded in _EXCLUDES.items():
        if key in given and (clashes := [other for other in excluded if other in given]):
            raise DataError("Give " + option(key) + " or " + option(clashes[0]) + ", not both.")
    _check_pooling(layout, given)
    if layout.nevada:
        return lambda table: nevada.from_chart(read_chart(table, layout), layout)
    return partial(
        _read,
        layout=layout,
        others=others,
        roles=[role for role, keys in _FILLED_BY.items() if given.isdisjoint(keys)]
        + [Role.COVARIATES] * layout.is_regression,
    )


def _check_pooling(layout: LayoutOptions, given: set[str]) -> None:
    count = len(layout.column) if isinstance(layout.column, tuple) else 1
    for key in _STATUS:
        if isinstance(names := getattr(layout, key), tuple) and len(names) != count:
            raise DataError(
                advice("Give one {} for each {column}, in the same order, or one for all.", option(key))
            )
    if count > 1 and (clashes := [key for key in (*_OPTIONAL, *_BOUNDS) if key in given]):
        raise DataError(advice("With {}, give one {column}.", option(clashes[0])))


def _read(table: Table, layout: LayoutOptions, others: Mapping[str, Column], roles: list[Role]) -> Dataset:
    columns = {
        key: Column(option(key), name, kind, optional=key in _OPTIONAL)
        for key, kind in _KINDS.items()
        if isinstance(name := getattr(layout, key, None), str | tuple)
    }
    if layout.column is not None or not columns.keys() & {*_BOUNDS, "start"}:
        # To leave out a readout that lacks its time would turn its failures into units that left.
        is_optional = not columns.keys().isdisjoint({"suspensions", "at_risk"})
        columns = {"x": Column(option("column"), layout.column, Kind.TIME, is_optional)} | columns
    compares_columns = layout.is_comparison and not layout.by
    data = table.read(
        {**columns, **others},
        layout.by,
        roles,
        layout.modes,
        factors=layout.factors,
        notes_pooling=not compares_columns,
    )
    if compares_columns and data.pooled:
        data = replace(data, groups=by_column(data))
    data = _as_rows(data, layout, list(others))
    # Values that start far from 0 have a long tail, by the standard of two parameters.
    if not layout.location:
        left, right = (
            p if isinstance(p, float) else None for p in (layout.left_truncation, layout.right_truncation)
        )
        data = noting_influence(data, (left, right))
    return _querying_status(data if layout.modes is None else with_status(data), layout)


def _as_rows(data: Dataset, layout: LayoutOptions, covariates: list[str]) -> Dataset:
    if layout.suspensions is not None:
        return stacked.from_two_lists(data)
    if layout.at_risk is not None:
        return inspections.from_readouts(data, covariates)
    if layout.start is not None:
        as_of, opening = (
            None if (text := getattr(layout, key)) is None else one_date(text, option(key), layout.date_order)
            for key in ("as_of", "observed_from")
        )
        data = ages.from_dates(data, layout, as_of, opening)
    if layout.inspected_once:
        return inspections.from_single_inspections(data)
    return indicators.resolve(data) if layout.failed_count is None else stacked.from_counts(data)


def _querying_status(data: Dataset, layout: LayoutOptions) -> Dataset:
    """Warn of a column that seems to be a status; or, with no status, ask about a pile of rows at the top."""
    if data.unused_status and layout.at_risk is None and not layout.inspected_once:
        taken = "The bounds were taken as they stand" if layout.lower else "Every row was taken for a failure"
        return data.warning(
            f"{'No status was used' if data.arrays.keys() & set(_STATUS) else taken}, "
            f"but {listed(data.unused_status)} looks like a status. "
            + advice("To use it give {event} (words, or 1 for failed) or {censored} (1 for still running).")
        )
    if data.arrays.keys().isdisjoint({*_STATUS, *_BOUNDS}) and (count := pile_at_top(data.arrays["x"])):
        return data.noting(
            f"Column {quoted(data.names['x'])} holds its largest value, {data.arrays['x'].max():.15g}, in {count:,} "
            "rows. If those units were still running, or beyond the range of measurement, "
            + advice("mark them in a column for {censored}.")
        )
    return data
