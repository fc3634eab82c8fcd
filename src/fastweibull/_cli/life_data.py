"""From the flags that describe life data to a layout, and to the keywords of a fit."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from fastweibull._cli import terminal
from fastweibull._cli.flags.subcommands import asks_for_several_ways_to_fail
from fastweibull._io.checks.codes import pile_at_top
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts import choose
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import listed, quoted
from fastweibull._io.options import Column
from fastweibull._io.table import Table


def extractor(args: Namespace, others: Mapping[str, Column] = {}) -> Callable[[Table], Dataset]:
    """Return what reads the layout that the flags name, with `others` as more columns of the same rows."""
    layout = LayoutOptions(
        **{field.name: getattr(args, field.name) for field in fields(LayoutOptions) if field.name in args},
        is_regression="terms" in args,
        is_one_weibull=args.command == "fit" and not asks_for_several_ways_to_fail(args),
    )
    return choose.extractor(layout, others)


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
    elif data.arrays.keys().isdisjoint({"event", "censored", "lower", "upper"}) and (
        count := pile_at_top(data.arrays["x"])
    ):
        terminal.note(
            f"Column {quoted(data.names['x'])} holds its largest value, {data.arrays['x'].max():.15g}, in {count:,} "
            "rows. If those units were still running, or beyond the range of measurement, mark them in a column "
            "for --censored."
        )
