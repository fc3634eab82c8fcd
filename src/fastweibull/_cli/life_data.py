"""From the flags that describe life data to a layout, and to the keywords of a fit."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

from fastweibull import DataError
from fastweibull._cli.flags.subcommands import asks_for_several_ways_to_fail
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts import choose
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.options import Column, options_from
from fastweibull._io.table import Table


def extractor(args: Namespace, others: Mapping[str, Column] = {}) -> Callable[[Table], Dataset]:
    """Return what reads the layout that the flags name, with `others` as more columns of the same rows."""
    if getattr(args, "future_sales", None) and not args.forecast:
        raise DataError("--future-sales applies only with --forecast.")
    of_fit = {
        "is_regression": "terms" in args,
        "is_comparison": args.command == "compare",
        "is_one_weibull": args.command == "fit" and not asks_for_several_ways_to_fail(args),
    }
    return choose.extractor(options_from(LayoutOptions, vars(args) | of_fit), others)


def keywords(args: Namespace, options: tuple[str, ...]) -> dict[str, Any]:
    """Those of the options that were given, and any truncation point that is a number."""
    points = {key: getattr(args, key) for key in ("left_truncation", "right_truncation")}
    given = {key: value for key in options if (value := getattr(args, key)) is not None}
    return given | {key: value for key, value in points.items() if isinstance(value, float)}
