"""Columns that say whether a unit failed: words that explain themselves, or flags that do not."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.meanings import State
from fastweibull._io.cells.numbers import DASHES, first_true, is_missing, sentinel_values
from fastweibull._io.messages import advice, listed, quoted, setting
from fastweibull._io.options import Kind, ReadOptions
from fastweibull._io.source import CellError, Converted, Doubt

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
_INITIALS = {"e": State.EXACT} | {
    letter + suffix: state
    for letter, state in (("l", State.LEFT), ("r", State.RUNNING), ("i", State.INTERVAL))
    for suffix in ("", "c")
}
_TRUE = frozenset({"1", "true", "t", "yes", "y"})
_FALSE = frozenset({"0", "false", "no", "n"})
_NOTHING = DASHES | {"", "none", "n/a", "n.a."}  # as a failure mode, these are no gap in the record
_OPPOSITES = {True: ("running", "failed", "failed"), False: ("failed", "still running", "running")}
_IF_LEFT = "For a unit that failed before its time, write Left."
_MAX_SPELLINGS = 50
_STATUS_NAME = re.compile(r"status|state|event|cens|fail|susp|dead|death|died|alive", re.IGNORECASE)
_EVENT_NAME = re.compile(r"(is.?)?(event|fail(ed|ure)?|dead|death|died|observed)", re.IGNORECASE)
_CENSORED_NAME = re.compile(
    r"(is.?|right.?)?(cens(or|ored)?|susp(ended|ension)?|alive|running)", re.IGNORECASE
)

_Rows = dict[State | None, pl.Series]
"""The rows in each state that occurs. Under None are those without one."""

Bounds = tuple[NDArray[np.float64], NDArray[np.float64]]


def is_status_word(cell: str) -> bool:
    return _word(cell) in _WORDS


def means_running(cell: str) -> bool:
    """Whether a label can only mean still running. C, S and Right may well name a part."""
    word = _word(cell)
    return _WORDS.get(word) is State.RUNNING and len(word) > 1 and word != "right"


def is_status_name(name: str) -> bool:
    return _STATUS_NAME.search(name) is not None


def means_nothing(cell: str) -> bool:
    return cell.strip().lower() in _NOTHING


def are_flags(cells: Sequence[str]) -> bool:
    """Whether the cells are ones and zeros, or the like, and both occur."""
    words = set(map(_word, cells))
    return bool(words & _TRUE and words & _FALSE) and words <= _TRUE | _FALSE


def looks_like_status(name: str, cells: Sequence[str]) -> bool:
    """Whether a column's name or words say that it tells which units failed."""
    if len(spellings := set(cells)) > _MAX_SPELLINGS:
        return False
    words = {_word(cell) for cell in spellings if not is_missing(cell)}
    known = words & _WORDS.keys()
    if words <= _INITIALS.keys() and {State.INTERVAL, State.RUNNING} <= set(map(_INITIALS.get, words)):
        return True  # L and R alone are more often sides
    if is_status_name(name):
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


def read_status(
    cells: pl.Series, kind: Kind, options: ReadOptions, bounds: Bounds | None = None
) -> Converted:
    """Flags from numbers or text. If any row says when it failed, `extras["state"]` has each `State`."""
    notes: list[str] = []
    is_text, has_bounds = cells.dtype == pl.String, bounds is not None
    meanings = _WORDS | (_initials(cells, *bounds) if is_text and bounds else {})
    if options.names_states:
        rows, notes = _named_states(cells.fill_null(""), options, meanings, has_bounds)
    elif is_text:
        rows, notes = _text_states(cells, kind, options.na, meanings, has_bounds)
    else:
        rows = _number_states(cells, kind, options.na, has_bounds)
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
        notes.append(
            f"{quoted(cells[int(masks[State.LEFT].arg_max() or 0)])} means failed before that time. "
            + advice(
                "If those units left the study instead, name every status that is no failure with {running}."
            )
        )

    is_one_sided = len({state is State.RUNNING for state in masks}) == 1
    if missing is not None and is_one_sided and not options.names_states:
        cell = cells[int(missing.argmax())]
        if not _is_named_missing(spelling := "" if cell is None else str(cell).strip(), options.na):
            problem = _only_one_state(spelling, State.RUNNING in masks)
            return Converted(flags, doubt=Doubt(missing, lambda _: problem), extras=extras, notes=notes)
    return Converted(flags, missing, extras=extras, notes=notes)


