"""From life data as people lay them out to the rows that `fastweibull.fit` takes."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from fastweibull import DataError
from fastweibull._cli import terminal
from fastweibull._cli.life_data import ages, indicators, nevada, stacked
from fastweibull._cli.messages import flag, listed, quoted
from fastweibull._cli.reader import Column, Dataset, Kind, Role, Table
from fastweibull._cli.reader.codes import pile_at_top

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


def extractor(args: Namespace, others: Mapping[str, Column] = {}) -> Callable[[Table], Dataset]:
    """Check that the flags name one layout, and return what reads it. Its arrays are keywords of `fit`.

    `others` are more columns to read for the same rows.
    """
    given = {
        key for key, value in vars(args).items() if value is not None and value is not False and value != []
    }
    for key, needed in _NEEDS_ONE_OF.items():
        if key in given and given.isdisjoint(needed):
            raise DataError(f"{flag(key)} applies only with {' or '.join(map(flag, needed))}.")
    for key, excluded in _EXCLUDES.items():
        if key in given and (clashes := [other for other in excluded if other in given]):
            raise DataError(f"Give {flag(key)} or {flag(clashes[0])}, not both.")
    if args.nevada:
        return partial(
            nevada.read, quantity=args.weights, cumulative=args.cumulative, as_intervals=args.as_intervals
        )
    return partial(
        _read,
        args=args,
        others=others,
        roles=[role for role, keys in _FILLED_BY.items() if given.isdisjoint(keys)]
        + [Role.COVARIATES] * ("terms" in args),
    )


def keywords(args: Namespace, options: tuple[str, ...]) -> dict[str, Any]:
    """Those of the options that were given, and any truncation point that is a number."""
    points = {key: getattr(args, key) for key in ("left_truncation", "right_truncation")}
    given = {key: value for key in options if (value := getattr(args, key)) is not None}
    return given | {key: value for key, value in points.items() if isinstance(value, float)}


def warn_of_unused_status(data: Dataset, args: Namespace) -> None:
    if data.unused_status:
        taken = "The bounds were taken as they stand" if args.lower else "Every row was taken for a failure"
        terminal.warning(
            f"{'No status was used' if data.arrays.keys() & {'event', 'censored'} else taken}, "
            f"but {listed(data.unused_status)} looks like a status. "
            "To use it give --event (words, or 1 for failed) or --censored (1 for still running)."
        )
    elif data.arrays.keys().isdisjoint({*_STATUS, *_BOUNDS}) and (count := pile_at_top(data.arrays["x"])):
        terminal.note(
            f"Column {quoted(data.names['x'])} holds its largest value, {data.arrays['x'].max():.15g}, in {count:,} "
            "rows. If those units were still running, or beyond the range of measurement, mark them in a column "
            "for --censored."
        )


def _read(table: Table, args: Namespace, others: Mapping[str, Column], roles: list[Role]) -> Dataset:
    columns = {
        key: Column(flag(key), name, kind, optional=key in _OPTIONAL)
        for key, kind in _KINDS.items()
        if isinstance(name := getattr(args, key, None), str)
    }
    if args.column is not None or not columns.keys() & {*_BOUNDS, "start"}:
        columns = {"x": Column("--column", args.column, Kind.TIME, "suspensions" in columns)} | columns
    data = table.read({**columns, **others}, args.by, roles, args.modes)
    if "suspensions" in columns:
        return stacked.from_two_lists(data)
    if "failed_count" in columns:
        return stacked.from_counts(data)
    if "start" in columns:
        data = ages.from_dates(data, args)
    return indicators.resolve(data)
