"""Notes on unused columns whose cells suggest that the fit needs them."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.cells.numbers import is_date_or_time, is_missing, is_range
from fastweibull._io.cells.status import are_flags, is_status_name, looks_like_status, means_nothing
from fastweibull._io.messages import advice, advises, listed, quoted, settings
from fastweibull._native.message import joined

_Floats = NDArray[np.float64]

# A survey or a logger has many columns of every kind, so there the cells alone prove little.
_NARROW = 6
_FLAG_REACH = 8  # columns from the values, in a wider table
_FEW = 6
_MAX_COUNTS = 2  # more columns of whole numbers, beside values in no order, are covariates
_ALIKE = 5  # the greatest ratio between the means of two columns of times
_FEWEST_CLASSES = 4
_IN_STEP = 0.9  # the least correlation of a column with the values that it restates, rounded
_COUNT_NAME = re.compile(r"n|nxd|counts?|freq(uency)?|qty|quantity|number in state", re.IGNORECASE)


class Role(Enum):
    """What a command could still take from a column."""

    STATUS = auto()
    COUNTS = auto()
    RUNNING_COUNTS = auto()
    FREQUENCIES = auto()  # counts, but only beside classes in order
    EDGES = auto()  # the other edge of each class
    ENTRY = auto()
    BOUND = auto()
    SUSPENSIONS = auto()
    COVARIATES = auto()  # so that any unused column may well be one


@dataclass(frozen=True)
class Sample:
    """Some rows of one column, from both ends of the table.

    Attributes:
        position: the column's, from 0.
        name: its name.
        cells: its trimmed cells.
        numbers: their values, NaN where there is none; or None if the column holds words.
    """

    position: int
    name: str
    cells: Sequence[str]
    numbers: _Floats | None


def hints(chosen: Sample, unused: Sequence[Sample], roles: Collection[Role]) -> Iterator[str]:
    """A note for each unused column that could have one of the roles beside the chosen values."""
    if Role.EDGES in roles:
        yield from filter(None, (_as_edges(chosen, column) for column in unused))
    unused = [column for column in unused if any(column.cells) and not _is_serial(column)]
    is_narrow = len(unused) <= _NARROW and Role.COVARIATES not in roles
    if Role.STATUS in roles and any(looks_like_status(column.name, column.cells) for column in unused):
        unused = [column for column in unused if not looks_like_status(column.name, column.cells)]
        roles = set(roles) - {Role.STATUS, Role.SUSPENSIONS}  # that column has a warning of its own
    if {Role.COUNTS, Role.FREQUENCIES} & set(roles) and _are_classes(chosen):
        shares = [column for column in unused if _are_shares(column)]
    else:
        shares = []
    if shares and not is_narrow:
        yield (
            f"Column {quoted(chosen.name)} seems to list classes, and each was counted once. If one of "
            f"{listed([column.name for column in shares], _FEW)} holds their frequencies, "
            + advice("give {weights}.")
        )
    is_survey = is_narrow and sum(map(_are_counts, unused)) > _MAX_COUNTS and not _is_in_order(chosen)
    for column in unused:
        clauses: list[str] = []
        is_measured = column.numbers is not None and (np.nan_to_num(column.numbers) % 1).any()
        values = [] if is_measured or _COUNT_NAME.fullmatch(column.name) else _few_values(column.cells)
        is_near = abs(column.position - chosen.position) <= _FLAG_REACH
        if Role.STATUS in roles and values and (is_narrow or (is_near and are_flags(values))):
            clauses.append(
                f"its values ({listed(values)}) say which units failed, "
                + advice("give {event} with {failed} or {running}", failed=..., running=...)
            )
            if not are_flags(values):
                clauses.append(advice("they name groups, give {by}"))
        elif Role.STATUS in roles and (is_narrow or is_status_name(column.name)):
            clauses += _as_failure_modes(column)
        if is_narrow and chosen.numbers is not None and column.numbers is not None:
            clauses += _as_times(chosen.numbers, column.numbers, roles, len(unused) == 1)
        is_entry = any(advises(clause, "left_truncation") for clause in clauses)
        is_share = any(column is share for share in shares)
        are_counts = _are_counts(column) and not (is_survey or is_entry or _restates(column, chosen))
        if _COUNT_NAME.fullmatch(column.name) or (is_narrow and (is_share or are_counts)):
            clauses += _as_counts(chosen, column, roles, is_share)
        if clauses:
            yield f"Column {quoted(column.name)} was not used. If " + joined(clauses, "; if ") + "."


def _as_edges(chosen: Sample, column: Sample) -> str | None:
    """Two columns are the edges of classes if each class lies between them, and ends by the next one's start."""
    if chosen.numbers is None or column.numbers is None:
        return None
    pairs = np.column_stack([chosen.numbers, column.numbers])
    pairs = np.unique(pairs[np.isfinite(pairs).all(axis=1) & pairs.any(axis=1)], axis=0)
    for edges, (lower, upper) in ((pairs, (chosen, column)), (pairs[:, ::-1], (column, chosen))):
        widths, gaps = edges[:, 1] - edges[:, 0], edges[1:, 0] - edges[:-1, 1]
        if len(gaps) > 1 and gaps.min() >= 0 and widths.min() > 0 and np.median(gaps) < np.median(widths):
            return f"Column {quoted(column.name)} was not used. " + advice(
                "If it is the other edge of each class, give {lower} {upper} in place of {column}.",
                lower=lower.name,
                upper=upper.name,
            )
    return None


def _is_serial(column: Sample) -> bool:
    """Whether a column numbers the rows, in any order."""
    if column.numbers is None or _COUNT_NAME.fullmatch(column.name):
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    if len(numbers) < 3 or len(np.unique(numbers)) < len(numbers) or (numbers % 1).any():
        return False
    return bool(np.median(np.diff(np.sort(numbers))) == 1)


