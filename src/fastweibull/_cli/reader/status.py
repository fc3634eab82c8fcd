"""Columns that say whether a unit failed: words that explain themselves, or flags that do not."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np
import polars as pl

from fastweibull._cli.messages import listed, quoted
from fastweibull._cli.reader.numbers import first_true, is_missing, sentinel_values
from fastweibull._cli.reader.options import Kind, ReadOptions
from fastweibull._cli.reader.source import CellError, Converted, Doubt


class State(IntEnum):
    """What a status says of a row. The last three are failures too, and say when."""

    RUNNING = 0
    FAILED = 1
    EXACT = 2
    LEFT = 3
    INTERVAL = 4


_VOCABULARY = {
    State.FAILED: "f, fail, failed, failure, d, dead, death, died, deceased, broken, event, observed, uncensored",
    State.RUNNING: "s, susp, suspended, suspension, c, cens, censored, right, right censored, alive, living, "
    "running, working, operating, in service, ok, pass, passed, survived, surviving, survivor, unfailed, "
    "not failed, no failure, runout, run out",
    State.EXACT: "exact",
    State.LEFT: "left, left censored",
    State.INTERVAL: "interval, interval censored",
}
_WORDS = {word: state for state, words in _VOCABULARY.items() for word in words.split(", ")}
_TRUE = frozenset({"1", "true", "t", "yes", "y"})
_FALSE = frozenset({"0", "false", "no", "n"})
_NOTHING = frozenset(
    {"", "none", "-", "--", "n/a", "n.a."}
)  # as a failure mode, these are no gap in the record
_MOST_SPELLINGS = 50
_STATUS_NAME = re.compile(r"status|state|event|cens|fail|susp|dead|death|died|alive", re.IGNORECASE)
_EVENT_NAME = re.compile(r"(is.?)?(event|fail(ed|ure)?|dead|death|died|observed)", re.IGNORECASE)
_CENSORED_NAME = re.compile(
    r"(is.?|right.?)?(cens(or|ored)?|susp(ended|ension)?|alive|running)", re.IGNORECASE
)

_Rows = dict[State | None, pl.Series]
"""The rows in each state that occurs. Under None are those without one."""


def is_status_word(cell: str) -> bool:
    return _word(cell) in _WORDS


def are_flags(cells: Sequence[str]) -> bool:
    """Whether the cells are ones and zeros, or the like, and both occur."""
    words = set(map(_word, cells))
    return bool(words & _TRUE and words & _FALSE) and words <= _TRUE | _FALSE


def looks_like_status(name: str, cells: Sequence[str]) -> bool:
    """Whether a column's name or words say that it tells which units failed."""
    if len(spellings := set(cells)) > _MOST_SPELLINGS:
        return False
    words = {_word(cell) for cell in spellings if not is_missing(cell)}
    known = words & _WORDS.keys()
    if _STATUS_NAME.search(name):
        are_codes = words <= _TRUE | _FALSE | {"f", "2"}  # R's survival package also codes 1 and 2
        return bool(words) and (are_codes or any(len(word) > 1 for word in known) or words == known)
    if any(len(word) > 6 and _WORDS[word] is State.RUNNING for word in known):
        return True  # such as "Suspended" among failure modes
    # One letter throughout, or "ok", is more often a quality code than a status.
    has_both = len({_WORDS[word] is State.RUNNING for word in known}) == 2
    return words == known and (has_both or any(len(word) > 2 for word in words))


def seems_inverted(name: str, cells: Sequence[str], kind: Kind) -> bool:
    """Whether a column of flags is named for the opposite of what it was given as."""
    opposite = _CENSORED_NAME if kind is Kind.EVENT else _EVENT_NAME
    has_flags = any(_word(cell) in _TRUE | _FALSE for cell in set(cells))
    return has_flags and opposite.fullmatch(name) is not None


def read_status(cells: pl.Series, kind: Kind, options: ReadOptions) -> Converted:
    """Flags from numbers or text. If any row says when it failed, `extras["state"]` has each `State`."""
    notes: list[str] = []
    if options.names_states:
        rows, notes = _named_states(cells.fill_null(""), options)
    else:
        rows = (_text_states if cells.dtype == pl.String else _number_states)(cells, kind, options.na)
    masks = {state: mask for state, mask in rows.items() if state is not None and mask.any()}
    missing = rows[None].to_numpy() if None in rows and rows[None].any() else None
    running = masks[State.RUNNING].to_numpy() if State.RUNNING in masks else np.zeros(len(cells), dtype=bool)
    flags = ~running if kind is Kind.EVENT else running
    extras = {}
    if masks.keys() - {State.RUNNING, State.FAILED}:
        extras["state"] = np.select(
            [mask.to_numpy() for mask in masks.values()], list(map(int, masks))
        ).astype(np.int8)
    if State.LEFT in masks:
        notes.append("Left means failed before that time. If it does not, give --failed or --running.")

    is_one_sided = len({state is State.RUNNING for state in masks}) == 1
    if missing is not None and is_one_sided and not options.names_states:
        cell = cells[int(missing.argmax())]
        if not _is_named_missing(spelling := "" if cell is None else str(cell).strip(), options.na):
            problem = _only_one_state(spelling, State.RUNNING in masks)
            return Converted(flags, doubt=Doubt(missing, lambda _: problem), extras=extras, notes=notes)
    return Converted(flags, missing, extras=extras, notes=notes)


