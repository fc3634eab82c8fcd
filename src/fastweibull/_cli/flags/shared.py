"""The flags that several subcommands have."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from fastweibull._cli.flags.values import between, horizon, number_or_word
from fastweibull._io.units import DAYS_IN
from fastweibull._native.records import FAMILIES


def add_repeatable(add: Callable[..., Any], flag: str, *, help: str, **settings: Any) -> None:
    add(flag, action="append", default=[], help=f"{help}; repeatable", **settings)


def add_reading(parser: argparse.ArgumentParser, several: bool = False) -> None:
    parser.usage = "%(prog)s FILE ... [options]" if several else "%(prog)s FILE [options]"
    parser.add_argument(
        "file",
        nargs="*" if several else "?",
        default=["-"] if several else "-",
        metavar="FILE",
        help="text, a workbook or Parquet, compressed or not; - is standard input",
    )
    add = parser.add_argument_group("reading the file (needed only where a message asks)").add_argument
    add_repeatable(add, "--na", metavar="VALUE", help="a value that means missing")
    add_repeatable(add, "--open-end", metavar="VALUE", help="a value that means no bound")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--delimiter", metavar="MARK", help="a punctuation mark, or tab, space or none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1250")
    add("--header-line", type=int, metavar="N", help="the line of the column names; 0 for none")
    add("--first-line", type=int, metavar="N", help="the first line of data")
    add("--last-line", type=int, metavar="N", help="the last line of data")
    add("--drop-totals", action="store_true", help="leave out the rows of subtotals and totals")
    add("--as-list", action="store_true", help="all the numbers are one sample, however many to a line")
    add("--pad-rows", action="store_true", help="a short row ends in empty cells")


def add_life_data(parser: argparse.ArgumentParser, command: str = "fit") -> None:
    add = parser.add_argument_group(
        "data (a COLUMN is a name in any case, or a position from 1)"
    ).add_argument
    add(
        "--column",
        metavar="COLUMN",
        help="the values; needless if only one holds numbers; several are pooled",
    )
    add("--event", metavar="COLUMN", help="status words, or 1 where the unit failed")
    add("--censored", metavar="COLUMN", help="status words, or 1 where the unit was still running")
    for name, meaning in (("failed", "failed"), ("running", "still running")):
        add_repeatable(
            add, f"--{name}", metavar="VALUE", help=f"a status that means {meaning}; '' is an empty cell"
        )
    add("--lower", metavar="COLUMN", help="lower bounds, in place of --column; empty or * is open")
    add("--upper", metavar="COLUMN", help="upper bounds")
    add("--weights", metavar="COLUMN", help="how many observations each row stands for")
    if command != "compare":
        add(
            "--sampling-weights", metavar="COLUMN", help="expansion factors or survey weights, in their place"
        )
    add(
        "--resolution",
        type=between(0, math.inf, "0.5"),
        metavar="STEP",
        help="the values were rounded to the nearest step",
    )
    for side, where in (("left", "below"), ("right", "above")):
        add(
            f"--{side}-truncation",
            type=number_or_word,
            metavar="COLUMN|NUMBER",
            help=f"nothing {where} this could have been observed",
        )
    if command != "regress":
        add_by(
            add,
            f"{'fit each group' if command == 'fit' else 'compare the groups'} of rows that share a label",
        )
    if command == "fit":
        add("--modes", metavar="COLUMN", help="the cause of each failure: fit each mode, and the system")
    else:
        parser.set_defaults(modes=None, nevada=False)

    add = parser.add_argument_group("other layouts").add_argument
    add("--suspensions", metavar="COLUMN", help="the times of units still running, beside those of failures")
    add("--failed-count", metavar="COLUMN", help="how many units failed at each time")
    add("--running-count", metavar="COLUMN", help="how many were last seen running at it")
    add("--at-risk", metavar="COLUMN", help="readouts: how many were under test since the time before")
    add("--inspected-once", action="store_true", help="each failure happened by its time, not at it")
    add("--total-count", metavar="COLUMN", help="how many were inspected, in place of --running-count")
    if command == "fit":
        add("--nevada", action="store_true", help="a warranty chart of shipments, and returns by period")
        add("--cumulative", action="store_true", help="the chart's returns are running totals")
        add(
            "--as-intervals", action="store_true", help="each return failed within its period, not at the end"
        )
        add("--by-age", action="store_true", help="the chart's periods are ages, not the calendar")
        add("--transposed", action="store_true", help="its shipments run across, not down")
        add_repeatable(
            add, "--future-sales", type=float, metavar="N", help="for --forecast, the next period's shipment"
        )
    add(
        "--warranty",
        type=between(0, math.inf, "12"),
        metavar="AGE",
        help="failures in a chart or dates are known only to this age",
    )

    add = parser.add_argument_group("dates, in place of --column").add_argument
    add("--start", metavar="COLUMN", help="when each unit entered service")
    add("--end", metavar="COLUMN", help="when it failed or, by its status, was last seen; empty if running")
    add("--as-of", metavar="DATE", help="when the units with an empty end were last known to run")
    add("--observed-from", metavar="DATE", help="when records began; older units enter late")
    add("--unit", choices=DAYS_IN, metavar="UNIT", help=f"of the ages: {', '.join(DAYS_IN)}; default days")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where day and month could be either")


def add_family(add: Callable[..., Any], with_all: bool = True) -> None:
    add(
        "--family",
        choices=(*FAMILIES, "all") if with_all else FAMILIES,
        metavar="NAME",
        help=f"{', '.join(FAMILIES)}; default the first" + ("; all ranks them" if with_all else ""),
    )


def add_questions(add: Callable[..., Any]) -> None:
    add("--level", type=between(0, 1, "0.95"), metavar="NUMBER", help="its confidence (default 0.95)")
    add("--side", choices=("both", "lower", "upper"), help="lower or upper gives one-sided bounds")
    add_repeatable(
        add, "--b-life", type=between(0, 100, "10"), metavar="PERCENT", help="when this share has failed"
    )
    add_repeatable(
        add,
        "--survival",
        type=between(-math.inf, math.inf, "8000"),
        metavar="TIME",
        help="the share that outlasts this",
    )
    add("--mean", action="store_true", help="the mean value")
    add(
        "--given",
        type=between(-math.inf, math.inf, "500"),
        metavar="AGE",
        help="ask the last three of units that have survived to this age",
    )


def add_forecast(add: Callable[..., Any]) -> None:
    add_repeatable(
        add,
        "--forecast",
        type=horizon,
        metavar="HORIZON",
        help="how many running units will fail within this further time",
    )


def add_test(add: Callable[..., Any], simulated: str) -> None:
    add(
        "--gof",
        nargs="?",
        const="ad",
        choices=("ad", "ks", "cvm"),
        help="test the goodness of fit (default ad)",
    )
    add("--simulations", type=int, metavar="N", help=f"refits for {simulated}")
    add("--seed", type=int, metavar="N", help="makes those repeatable")


def add_save(add: Callable[..., Any]) -> None:
    add("--save", metavar="FILE", help="write the model, without its rows, as JSON for fastweibull.load")


def add_output(add: Callable[..., Any], drawn: str) -> None:
    add("--format", choices=("text", "json", "csv"), default="text", help="default text")
    add("--plot", metavar="FILE", help=f"draw {drawn} as PNG, SVG or PDF")


def add_by(add: Callable[..., Any], purpose: str) -> None:
    add_repeatable(add, "--by", metavar="COLUMN", help=purpose)