def _few_values(cells: Sequence[str]) -> list[str]:
    """The distinct cells, if there are few, some repeat, and they are no dates."""
    values, filled = list(dict.fromkeys(cells)), list(filter(None, cells))
    is_few = 2 <= len(values) <= _FEW and (
        len(values) == 2 < len(cells) or 3 * len(set(filled)) <= 2 * len(filled)
    )
    return values if is_few and not any(map(is_date_or_time, values)) else []


def _as_failure_modes(column: Sample) -> Iterator[str]:
    """Yield advice if one of the labels may mean running, because it is blank or much the commonest."""
    tally = Counter(column.cells)
    if column.numbers is not None or len(tally) < 2:
        return
    blanks = [cell for cell in tally if means_nothing(cell)]
    labels = [cell for cell in column.cells if cell not in blanks]
    do_repeat = 3 * len(set(labels)) <= 2 * len(labels) and not any(map(is_date_or_time, set(labels)))
    if not (labels and (do_repeat or is_status_name(column.name))):
        return
    (commonest, most), (_, second) = tally.most_common(2)
    if running := blanks or [commonest] * (most > 2 * second):
        remedy = advice("give {event} with {}", settings("running", running))
        yield f"it says how units failed, and {listed(running)} means still running, " + remedy


def class_width(values: _Floats) -> float | None:
    """The step between values that rise or fall evenly, but for a few such as those at the ends."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) + 1 < _FEWEST_CLASSES or not ((steps > 0).all() or (steps < 0).all()):
        return None
    steps = np.abs(steps)
    width = float(np.median(steps))
    return width if np.isclose(steps, width, rtol=0.01, atol=0).mean() >= 0.75 else None


def _are_classes(column: Sample) -> bool:
    if column.numbers is None:
        return 2 * sum(map(is_range, column.cells)) > len(column.cells)
    return class_width(column.numbers) is not None


def _are_shares(column: Sample) -> bool:
    """Whether the numbers could be frequencies, and are not the classes' edges or mere flags."""
    if column.numbers is None or _are_classes(column) or are_flags(column.cells):
        return False
    return bool(0 <= np.nanmin(column.numbers) < np.nanmax(column.numbers))


def _restates(column: Sample, chosen: Sample) -> bool:
    """Whether a column is the chosen values again, in any unit, and rounded to whole numbers."""
    if column.numbers is None or chosen.numbers is None:
        return False
    both = np.isfinite(chosen.numbers) & np.isfinite(column.numbers)
    if both.sum() < 3:
        return False
    with np.errstate(all="ignore"):
        x, y = (values[both] - values[both].mean() for values in (chosen.numbers, column.numbers))
        slope = x @ y / (x @ x)
        return bool(x @ y > _IN_STEP * np.sqrt((x @ x) * (y @ y)) and np.abs(y - slope * x).max() <= 1)


def _are_counts(column: Sample) -> bool:
    """Whether the numbers are whole, vary widely as years and settings do not, and are no flags or codes."""
    if column.numbers is None:
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    is_whole = numbers.min() >= 0 and not (numbers % 1).any()
    are_codes = set(numbers) == {1, 2} and (numbers == 1).mean() < 0.75
    return bool(is_whole and not are_codes and numbers.max() > 1 and numbers.max() >= 2 * numbers.min())


def _is_in_order(column: Sample) -> bool:
    """Whether the values mostly rise, or mostly repeat, as in a table of frequencies."""
    steps = np.diff(column.numbers) if column.numbers is not None else np.zeros(1)
    return bool(max(np.count_nonzero(steps > 0), np.count_nonzero(steps == 0)) >= 0.75 * len(steps))


def _as_counts(chosen: Sample, column: Sample, roles: Collection[Role], is_share: bool) -> Iterator[str]:
    has_zeros = any(cell == "0" or is_missing(cell) for cell in column.cells)
    if Role.RUNNING_COUNTS in roles and has_zeros and (not is_share or _are_counts(column)):
        yield advice(
            "it counts units that failed or were still running, give {failed_count} and {running_count}"
        )
    if Role.COUNTS in roles or (
        Role.FREQUENCIES in roles and (_is_in_order(chosen) or is_share or _COUNT_NAME.fullmatch(column.name))
    ):
        yield f"{quoted(column.name)} holds frequencies, " + advice("give {weights}")


def _as_times(chosen: _Floats, other: _Floats, roles: Collection[Role], is_alone: bool) -> Iterator[str]:
    has_chosen, has_other = np.isfinite(chosen), np.isfinite(other)
    if not has_chosen.any() or other[has_other].min() < 0 or set(other[has_other]) <= {0, 1, 2}:
        return
    sizes = chosen[has_chosen].mean(), other[has_other].mean()
    is_alike = max(sizes) <= _ALIKE * min(sizes)
    both = has_chosen & has_other
    # Two lists side by side end where they will, or take turns.
    are_lists = (has_chosen != has_other).any() and (
        not both.any() or all(rows[: rows.sum()].all() for rows in (has_chosen, has_other))
    )
    is_below, is_above = (other[both] <= chosen[both]).all(), (other[both] >= chosen[both]).all()
    is_paired = is_alike and both.sum() > 2 and is_below != is_above
    if Role.SUSPENSIONS in roles and (are_lists or (is_alone and is_alike)):
        yield advice("it lists the times of units that were still running, give {suspensions}")
    if Role.ENTRY in roles and is_paired and is_below:
        yield advice("it is each unit's age when observation began, give {left_truncation}")
    if Role.BOUND in roles and is_paired:
        yield advice("each value lies between the two columns, give {lower} and {upper}")
