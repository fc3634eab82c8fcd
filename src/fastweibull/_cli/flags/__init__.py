"""The parser, with each subcommand's summary and examples."""

import argparse
from typing import Any, NoReturn

from fastweibull import __version__
from fastweibull._cli import terminal
from fastweibull._cli.errors import Exit
from fastweibull._cli.flags.regress import add_regress
from fastweibull._cli.flags.subcommands import (
    add_compare,
    add_fit,
    add_plan,
    add_simulate,
    add_weibul,
    add_wind,
)
from fastweibull._cli.flags.values import Store

_COMMANDS = {
    "fit": (
        "fit complete, censored, truncated or grouped data",
        (
            "fans.csv --column hours --event status --b-life 10 --plot fans.png",
            "trees.xlsx --column dbh --left-truncation 10 --by plot --format csv",
            "fleet.csv --start installed --end failed --as-of 2025-12-31 --unit years",
            "inspections.csv --lower from --upper to --weights count --interval profile",
        ),
        add_fit,
    ),
    "compare": (
        "test whether groups differ, and give the ratios of their scales",
        ("bearings.csv --column hours --event status --by supplier --reference old --plot suppliers.png",),
        add_compare,
    ),
    "regress": (
        "fit life against covariates, such as stress, and predict it at others",
        (
            "motorettes.csv --column hours --event failed --arrhenius celsius --at celsius=130 --b-life 10",
            "trial.csv --column days --event died --covariate age --factor arm --cluster clinic",
        ),
        add_regress,
    ),
    "weibul": (
        "give the reports or records of the forestry program WEIBUL",
        (
            "stand.csv --column dbh --weights trees --idis 1 --tlt 3.5",
            "plots.csv --column dbh --by plot --format record",
        ),
        add_weibul,
    ),
    "wind": (
        "fit wind speeds, with calms, power density and sectors",
        (
            "mast.csv --column Spd80m --direction Dir78m --na -9999 --plot sectors.png",
            "mast.csv --column Spd80m --compare-zeros",
            "classes.csv --column speed --weights hours --speed-unit knots",
        ),
        add_wind,
    ),
    "plan": (
        "find how many units to test, or for how long, to demonstrate a reliability",
        (
            "--reliability 0.9 --at 100 --shape 1.5 --level 0.95 --duration 48",
            "--reliability 0.9 --at 100 --shape 1.5 --units 20 --failures 1 --true-scale 2000",
        ),
        add_plan,
    ),
    "simulate": (
        "compare estimators on simulated samples",
        ("--shape 2 --scale 2.5 --sizes 20 100 10000 --seed 1",),
        add_simulate,
    ),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)
        self.register("action", None, Store)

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


def flags_of(parser: argparse.ArgumentParser, command: str) -> dict[str, argparse.Action]:
    """Return a subcommand's flags by name. argparse has no public way to list them."""
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return dict(commands.choices[command]._option_string_actions)
