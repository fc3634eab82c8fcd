"""What the caller says: how to read the file, and which columns to take from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from enum import Enum, auto
from typing import Any, TypeVar

from fastweibull._io.messages import advice, quoted
from fastweibull._native.errors import DataError
from fastweibull._native.message import option

_Options = TypeVar("_Options")

WHITESPACE = " "
NO_DELIMITER = "\x1f"  # the parsers need some character, and nobody types this one
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "none": NO_DELIMITER}
_DELIMITERS = frozenset(",;|:~^!@&/\t") | {WHITESPACE, NO_DELIMITER}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settles what a file leaves open. None means to find out from the file.

    Attributes:
        delimiter: a punctuation mark, "tab", "space" (any run of blanks) or "none" (one column).
        decimal: "." or ",". The other one then separates thousands.
        encoding: the name of a Python codec.
        sheet: a workbook's sheet, by name or by position from 1.
        header_line: the line of the column names, counted from 1; 0 if there are none.
        first_line: the first line of data.
        last_line: the last line of data.
        na: more values that mean missing. Numbers match by value.
        open_end: more values that mean no bound.
        failed: the statuses that mean failed.
        running: those that mean still running. With only one of the two, any other status is the opposite.
        date_order: "dmy", "mdy" or "ymd".
        drop_totals: leave out the rows that sum up others.
        as_list: the file is one list of numbers, however many are on a line.
        pad_rows: a row with too few fields ends in empty ones.
    """

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    na: Sequence[str] = ()
    open_end: Sequence[str] = ()
    failed: Sequence[str] = ()
    running: Sequence[str] = ()
    date_order: str | None = None
    drop_totals: bool = False
    as_list: bool = False
    pad_rows: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None and self.separator not in _DELIMITERS:
            raise DataError(
                advice(
                    "{delimiter} is {}. Give one of , ; | : ~ ^ ! @ & / tab space none.",
                    quoted(self.separator),
                )
            )
        if self.decimal not in (None, ".", ","):
            raise DataError(advice("{decimal} must be '.' or ','."))
        header = self.header_line or 0
        first = header + 1 if self.first_line is None else self.first_line
        last = first if self.last_line is None else self.last_line
        if not 0 <= header < first <= last:
            raise DataError(
                advice("{header_line}, {first_line} and {last_line} count from 1 and go in that order.")
            )

    def refuse(self, file_format: str, *names: str) -> None:
        """Raise if any of these fields is set: an option that cannot be honoured is never ignored."""
        for field in names:
            if getattr(self, field) is not getattr(ReadOptions, field):
                raise DataError(option(field) + f" does not apply to this file, which is {file_format}.")

    @property
    def names_states(self) -> bool:
        return bool(self.failed or self.running)

    @property
    def refuses_totals(self) -> bool:
        return self.last_line is None and not self.drop_totals

    @property
    def earliest_line(self) -> int:
        """The first line that may hold data."""
        return self.first_line or (self.header_line or 0) + 1

    @property
    def separator(self) -> str | None:
        """The delimiter as one character."""
        return None if self.delimiter is None else _DELIMITER_NAMES.get(self.delimiter, self.delimiter)


def options_from(kind: type[_Options], given: Mapping[str, Any]) -> _Options:
    """Fill a dataclass from those of the flags or keywords that are its fields, and were given."""
    values = {field.name: given.get(field.name) for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if value not in (None, [], ())})


class Kind(Enum):
    """How the cells of a column become an array."""

    NUMBER = auto()  # float64; an empty cell is missing
    RETURNS = auto()  # the same, and so is a cell that is crossed out
    COVARIATE = auto()  # a number, searched for codes such as 999
    SAMPLE = auto()  # the same, for the values to fit: they are searched for totals and outlying codes
    TIME = auto()  # a sample that may hold durations, and a + for a unit that is still running
    SPEED = auto()  # a sample in which Calm is 0
    DIRECTION = auto()  # float64 degrees, from numbers or compass points
    LOWER = auto()  # float64; an empty cell or * is -inf
    UPPER = auto()  # float64; an empty cell or * is +inf
    START = auto()  # float64 days, from dates
    END = auto()  # the same; an empty cell is +inf
    EVENT = auto()  # bool; True for "failed" and for 1
    CENSORED = auto()  # bool; True for "suspended" and for 1

    @property
    def is_bound(self) -> bool:
        return self in (Kind.LOWER, Kind.UPPER)

    @property
    def is_sample(self) -> bool:
        return self in (Kind.SAMPLE, Kind.TIME, Kind.SPEED)

    @property
    def is_date(self) -> bool:
        return self in (Kind.START, Kind.END)

    @property
    def is_status(self) -> bool:
        return self in (Kind.EVENT, Kind.CENSORED)


@dataclass(frozen=True)
class Column:
    """A column to read.

    Attributes:
        option: the option that names it, as a part of messages.
        name: its name in any case or padding, or its position from 1, as text; or its index. None takes
            the only column of numbers that nothing else asks for. Several names are pooled.
        kind: what it holds.
        optional: a missing number is NaN, and its row stays.
    """

    option: str
    name: str | int | tuple[str, ...] | None = None
    kind: Kind = Kind.SAMPLE
    optional: bool = False
