"""From a flag's text to its value."""

import argparse
import math
from collections.abc import Callable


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


def bound(text: str) -> float | None:
    value = None if text.lower() == "none" else number_or_word(text)
    if isinstance(value, str) or (value is not None and math.isnan(value)):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor none")
    return value
