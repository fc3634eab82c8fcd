"""The command's spelling of the terms in the library's messages."""

from argparse import Action
from collections.abc import Mapping
from contextvars import ContextVar
from math import inf
from typing import Any, NamedTuple

from fastweibull._io.messages import flag, quoted
from fastweibull._native.message import Message, Term, respelled


class Flags(NamedTuple):
    """The flags of the subcommand that is running, and those of fit, to which advice may send the user."""

    own: Mapping[str, Action]
    of_fit: Mapping[str, Action]


FLAGS: ContextVar[Flags] = ContextVar("FLAGS", default=Flags({}, {}))  # noqa: B039

FUNCTIONS = {
    "class_table": "--plot",
    "compare_families": "--family all",
    "confint": "--interval profile",
    "fit": "plain fit (no --model)",
    "fit_cure": "--model cure",
    "fit_many": "fit with --by",
    "fit_mixture": "--model mixture",
    "fit_modes": "--modes",
    "from_inspections": "--inspected-once",
    "goodness_of_fit": "--gof",
    "plot": "--plot",
    "weibayes": "fit with no flag for the model but --shape",
}
PHRASES: dict[tuple[str, Any], str] = {
    ("censored", True): "a 1 in the --censored column",
    ("event", True): "a 1 in the --event column",
    ("factor", None): "--factor",
    ("missing", "drop"): "name it with --na",
    ("modes", ""): "empty its cells in that column",
    ("running", True): "that label to --running",
    ("shape_covariates", None): "--shape-covariate or --shape-factor",
    ("upper", inf): "an empty upper bound",
    ("width", None): "Give a larger --grp1",
}
"""What stands for a term whose Python text is not the usual name=value."""

_RENAMED = {
    "groups": "--by",
    "horizon": "--forecast",
    "kind": "--plot-kind",
    "nxd": "--weights",
    "quantiles": "--b-life",
    "speed": "--column",
    "statistic": "--gof",
    "use": "--at",
    "x": "--column",
    "xd": "--column",
}
_INTERVALS = ("wald", "profile", "bootstrap")
_TAKE_USERS_TEXT = ("na", "open_end", "failed", "running", "lower", "upper", "event", "modes", "sheet")


def in_flags(message: str | BaseException) -> str:
    """Return the message with advice such as zeros="drop" as advice on flags."""
    return str(respelled(message, spell)).rstrip()


def spell(term: Term) -> str:
    """Return the term as a flag with its value. One that no flag stands for keeps Python's spelling.

    A term whose text is itself a message is a clause, which is left out if this subcommand cannot follow it.
    """
    if term.kind == "function":
        return FUNCTIONS.get(term.name, term.text)
    if term.kind == "cell":
        return term.text
    flags, is_interval = FLAGS.get(), term.name == "method" and term.value in _INTERVALS
    name = "--interval" if is_interval else _RENAMED.get(term.name, flag(term.name))
    is_own = _accepts(flags.own.get(name), term.value)
    if isinstance(term.text, Message):
        return respelled(term.text, spell) if is_own else ""
    if term.kind == "option" and (phrase := PHRASES.get((term.name, term.value))):
        return phrase
    if is_own and term.text == f'"{term.value}"':  # a second value, as in --method rry or rrx
        return str(term.value)
    words = " ".join([name, *_values(term)])
    if is_own:
        return words
    return f"fit's {words}" if _accepts(flags.of_fit.get(name), term.value) else term.text


def _accepts(action: Action | None, value: Any) -> bool:
    """The words that a flag takes are its choices, or are listed in its metavar, as in drop|NUMBER."""
    if action is None or not isinstance(value, str):
        return action is not None
    if action.choices:
        return value in action.choices
    return value in str(action.metavar).split("|") or "NUMBER" not in str(action.metavar)


def _values(term: Term) -> list[str]:
    match term.value:
        case None | True:
            return []
        case str() if term.name in _TAKE_USERS_TEXT:
            return [quoted(term.value)]
        case float():
            return [f"{term.value:.15g}"]
        case tuple():
            return ["none" if end is None else f"{end:.15g}" for end in term.value]
    return ["VALUE" if term.value is ... else str(term.value)]
