"""Showing a file's text in messages, so that it stays text."""

from collections.abc import Sequence

from fastweibull._native.message import printable as printable

_LONGEST_TEXT = 60
_LONGEST_LIST = 100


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
