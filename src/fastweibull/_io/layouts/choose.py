"""From life data as people lay them out to the rows that `fastweibull.fit` takes."""

from collections.abc import Callable, Mapping
from functools import partial

from fastweibull._io.checks.hints import Role
from fastweibull._io.checks.influence import noting_influence
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts import ages, indicators, nevada, stacked
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.options import Column, Kind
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
}
_OPTIONAL = ("suspensions", "failed_count", "running_count")
_STATUS, _BOUNDS = ("event", "censored"), ("lower", "upper")
_NEEDS_ONE_OF = {
    **dict.fromkeys(("failed", "running"), _STATUS),
    **dict.fromkeys(("end", "as_of", "observed_from", "unit", "date_order"), ("start",)),
    **dict.fromkeys(("cumulative", "as_intervals"), ("nevada",)),
    "start": ("end",),
    "running_count": ("failed_count",),
}
_EXCLUDES = {
    "nevada": ("column", "by", "resolution", *(key for key in _KINDS if key != "weights")),
    "start": ("column", *_BOUNDS, *_OPTIONAL),
    "suspensions": (*_STATUS, *_BOUNDS, "weights", "failed_count"),
    "failed_count": (*_STATUS, "weights"),
    "sampling_weights": ("weights", "suspensions", "failed_count"),
    "observed_from": ("left_truncation",),
    "event": ("censored",),
}
_FILLED_BY = {
    Role.STATUS: (*_STATUS, "suspensions", "running_count"),
    Role.COUNTS: ("weights", "sampling_weights", "suspensions", "failed_count"),
    Role.RUNNING_COUNTS: ("start", "suspensions", "running_count"),
    Role.ENTRY: ("left_truncation", "start", "suspensions", *_BOUNDS),
    Role.BOUND: (*_STATUS, *_BOUNDS, "start", "suspensions"),
    Role.SUSPENSIONS: (*_STATUS, *_BOUNDS, "start", *_OPTIONAL),
}


def extractor(layout: LayoutOptions, others: Mapping[str, Column] = {}) -> Callable[[Table], Dataset]:
    """Check that the options name one layout, and return what reads it. Its arrays are keywords of `fit`.

    `others` are more columns to read for the same rows.
    """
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
    if layout.nevada:
        return partial(
            nevada.read,
            quantity=layout.weights,
            cumulative=layout.cumulative,
            as_intervals=layout.as_intervals,
        )
    return partial(
        _read,
        layout=layout,
        others=others,
        roles=[role for role, keys in _FILLED_BY.items() if given.isdisjoint(keys)]
        + [Role.COVARIATES] * layout.is_regression,
    )


def _read(table: Table, layout: LayoutOptions, others: Mapping[str, Column], roles: list[Role]) -> Dataset:
    columns = {
        key: Column(option(key), name, kind, optional=key in _OPTIONAL)
        for key, kind in _KINDS.items()
        if isinstance(name := getattr(layout, key, None), str)
    }
    if layout.column is not None or not columns.keys() & {*_BOUNDS, "start"}:
        columns = {
            "x": Column(option("column"), layout.column, Kind.TIME, "suspensions" in columns)
        } | columns
    data = table.read({**columns, **others}, layout.by, roles, layout.modes)
    if "suspensions" in columns:
        data = stacked.from_two_lists(data)
    elif "failed_count" in columns:
        data = stacked.from_counts(data)
    else:
        data = indicators.resolve(ages.from_dates(data, layout) if "start" in columns else data)
    if layout.location:  # values that start far from 0 have a long tail, by the standard of two parameters
        return data
    left, right = (
        p if isinstance(p, float) else None for p in (layout.left_truncation, layout.right_truncation)
    )
    return noting_influence(data, (left, right))
