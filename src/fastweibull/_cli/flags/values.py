"""From a flag's text to its value."""

import argparse
import math
from collections.abc import Callable, Iterator
from typing import Any

from fastweibull._io.messages import flag, listed


class Store(argparse.Action):
    """Stores a value, and keeps in `repeated` all that were given to each flag that names a column."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        setattr(args, self.dest, value)
        if str(self.metavar).startswith("COLUMN"):
            vars(args).setdefault("repeated", {}).setdefault(self.dest, []).append(value)


def settle_repeats(args: argparse.Namespace) -> Iterator[str]:
    """Make tuples of the columns to pool and of their statuses. Yield a warning for any other repeated flag."""
    repeated = vars(args).pop("repeated", {})
    pooled = ("column", "event", "censored") if len(repeated.get("column", ())) > 1 else ()
    for name, values in repeated.items():
        if name in pooled and len(values) > 1:
            setattr(args, name, tuple(values))
        elif len(set(values)) > 1:
            yield f"{flag(name)} names one column, but was given {listed(list(map(str, values)))}. Used the last."


def number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def named_bounds(text: str) -> tuple[str, tuple[float, float]]:
    letter, _, pair = text.partition("=")
    try:
        low, high = map(float, pair.split(","))
    except ValueError:
        letter = ""
    if letter not in ("a", "b", "c"):
        raise argparse.ArgumentTypeError(f"write a, b or c and two numbers, as in b=0.1,1e4, not {text!r}")
    return letter, (low, high)


def between(low: float, high: float, example: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = number_or_word(text)
        if isinstance(value, str) or not low < value < high:
            span = (
                f" between {low} and {high}"
                if high < math.inf
                else f" above {low}"
                if low > -math.inf
                else ""
            )
            raise argparse.ArgumentTypeError(f"give a number{span}, such as {example}, not {text!r}")
        return value

    return parse


def horizon(text: str) -> float:
    """An endless one counts every failure that is still to come, or to come within a warranty."""
    return math.inf if number_or_word(text) == math.inf else between(0, math.inf, "1000 or inf")(text)


def bound(text: str) -> float | None:
    value = None if text.lower() == "none" else number_or_word(text)
    if isinstance(value, str) or (value is not None and math.isnan(value)):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor none")
    return value