def _only_one_state(cell: str, is_running: bool) -> str:
    others, meaning, name = _OPPOSITES[is_running]
    return (
        f"there is no status here, and every unit that has one is {others}. If that means {meaning}, give "
        + setting(name, cell)
        + "; if not, fill it in or remove the row."
    )


def _flag_states(kind: Kind) -> tuple[State, State]:
    """What 0 and 1 mean."""
    return (State.RUNNING, State.FAILED) if kind is Kind.EVENT else (State.FAILED, State.RUNNING)


def _number_states(numbers: pl.Series, kind: Kind, na: Sequence[str], has_bounds: bool) -> _Rows:
    zero, one = _flag_states(kind)
    zeros, ones = numbers.eq_missing(0), numbers.eq_missing(1)
    missing = ~(zeros | ones)
    if missing.any():
        excused = numbers.is_nan() | numbers.is_in(sentinel_values(na, None))
        if (row := first_true(missing & ~excused)) is not None:
            raise _unknown(row, f"{numbers[row]:.15g}", has_bounds)
    return {zero: zeros, one: ones, None: missing}


def _initials(text: pl.Series, lower: NDArray[np.float64], upper: NDArray[np.float64]) -> dict[str, State]:
    """L, R, I and E as kinds of censoring, if the bounds of every row agree and show that this is meant."""
    has_lower, has_upper = lower > 0, upper < np.inf
    has_one_time = (lower == upper) | ~has_lower | ~has_upper
    shown_by = {
        State.LEFT: ~has_lower,
        State.RUNNING: ~has_upper,
        State.EXACT: lower == upper,
        State.INTERVAL: has_upper & (lower != upper),
    }
    is_shown: dict[State, bool] = {}
    for spelling, _, matches in _spellings(text):
        if (state := _INITIALS.get(word := _word(spelling))) is not None:
            rows = matches.to_numpy()
            if not (shown_by[state] if state is State.INTERVAL else has_one_time)[rows].all():
                return {}
            is_shown[state] = is_shown.get(state, True) and bool(shown_by[state][rows].all())
        elif word not in _WORDS and not is_missing(word):
            return {}
    return _INITIALS if State.INTERVAL in is_shown or all(is_shown.values()) else {}


def _text_states(
    text: pl.Series, kind: Kind, na: Sequence[str], meanings: Mapping[str, State], has_bounds: bool
) -> tuple[_Rows, list[str]]:
    found = []
    states: _Rows = {None: text.is_null()}
    for spelling, first_row, rows in _spellings(text):
        # A status outranks `na`, or an `na` of 0 for the values would also drop every unit that has not failed.
        if (word := _word(spelling)) in meanings or word in _TRUE | _FALSE:
            found.append((word, first_row, rows))
        elif is_missing(spelling.strip()) or _is_named_missing(spelling, na):
            states[None] |= rows
        else:
            raise _unknown(first_row, spelling, has_bounds or _has_left_initial(text.unique().drop_nulls()))

    codes: dict[State, dict[str, str]] = {}
    words = [word for word, _, _ in found]
    flag_words = _TRUE | _FALSE | ({"f"} if "t" in words else set())  # beside T, F is false and not failed
    for word, row, rows in found:
        if (word in flag_words) != (words[0] in flag_words):
            raise CellError(
                row,
                f"{quoted(text[row])} mixes status words with flags. "
                + advice("Give {failed} or {running}."),
            )
        state = _flag_states(kind)[word in _TRUE] if word in flag_words else meanings[word]
        states[state] = states[state] | rows if state in states else rows
        if word not in flag_words:
            codes.setdefault(state, {}).setdefault(word, text[row].strip())
    return states, list(_notes_on_synonyms(codes))


