"""Every flag of every subcommand."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from fastweibull import __version__
from fastweibull._cli import terminal
from fastweibull._cli.errors import Exit
from fastweibull._cli.flag_values import between, bound, named_bounds, number_or_word
from fastweibull._cli.regress_flags import PLOTS, add_model_flags
from fastweibull._native.records import METHODS, RANKS

_PLOTS = ("probability", "histogram", "survival", "hazard", "location", "contour")

# How files spell each unit.
SPEED_UNITS = {
    "m/s": r"m ?/ ?s(ec)?|m[ .]?s\^?-1|mps|met(re|er)s? ?(/|per) ?sec(ond)?",
    "knots": r"knots?|kn?ts?|kn|knoten|nudos|noeuds",
    "mph": r"mph|mi/hr?|miles? ?(/|per) ?h(ou)?r",
    "km/h": r"km ?/ ?hr?|km ?h(-1)?|km?ph|kilomet(re|er)s? ?(/|per) ?h(ou)?r",
}

DAYS_IN = {
    "seconds": 1 / 86_400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1,
    "weeks": 7,
    "months": 365.25 / 12,
    "years": 365.25,
}

WEIBUL_DESIGN = {
    "idis": "0 for three parameters (default) and 1 for two; 2 and 3 with censoring or right truncation",
    "grp1": "the width of the table's classes (default 1)",
    "tlt": "the left truncation point",
    "trt": "the right truncation point",
    "clt": "the left censoring point",
    "crt": "the right censoring point",
    "ncl": "how many more observations lie below --clt",
    "ncr": "how many more lie above --crt",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        terminal.error(f"{message}. See {self.prog} --help.")
        self.exit(Exit.BAD_INPUT)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fastweibull",
        description="Fit Weibull distributions to the data in a file.",
        epilog="example:\n  fastweibull fit fans.csv --column hours --event status",
    )
    parser.add_argument("--version", action="version", version=f"fastweibull {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, (summary, examples, add_flags) in _COMMANDS.items():
        add_flags(
            commands.add_parser(
                name,
                help=summary,
                description=f"{summary[0].upper()}{summary[1:]}.",
                epilog="examples:" + "".join(f"\n  fastweibull {name} {example}" for example in examples),
            )
        )
    return parser


def _add_reading(parser: argparse.ArgumentParser, several: bool = False) -> None:
    parser.usage = f"%(prog)s FILE{' ...' * several} [options]"
    parser.add_argument(
        "file",
        nargs="*" if several else "?",
        default=["-"] if several else "-",
        metavar="FILE",
        help="text, a workbook or Parquet, compressed or not; - is standard input",
    )
    add = parser.add_argument_group("reading the file (needed only where a message asks)").add_argument
    add("--na", action="append", metavar="VALUE", help="a value that means missing; repeatable")
    add("--open-end", action="append", metavar="VALUE", help="a value that means no bound; repeatable")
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


def _add_life_data(parser: argparse.ArgumentParser, command: str = "fit") -> None:
    add = parser.add_argument_group(
        "data (a COLUMN is a name in any case, or a position from 1)"
    ).add_argument
    add("--column", metavar="COLUMN", help="the values; needless if only one column holds numbers")
    add("--event", metavar="COLUMN", help="status words, or 1 where the unit failed")
    add("--censored", metavar="COLUMN", help="status words, or 1 where the unit was still running")
    for name, meaning in (("failed", "failed"), ("running", "still running")):
        add(
            f"--{name}",
            action="append",
            metavar="VALUE",
            help=f"a status that means {meaning}; '' is an empty cell; repeatable",
        )
    add("--lower", metavar="COLUMN", help="lower bounds, in place of --column; empty or * is open")
    add("--upper", metavar="COLUMN", help="upper bounds")
    add("--weights", metavar="COLUMN", help="how many observations each row stands for")
    if command == "fit":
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
        _add_by(
            add,
            f"{'fit each group' if command == 'fit' else 'compare the groups'} of rows that share a label",
        )
    if command == "fit":
        add("--modes", metavar="COLUMN", help="the cause of each failure: fit each mode, and the system")
    else:
        parser.set_defaults(modes=None)

    add = parser.add_argument_group("other layouts").add_argument
    add("--suspensions", metavar="COLUMN", help="the times of units still running, beside those of failures")
    add("--failed-count", metavar="COLUMN", help="how many units failed at each time")
    add("--running-count", metavar="COLUMN", help="how many were last seen running at it")
    if command != "regress":
        add("--nevada", action="store_true", help="a warranty chart of shipments, and returns by period")
        add("--cumulative", action="store_true", help="the chart's returns are running totals")
        add(
            "--as-intervals", action="store_true", help="each return failed within its period, not at the end"
        )

    add = parser.add_argument_group("dates, in place of --column").add_argument
    add("--start", metavar="COLUMN", help="when each unit entered service")
    add("--end", metavar="COLUMN", help="when it failed or, by its status, was last seen; empty if running")
    add("--as-of", metavar="DATE", help="when the units with an empty end were last known to run")
    add("--observed-from", metavar="DATE", help="when records began; older units enter late")
    add("--unit", choices=DAYS_IN, metavar="UNIT", help=f"of the ages: {', '.join(DAYS_IN)}; default days")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where day and month could be either")


def _add_questions(add: Callable[..., Any]) -> None:
    add("--level", type=between(0, 1, "0.95"), metavar="NUMBER", help="its confidence (default 0.95)")
    add("--side", choices=("both", "lower", "upper"), help="lower or upper gives one-sided bounds")
    several: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--b-life",
        type=between(0, 100, "10"),
        metavar="PERCENT",
        help="when this share has failed; repeatable",
        **several,
    )
    add(
        "--survival",
        type=between(-math.inf, math.inf, "8000"),
        metavar="TIME",
        help="the share that outlasts this; repeatable",
        **several,
    )
    add("--mean", action="store_true", help="the mean value")
    add(
        "--given",
        type=between(-math.inf, math.inf, "500"),
        metavar="AGE",
        help="ask the last three of units that have survived to this age",
    )


def _add_fit(parser: argparse.ArgumentParser) -> None:
    _add_life_data(parser)
    add = parser.add_argument_group("model").add_argument
    add(
        "--model",
        choices=("weibull", "cure", "mixture"),
        help="one Weibull (default), one with a share that never fails, or a mixture of two",
    )
    add("--shape", type=float, metavar="NUMBER", help="hold it fixed; with no failures, give Weibayes bounds")
    add("--scale", type=float, metavar="NUMBER", help="hold the scale fixed")
    add("--location", type=number_or_word, metavar="NUMBER|fit|harper", help="fix or estimate it (default 0)")
    add("--location-bounds", type=bound, nargs=2, metavar=("LOW", "HIGH"), help="none is an open end")
    add("--method", choices=METHODS, help="the estimator (default mle)")
    add("--ranks", choices=RANKS, help="positions for rry and rrx (default benard)")
    add("--zeros", type=number_or_word, metavar="mixture|drop|NUMBER", help="what to do with zeros")
    add("--bias-correction", action="store_true", help="correct the shape's small-sample bias")

    add = parser.add_argument_group("results").add_argument
    add("--interval", choices=("wald", "profile", "bootstrap"), help="the kind of interval (default wald)")
    _add_questions(add)
    several: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--forecast",
        type=between(0, math.inf, "1000"),
        metavar="HORIZON",
        help="how many running units will fail within this further time; repeatable",
        **several,
    )
    add(
        "--gof",
        nargs="?",
        const="ad",
        choices=("ad", "ks", "cvm"),
        help="test the goodness of fit (default ad)",
    )
    add("--simulations", type=int, metavar="N", help="refits for the bootstrap or the test")
    add("--seed", type=int, metavar="N", help="makes those repeatable")
    _add_output(add, "the fit")
    add("--plot-kind", choices=_PLOTS, metavar="KIND", help=f"{', '.join(_PLOTS)}; default the first")
    add("--overlay", action="store_true", help="draw the groups of --by on one plot, not in a panel each")
    _add_reading(parser)


def _add_compare(parser: argparse.ArgumentParser) -> None:
    _add_life_data(parser, "compare")
    add = parser.add_argument_group("model").add_argument
    add("--location", type=float, metavar="NUMBER", help="a known location (default 0)")
    add("--zeros", type=number_or_word, metavar="drop|NUMBER", help="what to do with zeros")

    add = parser.add_argument_group("results").add_argument
    add("--reference", action="append", metavar="LABEL", help="the group to divide by; default the first")
    add(
        "--level",
        type=between(0, 1, "0.95"),
        default=0.95,
        metavar="NUMBER",
        help="of the ratios (default 0.95)",
    )
    _add_output(add, "the groups")
    kinds = [kind for kind in _PLOTS if kind != "location"]
    add("--plot-kind", choices=kinds, metavar="KIND", help=f"{', '.join(kinds)}; default the first")
    _add_reading(parser)


def _add_regress(parser: argparse.ArgumentParser) -> None:
    _add_life_data(parser, "regress")
    add_model_flags(parser)
    add = parser.add_argument_group("results").add_argument
    add(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a covariate's value to predict at; repeatable",
    )
    add("--interval", choices=("wald", "profile"), help="the kind of interval (default wald)")
    _add_questions(add)
    _add_output(add, "the model")
    add(
        "--plot-kind",
        choices=PLOTS,
        metavar="KIND",
        help=f"{', '.join(PLOTS)}; default the first that applies",
    )
    _add_reading(parser)


def _add_wind(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "data and model (a speed of 0 or Calm is a calm; a WAsP .tab file needs no columns)"
    ).add_argument
    add("--column", metavar="COLUMN", help="the speeds, or classes such as 2-4")
    add("--lower", metavar="COLUMN", help="the classes' lower edges, in place of --column")
    add("--upper", metavar="COLUMN", help="their upper edges; either flag will do alone")
    add("--speed-unit", choices=SPEED_UNITS, help="their unit (default m/s)")
    add("--weights", metavar="COLUMN", help="the count or share of each row, in a frequency table")
    add("--direction", metavar="COLUMN", help="degrees from north, or compass points: also fit each sector")
    add("--sectors", type=int, metavar="N", help="how many (default 12)")
    add("--method", choices=METHODS, default="mle", help="the estimator (default mle)")
    add("--air-density", type=float, default=1.225, metavar="NUMBER", help="in kg/m3 (default 1.225)")

    add = parser.add_argument_group("results").add_argument
    add("--compare-zeros", action="store_true", help="tabulate every treatment of calms by every estimator")
    _add_output(add, "the sectors, or without --direction a histogram,")
    _add_reading(parser)


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --shape NUMBER --scale NUMBER --sizes N ... [options]"
    add = parser.add_argument
    add("--shape", type=float, required=True, metavar="NUMBER", help="the true shape")
    add("--scale", type=float, required=True, metavar="NUMBER", help="the true scale")
    add("--sizes", type=int, nargs="+", required=True, metavar="N", help="the sample sizes")
    add(
        "--methods",
        choices=METHODS,
        nargs="+",
        metavar="METHOD",
        help=f"of {', '.join(METHODS)}; default the first three",
    )
    add("--replicates", type=int, metavar="N", help="samples of each size (default 1000)")
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    _add_output(add, "the mean squared errors")


def _add_output(add: Callable[..., Any], drawn: str) -> None:
    add("--format", choices=("text", "json", "csv"), default="text", help="default text")
    add("--plot", metavar="FILE", help=f"draw {drawn} as PNG, SVG or PDF")


def _add_weibul(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data (each file, and each group in it, is a data set)").add_argument
    add("--column", metavar="COLUMN", help="observations or class midpoints (XD)")
    add("--weights", metavar="COLUMN", help="their frequencies (NXD)")
    _add_by(add, "start a data set for each label in this column")

    add = parser.add_argument_group(
        "design (a VALUE is a number, or a column that holds one for each data set)"
    ).add_argument
    for name, meaning in WEIBUL_DESIGN.items():
        add(f"--{name}", type=number_or_word, metavar="VALUE", help=meaning)
    add(
        "--bounds",
        type=named_bounds,
        action="append",
        metavar="LETTER=LOW,HIGH",
        help="limits on a, b or c in place of the original's, such as b=0.1,1e4; repeatable",
    )

    add = parser.add_argument_group("results").add_argument
    add("--title", metavar="TEXT", help="for the report (default the file's name)")
    add(
        "--format",
        choices=("text", "record", "json", "csv"),
        default="text",
        help="default text, the full report",
    )
    _add_reading(parser, several=True)


def _add_by(add: Callable[..., Any], purpose: str) -> None:
    add("--by", action="append", default=[], metavar="COLUMN", help=f"{purpose}; repeatable")


_COMMANDS = {
    "fit": (
        "fit complete, censored, truncated or grouped data",
        (
            "fans.csv --column hours --event status --b-life 10 --plot fans.png",
            "trees.xlsx --column dbh --left-truncation 10 --by plot --format csv",
            "fleet.csv --start installed --end failed --as-of 2025-12-31 --unit years",
            "inspections.csv --lower from --upper to --weights count --interval profile",
        ),
        _add_fit,
    ),
    "compare": (
        "test whether groups differ, and give the ratios of their scales",
        ("bearings.csv --column hours --event status --by supplier --reference old --plot suppliers.png",),
        _add_compare,
    ),
    "regress": (
        "fit life against covariates, such as stress, and predict it at others",
        (
            "motorettes.csv --column hours --event failed --arrhenius celsius --at celsius=130 --b-life 10",
            "trial.csv --column days --event died --covariate age --factor arm --cluster clinic",
        ),
        _add_regress,
    ),
    "weibul": (
        "give the reports or records of the forestry program WEIBUL",
        (
            "stand.csv --column dbh --weights trees --idis 1 --tlt 3.5",
            "plots.csv --column dbh --by plot --format record",
        ),
        _add_weibul,
    ),
    "wind": (
        "fit wind speeds, with calms, power density and sectors",
        (
            "mast.csv --column Spd80m --direction Dir78m --na -9999 --plot sectors.png",
            "mast.csv --column Spd80m --compare-zeros",
            "classes.csv --column speed --weights hours --speed-unit knots",
        ),
        _add_wind,
    ),
    "simulate": (
        "compare estimators on simulated samples",
        ("--shape 2 --scale 2.5 --sizes 20 100 10000 --seed 1",),
        _add_simulate,
    ),
}
