"""Exit statuses, and the library's messages in the command's terms: flags, lines and columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from fastweibull import DataError, FitError
from fastweibull._cli.spelling import spell
from fastweibull._io.messages import flag, quoted
from fastweibull._native.message import respelled

if TYPE_CHECKING:
    from fastweibull._io.dataset import Dataset
    from fastweibull._native.records import Array


class Exit(IntEnum):
    OK = 0
    NO_FIT = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130  # as a shell reports SIGINT
    PIPE_CLOSED = 141  # and SIGPIPE


_BARE_KEYWORDS = (
    r"\w+_truncation|location_bounds|bias_correction|sampling_weights|air_density|[tc][lr]t|nc[lr]"
)
_QUOTED = re.compile(r"((?<!\w)'[^'\n]*'(?!\w))")
_OF_INTERVALS = {
    r'\bmethod="(wald|profile|bootstrap)"': r"--interval \1",
    "confint gives": "--interval profile gives",
    "the bootstrap gives": "fit --interval bootstrap gives",
}
_REWORDINGS = {
    ", a NumPy Generator or None": "",
    r'(make it NaN and use|use NaN and) missing="drop"': "name it with --na",
    r"\b(censored|event)=True": r"a 1 in the --\1 column",
    **_OF_INTERVALS,
    r'(?<= or )"(\w+)"': r"\1",
    r"\bweibayes (gives .* assume)": r"fit with --shape \1, with no other flag for the model",
    r"\bweibayes\b": "fit with --shape",
    "regress with the group as a factor": "regress with the group as --factor",
    r"\bfit_many\b": "fit with --by",
    "Use fit_cure": "Use --model cure",
    r"(Use|Fit one Weibull with) fit\.": "For one Weibull, leave out --model.",
    "fit gives the Weibull": "Leave out --model for the Weibull",
    r"If those are running, give event=": "If those are running, give that label to --running",
    r"\bshape_covariates=?": "--shape-covariate or --shape-factor",
    "give its rows the label None": "empty its cells in that column",
    "class_table or plot": "--plot",
    r"\bupper=inf\b": "an empty upper bound",
    r"\blocation_bounds=\((\w+), (\w+)\)": lambda m: f"--location-bounds {m[1]} {m[2]}".lower(),
    r"\b([a-z_]+)=True\b": lambda m: flag(m[1]),
    r'\b([a-z][a-z_]+)=(?:"(\w+)"|(\d+(?:\.\d+)?))?': lambda m: f"{flag(m[1])} {m[2] or m[3] or ''}".rstrip(),
    rf"(?<!-)\b({_BARE_KEYWORDS})\b(?!\[)": lambda m: flag(m[1]),
}


def in_flags(message: str | BaseException) -> str:
    """Advice on Python keywords, such as zeros="drop", as advice on flags."""
    return _reworded(str(respelled(message, spell)), _REWORDINGS)


def printout(result: object) -> str:
    """A result's summary, whose notes may advise another kind of interval."""
    return _reworded(str(result), _OF_INTERVALS)


def _reworded(message: str, rewordings: Mapping[str, Any]) -> str:
    """What stands in single quotes is the user's own text, and stays."""
    parts = _QUOTED.split(message)
    for pattern, replacement in rewordings.items():
        parts[::2] = [re.sub(pattern, replacement, part) for part in parts[::2]]
    return "".join(parts)


@contextmanager
def restating(data: Dataset | None = None, phrases: Mapping[str, str] = {}) -> Iterator[None]:
    """Wraps calls to the library, whose errors speak of keywords and array indices.

    `phrases` are further replacements, for the caller whose flags differ from the keywords.
    """
    try:
        yield
    except FitError as error:
        raise FitError(in_flags(error)) from None
    except DataError as error:
        message = _restated(error, data)
        for phrase, replacement in phrases.items():
            message = message.replace(phrase, replacement)
        raise DataError(message, number=error.number) from None


def _with_value(message: str, values: Array, row: int, key: str) -> str:
    """Advice that names the row's value. --na is for a code, not for a stray bearing or much of a column."""
    from fastweibull._io.cells.numbers import looks_like_code  # imports Polars
    from fastweibull._io.checks.codes import is_too_common

    value = float(values[row])
    alike = int((values < 0 if value < 0 else values == value).sum())
    if is_too_common(value, alike, len(values)):
        remedy = "remove those rows"
    elif key == "direction" and not looks_like_code(value):
        remedy = "empty the cell"
    else:
        remedy = f"give --na {value:.15g}"
    message = message.replace(
        "marks an open end, write 0", f"marks an open end, give --open-end {value:.15g}"
    )
    return message.replace("name it with --na", remedy)


def _restated(error: DataError, data: Dataset | None) -> str:
    message, key = in_flags(error), error.argument or ""
    if data is None:  # the library was given single values, as arrays of one
        message = message.replace("[0] is ", " is ")
    if data is None or error.row is None:
        return flag(key) + message.removeprefix(key) if message.startswith(f"{key} ") else message
    if key in data.arrays:
        message = _with_value(message, data.arrays[key], error.row, key)

    def cell(match: re.Match[str]) -> str:
        is_own = match[1] == key and match.start() == 0
        return "the value" if is_own or match[1] not in data.names else quoted(data.names[match[1]])

    return f"{data.place(error.row, key)}: " + re.sub(rf"\b(\w+)\[{error.row}\]", cell, message)
