"""The flags of regress."""

import argparse
from functools import partial
from typing import NamedTuple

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
from fastweibull._cli.flags.values import number_or_word

_PLOTS = ("life_stress", "coefficients", "residuals", "probability")
_TERMS = {
    "--covariate": "a column of numbers; one of words is taken as a factor",
    "--factor": "a column of labels, even if they are numbers; the first in order is the reference",
    "--arrhenius": "degrees Celsius, for an activation energy in eV",
    "--log": "a stress whose log to take, for a power law",
    "--shape-covariate": "a column on which the log of the shape depends",
    "--shape-factor": "labels that each have a shape of their own",
}


class Term(NamedTuple):
    flag: str
    column: str

    @property
    def is_of_shape(self) -> bool:
        return self.flag.startswith("--shape")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model (the flags for terms are repeatable)").add_argument
    for flag, meaning in _TERMS.items():
        add(flag, dest="terms", action="append", type=partial(Term, flag), metavar="COLUMN", help=meaning)
    add_by(add, "fit each group of rows that share a label")
    add("--offset", metavar="COLUMN", help="a known term in the log of the scale")
    add_family(add)
    add("--shape", type=float, metavar="NUMBER", help="hold it fixed")
    add("--ridge", type=float, metavar="A", help="shrink the effects toward 0, by a penalty of this weight")
    add("--robust", action="store_true", help="give sandwich errors")
    add("--cluster", metavar="COLUMN", help="the same, where rows that share a label may be dependent")
    add("--zeros", type=number_or_word, metavar="drop|NUMBER", help="what to do with zeros")
    # The code that it shares with fit looks at these.
    unused = ("model", "method", "location")
    parser.set_defaults(**dict.fromkeys(unused), terms=[])


def add_regress(parser: argparse.ArgumentParser) -> None:
    add_life_data(parser, "regress")
    _add_model(parser)
    add = parser.add_argument_group("results").add_argument
    add_repeatable(add, "--at", metavar="NAME=VALUE", help="a covariate's value to predict at")
    add("--interval", choices=("wald", "profile", "bootstrap"), help="the kind of interval (default wald)")
    add_questions(add)
    add_forecast(add)
    add_test(add, "the test or the bootstrap")
    add_output(add, "the model")
    add_save(add)
    add(
        "--plot-kind",
        choices=_PLOTS,
        metavar="KIND",
        help=f"{', '.join(_PLOTS)}; default the first that applies",
    )
    add_reading(parser)
