"""The flags of fit, compare, wind, plan, simulate and weibul."""

import argparse
import math

from fastweibull._cli.flags.shared import (
    add_by,
    add_family,
    add_forecast,
    add_life_data,
    add_output,
    add_questions,
    add_reading,
    add_repeatable,
    add_save,
    add_test,
)
from fastweibull._cli.flags.values import between, bound, named_bounds, number_or_word
from fastweibull._io.units import SPEED_UNITS
from fastweibull._native.records import METHODS, RANKS

_PLOTS = ("probability", "histogram", "survival", "hazard", "location", "contour")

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


def add_fit(parser: argparse.ArgumentParser) -> None:
    add_life_data(parser)
    add = parser.add_argument_group("model").add_argument
    add(
        "--model",
        choices=("weibull", "cure", "mixture"),
        help="one Weibull (default), one with a share that never fails, or a mixture of two",
    )
    add_family(add)
    add("--shape", type=float, metavar="NUMBER", help="hold it fixed; with no failures, give Weibayes bounds")
    add("--weibayes", action="store_true", help="with --shape, give those bounds whatever the failures")
    add("--scale", type=float, metavar="NUMBER", help="hold the scale fixed")
    add("--location", type=number_or_word, metavar="NUMBER|fit|harper", help="fix or estimate it (default 0)")
    add("--location-bounds", type=bound, nargs=2, metavar=("LOW", "HIGH"), help="none is an open end")
    add("--method", choices=METHODS, help="the estimator (default mle)")
    add("--ranks", choices=RANKS, help="positions for rry and rrx (default benard)")
    add("--zeros", type=number_or_word, metavar="mixture|drop|NUMBER", help="what to do with zeros")
    add("--bias-correction", action="store_true", help="correct the shape's small-sample bias")

    add = parser.add_argument_group("results").add_argument
    add("--interval", choices=("wald", "profile", "bootstrap"), help="the kind of interval (default wald)")
    add_questions(add)
    add_forecast(add)
    add_repeatable(
        add, "--without", metavar="MODE", help="answer as if this one of --modes were designed out"
    )
    add_test(add, "the bootstrap or the test")
    add_output(add, "the fit")
    add_save(add)
    add("--plot-kind", choices=_PLOTS, metavar="KIND", help=f"{', '.join(_PLOTS)}; default the first")
    add("--overlay", action="store_true", help="draw the groups of --by on one plot, not in a panel each")
    add_reading(parser)


def asks_for_several_ways_to_fail(args: argparse.Namespace) -> bool:
    return args.modes is not None or args.model not in (None, "weibull")


def add_compare(parser: argparse.ArgumentParser) -> None:
    add_life_data(parser, "compare")
    add = parser.add_argument_group("model").add_argument
    add_family(add, with_all=False)
    add(
        "--location",
        type=between(-math.inf, math.inf, "10"),
        metavar="NUMBER",
        help="a known location (default 0)",
    )
    add("--zeros", type=number_or_word, metavar="drop|NUMBER", help="what to do with zeros")

    add = parser.add_argument_group("results").add_argument
    add("--reference", action="append", metavar="LABEL", help="the group to divide by; default the first")
    add(
        "--level",
        type=between(0, 1, "0.95"),
        default=0.95,
        metavar="NUMBER",
        help="of the intervals (default 0.95)",
    )
    add_repeatable(
        add,
        "--b-life",
        type=between(0, 100, "10"),
        metavar="PERCENT",
        help="when this share of each has failed",
    )
    add_output(add, "the groups")
    kinds = [kind for kind in _PLOTS if kind != "location"]
    add("--plot-kind", choices=kinds, metavar="KIND", help=f"{', '.join(kinds)}; default the first")
    add_reading(parser)


def add_wind(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "data and model (a speed of 0 or Calm is a calm; a WAsP .tab file needs no columns)"
    ).add_argument
    add("--column", metavar="COLUMN", help="the speeds, or classes such as 2-4; several are pooled")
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
    add_output(add, "the sectors, or without --direction a histogram,")
    add_reading(parser)


def add_plan(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --reliability SHARE --at AGE [options]"
    add = parser.add_argument
    add("--reliability", type=float, required=True, metavar="SHARE", help="that must survive, such as 0.9")
    add("--at", type=float, required=True, metavar="AGE", help="the age to which they must survive")
    add("--shape", type=float, metavar="NUMBER", help="the Weibull shape to assume, to trade units for time")
    add("--level", type=between(0, 1, "0.9"), metavar="NUMBER", help="the confidence (default 0.9)")
    add("--failures", type=int, metavar="N", help="how many may fail in a test that is passed (default 0)")
    add("--units", type=int, metavar="N", help="how many are to be tested: find the duration")
    add("--duration", type=float, metavar="TIME", help="how long each runs (default --at): find the units")
    add(
        "--true-scale",
        type=between(0, math.inf, "2000"),
        metavar="NUMBER",
        help="give the chance that units of this scale, and that shape, pass",
    )
    add("--format", choices=("text", "json", "csv"), default="text", help="default text")


def add_simulate(parser: argparse.ArgumentParser) -> None:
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
    add_output(add, "the mean squared errors")


def add_weibul(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data (each file, and each group in it, is a data set)").add_argument
    add("--column", metavar="COLUMN", help="observations or class midpoints (XD)")
    add("--weights", metavar="COLUMN", help="their frequencies (NXD)")
    add_by(add, "start a data set for each label in this column")

    add = parser.add_argument_group(
        "design (a VALUE is a number, or a column that holds one for each data set)"
    ).add_argument
    for name, meaning in WEIBUL_DESIGN.items():
        add(f"--{name}", type=number_or_word, metavar="VALUE", help=meaning)
    add_repeatable(
        add,
        "--bounds",
        type=named_bounds,
        metavar="LETTER=LOW,HIGH",
        help="limits on a, b or c in place of the original's, such as b=0.1,1e4",
    )

    add = parser.add_argument_group("results").add_argument
    add("--title", metavar="TEXT", help="for the report (default the file's name)")
    add(
        "--format",
        choices=("text", "record", "json", "csv"),
        default="text",
        help="default text, the full report",
    )
    add_reading(parser, several=True)
