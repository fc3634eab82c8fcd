"""Numbers as people write them: either decimal mark, thousands separators and words for missing."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from fastweibull._io.messages import advice, quoted
from fastweibull._io.source import CellError
from fastweibull._native.message import option

DASHES = frozenset({"-", "--", "\u2013", "\u2014"})
MISSING_WORDS = frozenset({"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ".", "?"}) | DASHES
CROSSED_OUT = ("*", "x")  # in a chart, the periods before a shipment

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
DURATION = re.compile(r"^(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)$")
_DATE_OR_TIME = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|(\d+ days?,? )?\d+:\d\d"
    r"|\d{1,2}(st|nd|rd|th)?[-/. ]*[^\W\d_]{3,10}[-/., ]*(\d\d){1,2}\b|[^\W\d_]{3,10}\.? \d{1,2}\w{0,2},? \d{4}\b"
)
_EDGE = r"[0-9][0-9.,]*"
_RANGES = tuple(
    map(
        re.compile,
        (
            rf"(?P<lower>{_EDGE}) ?(-|\u2013|to) ?<?(?P<upper>{_EDGE})",
            r"[\[(](?P<lower>[0-9.]+), ?(?P<upper>[0-9.]+|[iI]nf)[\])]",
            rf"[<\u2264]=? ?(?P<upper>{_EDGE})",
            rf"[>\u2265]=? ?(?P<lower>{_EDGE})",
            rf"(?P<lower>{_EDGE}) ?\+",
        ),
    )
)
_WITH_UNIT = re.compile(r"\d[\d.,]* ?(?:[^\W\d_]|[%/\u00b0]){1,6}")


class UnreadableCell(Exception):
    """The first of `count` cells that are no numbers under this decimal mark."""

    def __init__(self, row: int, count: int, decimal: str) -> None:
        self.row, self.count, self.decimal = row, count, decimal


def is_number(cell: str) -> bool:
    return (_PATTERNS["."].match(cell) or _PATTERNS[","].match(cell)) is not None


def is_infinity(cell: str) -> bool:
    return cell.lstrip(f"+-{_MINUS}").lower() in ("inf", "infinity")


def is_reading(cell: str) -> bool:
    """Whether a cell shows that its row holds data: a finite number, "300+" or "Calm". INF may be a name."""
    return (is_number(cell.removesuffix("+")) and not is_infinity(cell)) or cell.lower() == "calm"


def range_edges(cell: str) -> dict[str, str]:
    """The "lower" and "upper" edges, so far as it has them, of a cell such as "2-4", "(2, 4]" or ">20"."""
    return next((match.groupdict() for pattern in _RANGES if (match := pattern.fullmatch(cell))), {})


def is_range(cell: str) -> bool:
    return bool(range_edges(cell))


def is_with_unit(cell: str) -> bool:
    return _WITH_UNIT.fullmatch(cell) is not None


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, or is meant for one: "120 h", "<0.5", "5-10" or "412:30:00"."""
    return is_reading(cell) or is_with_unit(cell) or is_range(cell) or DURATION.match(cell) is not None


def is_much(count: int, rows: int) -> bool:
    """Whether so many cells are too large a part of a column to advise leaving out."""
    return count > 2 and 5 * count > rows


def is_missing(cell: str, na: Sequence[str] = ()) -> bool:
    return (
        not cell or cell.lower() in MISSING_WORDS or any(cell.lower() == word.strip().lower() for word in na)
    )


def is_date_or_time(cell: str) -> bool:
    return _DATE_OR_TIME.match(cell) is not None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 proves a comma, and 1,500 proves nothing."""
    shown = set()
    for cell in {cell.removesuffix("+") for cell in cells}:
        possible = [mark for mark, pattern in _PATTERNS.items() if pattern.match(cell)]
        if len(possible) == 1:
            shown.update(possible)
    return shown


def suggests_thousands(cells: Sequence[str]) -> bool:
    """Whether points seem to separate thousands, as in 980, 1.150, 1.600, among cells that prove no mark."""
    bare = [float(cell) for cell in cells if re.fullmatch("[1-9][0-9]{0,2}", cell)]
    dotted = [cell for cell in cells if "." in cell and is_number(cell)]
    if not (bare and dotted):
        return False
    # Whoever writes 980 without decimals does not pad 1.15. And sizes should agree: 980 is nearer 1150 than 1.15.
    is_padded = any(cell.endswith("0") for cell in dotted)
    small = _read(pl.Series(dotted), ".").drop_nulls().to_list()
    return bool(small and np.median(bare) > np.median(small) * (1 if is_padded else 1000**0.5))


def sentinel_values(na: Sequence[str], decimal: str | None) -> list[float]:
    """The numbers among the values for missing, which may be typed with a point whatever the file uses."""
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
    if (row := first_true(unread := text.is_not_null() & readings[mark].is_null())) is not None:
        raise UnreadableCell(row, int(unread.sum()), mark)
    return readings[mark].set(missing, float("nan"))


def sample_numbers(cells: Sequence[str], decimal: str | None) -> pl.Series:
    """The values of some cells, for a guess at what their column holds; null where there is none."""
    bare = ["0" if cell.lower() == "calm" else cell.rstrip("+% ") for cell in cells]
    return _read(pl.Series(bare, dtype=pl.String), decimal or min(marks_shown(bare), default=","))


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
        doubt = f"{quoted(text[row])} could be {point[row]:.15g} or {comma[row]:.15g}. "
        marks = option("decimal", "."), option("decimal", ",")
        raise CellError(row, doubt + advice("Give {} for the first, or {} for the second.", *marks))
    return "."
