"""The command's spelling of the terms in the library's messages."""

from typing import Any

from fastweibull._io.messages import flag
from fastweibull._native.message import Term

_FUNCTIONS = {
    "fit": "the plain Weibull (no --model)",
    "fit_cure": "--model cure",
    "fit_many": "fit with --by",
    "fit_mixture": "--model mixture",
    "weibayes": "fit with --shape",
    "confint": "--interval profile",
    "class_table": "--plot",
    "plot": "--plot",
}
_OPTIONS: dict[tuple[str, Any], str] = {
    **{("method", kind): f"--interval {kind}" for kind in ("wald", "profile", "bootstrap")},
    ("censored", True): "a 1 in the --censored column",
    ("event", True): "a 1 in the --event column",
    ("upper", float("inf")): "an empty upper bound",
    ("shape_covariates", None): "--shape-covariate or --shape-factor",
}


def spell(term: Term) -> str:
    """Return the term as a flag with its value, or as the words that stand for it in the command."""
    if term.kind == "function":
        return _FUNCTIONS.get(term.name, term.text)
    if term.kind != "option":
        return term.text
    if special := _OPTIONS.get((term.name, term.value)):
        return special
    if term.value is None or term.value is True:
        return flag(term.name)
    values = term.value if isinstance(term.value, tuple) else (term.value,)
    return " ".join([flag(term.name), *(str(value).lower() for value in values)])