def _notes_on_synonyms(codes: Mapping[State, Mapping[str, str]]) -> Iterator[str]:
    """Different codes are there to tell units apart, and a letter may stand for a word of any language."""
    for state, spellings in codes.items():
        if len({word[0] for word in spellings}) > 1 and (len(codes) == 1 or min(map(len, spellings)) == 1):
            meaning, opposite, name = _OPPOSITES[state is State.RUNNING]
            yield (
                f"took {listed(list(spellings.values()))} alike for {meaning}. If one means {opposite}, name "
                "every status that does with " + setting(name, ...) + "."
            )


def _has_left_initial(cells: Collection[str] | pl.Series) -> bool:
    return any(_INITIALS.get(_word(cell)) is State.LEFT for cell in cells)


def _named_states(
    text: pl.Series, options: ReadOptions, meanings: Mapping[str, State], has_bounds: bool
) -> tuple[_Rows, list[str]]:
    """The states that `failed` and `running` give, and a note on the values that neither names."""
    named = {_word(cell): State.FAILED for cell in options.failed}
    for cell in options.running:
        if named.setdefault(_word(cell), State.RUNNING) is State.FAILED:
            raise CellError(None, advice("{} is given to both {failed} and {running}.", quoted(cell)))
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
            problem = advice("{} is named by neither {failed} nor {running}. Add it to one.", quoted(cell))
            raise CellError(first_true(text == cell), problem)
        else:
            state = opposite
            others.append(cell.strip())
        if state is State.FAILED:
            state = max(state, meanings.get(word, state))  # Left and Interval still say when
        spellings.setdefault(state, []).append(cell)

    present = set(map(_word, distinct))
    absent = [cell for cell in (*options.failed, *options.running) if _word(cell) not in present]
    if others and not named.keys() & present:
        raise CellError(None, f"no cell is {listed(absent)}. The values are {listed(others, 10)}.")
    is_plain = len(others) < 2 and "" not in others and not (others and absent)
    unmatched = f" No cell is {listed(absent)}." if absent else ""
    notes = [] if is_plain else [f"took {listed(others, 10)} for {opposite.name.lower()}.{unmatched}"]
    failures = spellings.get(State.FAILED, [])
    if not has_bounds and _has_left_initial(failures):
        notes.append(f"took {listed(failures, 10)} for failed at that very time. {_IF_LEFT}")
    return {state: text.is_in(cells) for state, cells in spellings.items()}, notes


def _is_gap(cell: str, na: Sequence[str]) -> bool:
    """Whether a cell that `failed` and `running` do not name is missing, and not their opposite."""
    if _is_named_missing(cell, na):
        return _word(cell) not in _WORDS.keys() | _TRUE | _FALSE
    return is_missing(cell.strip()) and not means_nothing(cell)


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


def _unknown(row: int, cell: str, may_say_when: bool) -> CellError:
    if may_say_when:  # naming the failures would make a left-censored row exact
        return CellError(
            row,
            f"{quoted(cell)} is not a known status. Write each as Left (failed before the time), Right (still "
            "running), Interval or Exact. "
            + advice("Only if none means Left, name those still running with {running}.", running=...),
        )
    remedy = advice(
        "Name the values that mean failed with {failed}, or those that mean still running with {running}; "
        "the rest are then the opposite.",
        failed=...,
        running=...,
    )
    if _word(cell) == "2":
        remedy += advice(" R's 1 for censored and 2 for failed need {failed}.", failed=2)
    return CellError(row, f"{quoted(cell)} is not a known status. " + remedy)
