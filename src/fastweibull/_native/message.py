"""Messages that carry their remedies as data, so that Python and the command can each spell them.

    DataError("For calm wind readings use " + option("zeros", "mixture") + ".")

reads `zeros="mixture"` in Python and `--zeros mixture` in the command. Build a message with `+` and `joined`: an
f-string or `str.join` would keep the text and lose the terms.
"""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple


class Term(NamedTuple):
    """A part of a message that names something in the interface. `text` is Python's spelling."""

    kind: Literal["option", "argument", "function", "cell"]
    name: str
    value: Any
    text: str


class Message(str):
    """Python's spelling of a message, with the parts from which to make another."""

    parts: tuple[str | Term, ...]

    def __new__(cls, *parts: str | Term) -> "Message":
        flat = tuple(inner for part in parts for inner in getattr(part, "parts", (part,)))
        message = super().__new__(cls, "".join(p.text if isinstance(p, Term) else p for p in flat))
        message.parts = flat
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds plain text, and so names no private class."""
        return str, (str(self),)


def option(name: str, value: Any = None, *, text: str | None = None) -> Message:
    """A keyword to give, with its value if there is one. `text` replaces the usual `name=value`."""
    shown = "" if value is None else f'"{value}"' if isinstance(value, str) else repr(value)
    return Message(Term("option", name, value, f"{name}={shown}" if text is None else text))


def argument(name: str) -> Message:
    """An argument that was given, named in a sentence about it."""
    return Message(Term("argument", name, None, name))


def function(name: str, *, text: str | None = None) -> Message:
    """A public function or method to call. `text` replaces its name."""
    return Message(Term("function", name, None, name if text is None else text))


def cell(name: str, row: int) -> Message:
    """One value of a column."""
    return Message(Term("cell", name, row, f"{name}[{row}]"))


def joined(sentences: Iterable[str], separator: str = " ") -> Message:
    """Join the sentences that are not empty."""
    return Message(*[part for sentence in sentences if sentence for part in (separator, sentence)][1:])


def parts_of(message: str | BaseException) -> tuple[str | Term, ...]:
    """Return the parts of a message, or of the one that an error or a warning holds."""
    if isinstance(message, BaseException):
        holds_one = len(message.args) == 1 and isinstance(message.args[0], Message)
        message = message.args[0] if holds_one else str(message)
    return message.parts if isinstance(message, Message) else (message,)


def respelled(message: str | BaseException, spell: Callable[[Term], str]) -> Message:
    """Return the message with each term replaced by `spell`'s words for it, which may hold terms again."""
    return Message(*(spell(part) if isinstance(part, Term) else part for part in parts_of(message)))


def printable(text: str) -> str:
    """Return the text with control codes spelled out, so that a terminal shows them and does not obey them."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
