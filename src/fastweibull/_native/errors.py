"""The exceptions and the warning."""

import sys
import warnings
from types import FrameType

from fastweibull._native.message import Message, Term, parts_of, printable, respelled


def _safe(message: str) -> str:
    """A message may quote a label, whose control codes a terminal would obey."""
    if not isinstance(message, str) or message.replace("\n", "").isprintable():
        return message
    return Message(*(printable(part) if isinstance(part, str) else part for part in parts_of(message)))


class DataError(ValueError):
    """The input is not valid. The message names the argument, the first bad row and the remedy.

    Attributes
    ----------
    argument : str or None
        The keyword at fault.
    row : int or None
        The index of the first bad row.
    number : int or None
        WEIBUL's error number, 1 to 5, for the input errors of `fastweibull.weibul`.

    Examples
    --------
    >>> try:
    ...     fw.fit([3, -1, 8])
    ... except fw.DataError as error:
    ...     print(error.argument, error.row)
    x 1
    """

    __module__ = "fastweibull"

    def __init__(
        self, message: str, argument: str | None = None, row: int | None = None, number: int | None = None
    ) -> None:
        super().__init__(_safe(message))
        self.argument = argument
        self.row = row
        self.number = number


class FitError(RuntimeError):
    """These data have no estimate. The message says why, and what to try.

    Examples
    --------
    >>> fw.fit([5, 5, 5])
    Traceback (most recent call last):
    fastweibull.FitError: The likelihood has no maximum: ...
    """

    __module__ = "fastweibull"

    def __init__(self, *message: str) -> None:
        super().__init__(*map(_safe, message))


class FitWarning(UserWarning):
    """A result came back that may not be what it seems. The message says why.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=fw.FitWarning):
    ...     fw.fit([3, 5, 8, 13], location="fit", location_bounds=(0, 1))
    Traceback (most recent call last):
    fastweibull.FitWarning: The likelihood is highest at a bound...
    """

    __module__ = "fastweibull"


def renamed(error: DataError, name: str) -> DataError:
    """Return the error as it reads for a caller who gave its argument by another name."""

    def rename(term: Term) -> str:
        if term.name != error.argument or term.kind not in ("argument", "cell"):
            return Message(term)
        return Message(term._replace(name=name, text=name + term.text.removeprefix(term.name)))

    return DataError(respelled(error, rename), name, error.row, error.number)


def warn(message: str) -> None:
    """Give a FitWarning at the first line outside this package that led to it."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastweibull":
        frame, level = frame.f_back, level + 1
    warnings.warn(_safe(message), FitWarning, stacklevel=level)
