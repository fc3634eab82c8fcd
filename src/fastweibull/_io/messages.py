"""Showing a file's text in messages, so that it stays text, and naming the options that settle a doubt."""

from collections.abc import Sequence
from string import Formatter
from typing import Any

from fastweibull._native.message import Message, Term, joined, option, parts_of, printable

_LONGEST_TEXT = 60
_LONGEST_LIST = 100


def advice(template: str, /, *fillers: str, **values: Any) -> Message:
    """Return the template with each named field as that option, and each `{}` as the next of the fillers.

    `advice("Give {first_line} or {sheet}.", first_line=5)` reads "Give first_line=5 or sheet=." in Python, and
    "Give --first-line 5 or --sheet." in the command. A file's text is a filler or a value, never the template.
    """
    pieces, unused = [], iter(fillers)
    for text, name, _, _ in Formatter().parse(template):
        pieces.append(text)
        if name is not None:
            pieces.append(setting(name, values.get(name)) if name else next(unused))
    return Message(*pieces)


def setting(name: str, value: Any) -> Message:
    """Return an option whose value may be a file's text, or `...` for one that the user must choose."""
    match value:
        case str():
            return option(name, value, text=f"{name}={quoted(value)}")
        case float():
            return option(name, value, text=f"{name}={value:.15g}")
    return option(name, value, text=f"{name}=..." if value is ... else None)


def settings(name: str, values: Sequence[str]) -> Message:
    return joined(setting(name, value) for value in values)


def advises(message: str, name: str) -> bool:
    return any(isinstance(part, Term) and part.name == name for part in parts_of(message))


def quoted(text: str) -> str:
    return f"'{excerpt(text)}'"


def listed(texts: Sequence[str], most: int = _LONGEST_LIST) -> str:
    shown = ", ".join(map(quoted, texts[:most]))
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown


def counted(count: float, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reason(error: BaseException) -> str:
    """The gist of another library's error, which may quote the file."""
    return excerpt(str(error).partition("\n")[0].rstrip("."), 2 * _LONGEST_TEXT)


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def excerpt(text: str, longest: int = _LONGEST_TEXT) -> str:
    return printable(text[:longest]) + "..." * (len(text) > longest)
