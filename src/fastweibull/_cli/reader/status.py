"""Columns that say whether a unit failed: words that explain themselves, or flags that do not."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import polars as pl

from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.numbers import first_true, is_missing, sentinel_values
from fastweibull._cli.reader.options import Kind
from fastweibull._cli.reader.source import CellError

_FAILED = frozenset(
    {"f", "fail", "failed", "failure", "d", "dead", "death", "died", "deceased"}
    | {"broken", "event", "exact", "observed", "uncensored"}
)
_SURVIVED = frozenset(
    {"s", "susp", "suspended", "suspension", "c", "cens", "censored", "right censored", "alive", "living"}
    | {"running", "working", "operating", "in service", "ok", "survived", "surviving", "survivor"}
    | {"unfailed", "not failed", "no failure", "runout", "run out"}
)
_TRUE = frozenset({"1", "true", "t", "yes", "y"})
_FALSE = frozenset({"0", "false", "no", "n"})
_MOST_SPELLINGS = 50
_STATUS_NAME = re.compile(r"status|state|event|cens|fail|susp|dead|death|died|alive", re.IGNORECASE)
_EVENT_NAME = re.compile(r"(is.?)?(event|fail(ed|ure)?|dead|death|died|observed)", re.IGNORECASE)
_CENSORED_NAME = re.compile(
    r"(is.?|right.?)?(cens(or|ored)?|susp(ended|ension)?|alive|running)", re.IGNORECASE
)


def looks_like_status(name: str, cells: Sequence[str]) -> bool:
    """Whether a column seems to say which units failed, judged from its first cells."""
    if len(spellings := set(cells)) > _MOST_SPELLINGS:
        return False
    words = {_word(cell) for cell in spellings if not is_missing(cell)}
    if _STATUS_NAME.search(name):
        are_flags = words <= _TRUE | _FALSE | {"f", "2"}  # R's survival package also codes 1 and 2
        return bool(words) and (
            are_flags
            or any(len(word) > 1 for word in words & (_FAILED | _SURVIVED))
            or words <= _FAILED | _SURVIVED
        )
    # One letter throughout, or "ok", is more often a quality code than a status.
    is_telling = bool(words & _FAILED and words & _SURVIVED) or any(len(word) > 2 for word in words)
    return is_telling and words <= _FAILED | _SURVIVED


def seems_inverted(name: str, cells: Sequence[str], kind: Kind) -> bool:
    """Whether a column of flags is named for the opposite of what it was given as."""
    opposite = _CENSORED_NAME if kind is Kind.EVENT else _EVENT_NAME
    are_flags = any(_word(cell) in _TRUE | _FALSE for cell in set(cells))
    return are_flags and opposite.fullmatch(name) is not None


def flags_from_numbers(numbers: pl.Series, kind: Kind, na: Sequence[str]) -> tuple[pl.Series, pl.Series]:
    """The flags, and where they are missing."""
    ones = numbers.eq_missing(1)
    missing = ~(ones | numbers.eq_missing(0))
    if missing.any():
        excused = numbers.is_nan() | numbers.is_in(sentinel_values(na, None))
        if (row := first_true(missing & ~excused)) is not None:
            raise _unknown(row, f"{numbers[row]:.15g}", kind)
    return ones, missing


def flags_from_text(text: pl.Series, kind: Kind, na: Sequence[str]) -> tuple[pl.Series, pl.Series]:
    """The flags, and where they are missing."""
    found = []
    missing = text.is_null()
    for spelling, first_row, rows in _spellings(text):
        # A status outranks --na, or "--na 0" for the values would also drop every unit that has not failed.
        if (word := _word(spelling)) in _FAILED | _SURVIVED | _TRUE | _FALSE:
            found.append((word, first_row, rows))
        elif _means_missing(spelling, na):
            missing |= rows
        else:
            raise _unknown(first_row, spelling, kind)

    words = [word for word, _, _ in found]
    flag_words = _TRUE | _FALSE | ({"f"} if "t" in words else set())  # beside T, F is false and not failed
    are_flags = bool(words) and words[0] in flag_words
    true_words = _TRUE if are_flags else _FAILED if kind is Kind.EVENT else _SURVIVED
    flags = missing & False
    for word, row, rows in found:
        if (word in flag_words) != are_flags:
            raise CellError(row, f"{quoted(text[row])} mixes status words with flags. Use one or the other.")
        if word in true_words:
            flags |= rows
    return flags, missing


def _spellings(text: pl.Series) -> Iterator[tuple[str, int, pl.Series]]:
    """Each distinct cell with its first row and all its rows, in order of appearance.

    A status has so few spellings that comparing with each is much quicker than hashing every cell.
    """
    unseen = text.is_not_null()
    while (row := first_true(unseen)) is not None:
        rows = text.eq_missing(text[row])
        yield text[row], row, rows
        unseen &= ~rows


def _word(cell: str) -> str:
    word = re.sub(r"\b[\s_-]+\b|_", " ", unicodedata.normalize("NFKC", cell).strip().lower())
    word = re.sub(r"(?<=[a-z])\.$", "", word)
    return re.sub(r"^([01])[.,]0*$", r"\1", word)


def _means_missing(cell: str, na: Sequence[str]) -> bool:
    values = sentinel_values([cell], None)
    return is_missing(cell.strip(), na) or bool(values and values[0] in sentinel_values(na, None))


def _unknown(row: int, cell: str, kind: Kind) -> CellError:
    meaning = "failed" if kind is Kind.EVENT else "censored"
    # To leave out R's 2 would drop every failure, so --na is not offered.
    remedy = (
        "If 1 is censored and 2 is failed, as R allows, subtract 1 and give --event."
        if cell.strip() == "2"
        else f"If it means missing, give --na {quoted(cell)}."
    )
    return CellError(
        row,
        f"{quoted(cell)} is not a status. Use words such as failed and suspended, F and S, or 1 for {meaning} "
        f"and 0 otherwise. {remedy}",
    )