def _only_one_state(cell: str, is_running: bool) -> str:
    others, meaning, option = (
        ("running", "failed", "--failed") if is_running else ("failed", "still running", "--running")
    )
    return (
        f"there is no status here, and every unit that has one is {others}. "
        f"If that means {meaning}, give {option} {quoted(cell)}; if not, fill it in or remove the row."
    )


def _flag_states(kind: Kind) -> tuple[State, State]:
    """What 0 and 1 mean."""
    return (State.RUNNING, State.FAILED) if kind is Kind.EVENT else (State.FAILED, State.RUNNING)


def _number_states(numbers: pl.Series, kind: Kind, na: Sequence[str]) -> _Rows:
    zero, one = _flag_states(kind)
    zeros, ones = numbers.eq_missing(0), numbers.eq_missing(1)
    missing = ~(zeros | ones)
    if missing.any():
        excused = numbers.is_nan() | numbers.is_in(sentinel_values(na, None))
        if (row := first_true(missing & ~excused)) is not None:
            raise _unknown(row, f"{numbers[row]:.15g}")
    return {zero: zeros, one: ones, None: missing}


def _text_states(text: pl.Series, kind: Kind, na: Sequence[str]) -> _Rows:
    found = []
    states: _Rows = {None: text.is_null()}
    for spelling, first_row, rows in _spellings(text):
        # A status outranks --na, or "--na 0" for the values would also drop every unit that has not failed.
        if (word := _word(spelling)) in _WORDS or word in _TRUE | _FALSE:
            found.append((word, first_row, rows))
        elif is_missing(spelling.strip()) or _is_named_missing(spelling, na):
            states[None] |= rows
        else:
            raise _unknown(first_row, spelling)

    words = [word for word, _, _ in found]
    flag_words = _TRUE | _FALSE | ({"f"} if "t" in words else set())  # beside T, F is false and not failed
    for word, row, rows in found:
        if (word in flag_words) != (words[0] in flag_words):
            raise CellError(
                row, f"{quoted(text[row])} mixes status words with flags. Give --failed or --running."
            )
        state = _flag_states(kind)[word in _TRUE] if word in flag_words else _WORDS[word]
        states[state] = states[state] | rows if state in states else rows
    return states


def _named_states(text: pl.Series, options: ReadOptions) -> tuple[_Rows, list[str]]:
    """The states that --failed and --running give, and a note on the values that neither names."""
    named = {_word(cell): State.FAILED for cell in options.failed}
    for cell in options.running:
        if named.setdefault(_word(cell), State.RUNNING) is State.FAILED:
            raise CellError(None, f"{quoted(cell)} is given to both --failed and --running.")
    opposite = State.RUNNING if options.failed else State.FAILED
    distinct = text.unique(maintain_order=True).to_list()
    spellings: dict[State | None, list[str]] = {}
    others = []
    for cell in distinct:
        state: State | None
        if (word := _word(cell)) in named:
            state = named[word]
        elif _is_gap(cell, options.na):
            state = None
        elif options.failed and options.running:
            problem = f"{quoted(cell)} is named by neither --failed nor --running. Add it to one."
            raise CellError(first_true(text == cell), problem)
        else:
            state = opposite
            others.append(cell.strip())
        if state is State.FAILED:
            state = max(state, _WORDS.get(word, state))  # Left and Interval still say when
        spellings.setdefault(state, []).append(cell)

    if others and not named.keys() & set(map(_word, distinct)):
        absent = listed([*options.failed, *options.running])
        raise CellError(None, f"no cell is {absent}. The values are {listed(others, 10)}.")
    is_plain = len(others) < 2 and "" not in others
    notes = [] if is_plain else [f"took {listed(others, 10)} for {opposite.name.lower()}."]
    return {state: text.is_in(cells) for state, cells in spellings.items()}, notes


def _is_gap(cell: str, na: Sequence[str]) -> bool:
    """Whether a cell that --failed and --running do not name is missing, and not their opposite."""
    if _is_named_missing(cell, na):
        return _word(cell) not in _WORDS.keys() | _TRUE | _FALSE
    return is_missing(cell.strip()) and cell.strip().lower() not in _NOTHING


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
    word = unicodedata.normalize("NFKC", cell).strip().casefold()
    if re.fullmatch(r"[+-]?[0-9]+([.,][0-9]*)?(e[+-]?[0-9]+)?", word):
        return f"{float(word.replace(',', '.')):.15g}"
    return re.sub(r"(?<=[a-z])\.$", "", re.sub(r"\b[\s_-]+\b|_", " ", word))


def _is_named_missing(cell: str, na: Sequence[str]) -> bool:
    return _word(cell) in map(_word, na)


def _unknown(row: int, cell: str) -> CellError:
    example = " R's 1 for censored and 2 for failed need --failed 2." * (_word(cell) == "2")
    return CellError(
        row,
        f"{quoted(cell)} is not a known status. Name the values that mean failed with --failed VALUE, "
        f"or those that mean still running with --running VALUE; the rest are then the opposite.{example}",
    )
