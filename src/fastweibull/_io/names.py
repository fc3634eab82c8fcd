"""Matching what the user typed to the names in a file."""

import unicodedata
from collections.abc import Sequence

from fastweibull._io.messages import advice, listed, quoted
from fastweibull._native.errors import DataError


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """The indices that match: exactly; failing that, in any case or padding; failing that, by position."""
    key = folded(wanted)
    return (
        [index for index, name in enumerate(names) if name == wanted]
        or [index for index, name in enumerate(names) if folded(name) == key]
        or [index for index in range(len(names)) if str(index + 1) == key]
    )


def find_column(wanted: str, names: Sequence[str], named_by: str) -> int:
    found = matches(wanted, names)
    if not found:
        raise DataError(
            named_by
            + f": there is no column {quoted(wanted)}. The columns are {listed(names)}. "
            + advice("If those are not the names, give {header_line} or {delimiter}.")
        )
    if len(found) > 1:
        raise DataError(
            named_by
            + f": columns {found[0] + 1} and {found[1] + 1} are both called {quoted(wanted)}. Give the position "
            f"instead, such as {found[0] + 1}."
        )
    return found[0]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
