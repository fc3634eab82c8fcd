"""Numbers as people write them: either decimal mark, thousands separators and words for missing."""

import re
from collections.abc import Iterable, Sequence

import polars as pl

from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.source import CellError

MISSING_WORDS = frozenset({"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", ".", "?"})

_MINUS = "\u2212"
_GROUP_BLANKS = " '\u00a0\u2009\u202f\u2019"
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    """A number with this decimal mark, in syntax that Python and Polars share."""
    group = f"[{_OTHER_MARK[decimal]}{_GROUP_BLANKS}]"
    western = f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    indian = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""
    digits = f"(?:[0-9]+|{western}{indian})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return f"^[+{_MINUS}-]?(?:(?:{digits})(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))$"


_PATTERNS = {mark: re.compile(_pattern(mark)) for mark in _OTHER_MARK}
_DATE_OR_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d")
_BOUND_OR_RANGE = re.compile(r"[<>\u2264\u2265]=? ?\d[\d.,]*|\d[\d.,]* ?(\+|(-|\u2013|to) ?\d[\d.,]*)")
_WITH_UNIT = re.compile(r"\d[\d.,]* ?(?:[^\W\d_]|[%/\u00b0]){1,6}")


def is_number(cell: str) -> bool:
    return (_PATTERNS["."].match(cell) or _PATTERNS[","].match(cell)) is not None


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, or is meant for one: "120 h", "<0.5" or "5-10"."""
    return is_number(cell) or bool(_WITH_UNIT.fullmatch(cell) or _BOUND_OR_RANGE.fullmatch(cell))


def is_missing(cell: str, na: Sequence[str] = ()) -> bool:
    return (
        not cell or cell.lower() in MISSING_WORDS or any(cell.lower() == word.strip().lower() for word in na)
    )


def is_date_or_time(cell: str) -> bool:
    return _DATE_OR_TIME.match(cell) is not None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 proves a comma, and 1,500 proves nothing."""
    shown = set()
    for cell in set(cells):
        possible = [mark for mark, pattern in _PATTERNS.items() if pattern.match(cell)]
        if len(possible) == 1:
            shown.update(possible)
    return shown


def sentinel_values(na: Sequence[str], decimal: str | None) -> list[float]:
    """The numbers among the --na values, which may be typed with a point whatever the file uses."""
    text = pl.Series(na, dtype=pl.String).str.strip_chars()
    values = text.cast(pl.Float64, strict=False).fill_null(_read(text, decimal or ","))
    return values.drop_nulls().drop_nans().to_list()


def parse_numbers(text: pl.Series, na: Sequence[str], decimal: str | None, likely: str | None) -> pl.Series:
    """The cells as Float64: null where empty, and NaN where they hold a word for missing.

    Args:
        text: trimmed cells, null where empty.
        na: more words for missing.
        decimal: the decimal mark, if the user gave it.
        likely: the mark that the rest of the file suggests, for a column that does not show its own.
    """
    if (decimal or likely) == ".":
        plain = text.cast(pl.Float64, strict=False)
        unread = text.filter(plain.is_null()).drop_nulls()
        if _is_missing_word(unread, na).all():
            return plain.fill_null(float("nan")).set(text.is_null(), None)

    missing = _is_missing_word(text, na).fill_null(False)
    text = text.set(missing, None)
    readings = {mark: _read(text, mark) for mark in _OTHER_MARK}
    mark = decimal or _choose_mark(text, readings, likely)
    if (row := first_true(text.is_not_null() & readings[mark].is_null())) is not None:
        raise CellError(row, _why_unreadable(text[row], mark))
    return readings[mark].set(missing, float("nan"))


def is_among(text: pl.Series, words: Sequence[str]) -> pl.Series:
    """Whether each trimmed cell is one of the words, in any case."""
    return text.str.to_lowercase().is_in([word.strip().lower() for word in words])


def first_true(mask: pl.Series) -> int | None:
    return mask.arg_max() if mask.any() else None


def _is_missing_word(text: pl.Series, na: Sequence[str]) -> pl.Series:
    return is_among(text, [*MISSING_WORDS, *na])


def _read(text: pl.Series, decimal: str) -> pl.Series:
    """The values under one decimal mark; null where a cell is no number under it."""
    bare = text.str.replace_all(f"[{_OTHER_MARK[decimal]}{_GROUP_BLANKS}]", "")
    values = bare.str.replace_many([decimal, _MINUS], [".", "-"]).cast(pl.Float64, strict=False)
    return values.set(~text.str.contains(_PATTERNS[decimal].pattern).fill_null(False), None)


def _choose_mark(text: pl.Series, readings: dict[str, pl.Series], likely: str | None) -> str:
    point, comma = readings["."], readings[","]
    proofs = [
        (row, mark)
        for mark, other in _OTHER_MARK.items()
        if (row := first_true(readings[mark].is_not_null() & readings[other].is_null())) is not None
    ]
    if proofs:
        return min(proofs)[1]
    differ = (point != comma).fill_null(False)
    if likely == "," or (likely == "." and not text.filter(differ).str.contains(",").any()):
        return likely
    if (row := first_true(differ)) is not None:
        raise CellError(
            row,
            f"{quoted(text[row])} could be {point[row]:.15g} or {comma[row]:.15g}. "
            "Give --decimal . for the first, or --decimal , for the second.",
        )
    return "."


def _why_unreadable(cell: str, decimal: str) -> str:
    if is_number(cell):
        return (
            f"{quoted(cell)} is not a number when the decimal mark is '{decimal}'. "
            "Use one mark throughout the column, and name it with --decimal."
        )
    if _BOUND_OR_RANGE.fullmatch(cell):  # leaving such rows out would bias the fit, so --na is not offered
        return (
            f"{quoted(cell)} is a bound or a range. Put the bounds in two columns for --lower and --upper, "
            "or mark the units that have not failed in a column for --event."
        )
    if _WITH_UNIT.fullmatch(cell):
        return f"{quoted(cell)} is not a number. Remove the unit, and use the same one throughout the column."
    if is_date_or_time(cell):
        return f"{quoted(cell)} is a date or a time, not a number. Correct it, or leave it out with --na."
    return (
        f"{quoted(cell)} is not a number. If it means missing, give --na {quoted(cell)}; "
        "if it lies outside the table, give --header-line, --first-line or --last-line."
    )
