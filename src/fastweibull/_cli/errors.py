"""Exit statuses, and the library's errors in terms of the file's lines and columns."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING

from fastweibull import DataError
from fastweibull._io.messages import quoted
from fastweibull._native.message import Message, Term, argument, option, parts_of, respelled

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


@contextmanager
def collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Hold back every warning. The filters are global, but the command warns from its main thread alone."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield caught


def is_about_groups(warning: warnings.WarningMessage) -> bool:
    """Return whether this is the warning of groups that have no regular estimate."""
    return argument("groups").parts[0] in parts_of(warning.message)


@contextmanager
def restating(data: Dataset | None = None) -> Iterator[None]:
    """Wrap calls to the library, whose errors speak of array indices. Without `data`, it was given single values."""
    try:
        yield
    except DataError as error:
        message = respelled(error, partial(_in_file, error, data))
        if data is not None and error.row is not None:
            message = f"{data.place(error.row, error.argument or '')}: " + message
        raise DataError(message, number=error.number) from None


def _in_file(error: DataError, data: Dataset | None, term: Term) -> str:
    """Return a cell as its column, and advice on a bad value with that value. Other terms stay."""
    if term.kind == "cell":
        if data is None:
            return term.name
        is_other = term.name != error.argument and term.name in data.names
        return quoted(data.names[term.name]) if is_other else "the value"
    if data is not None and error.row is not None and error.argument in data.arrays:
        values = data.arrays[error.argument]
        if term.name == "open_end":
            return "give " + option("open_end", float(values[error.row]))
        if term.name == "missing":
            return _remedy_for_code(values, float(values[error.row]))
    return Message(term)


def _remedy_for_code(values: Array, value: float) -> str:
    """--na is for a code, not for much of a column."""
    from fastweibull._io.checks.codes import is_too_common  # imports Polars

    alike = int((values < 0 if value < 0 else values == value).sum())
    return "remove those rows" if is_too_common(value, alike, len(values)) else "give " + option("na", value)
