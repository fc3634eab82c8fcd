"""Rows that sum up the others, whose numbers would pass for data."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product, zip_longest

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.numbers import is_number, sample_numbers
from fastweibull._io.dataset import lines_of
from fastweibull._io.messages import advice, quoted
from fastweibull._io.source import Flags, Lines, Record
from fastweibull._native.errors import DataError

_Floats = NDArray[np.float64]

_TOTAL_WORD = r"((grand |sub[ -]?)?totals?|totale|totaal|sum|summe|gesamt|somme|suma)"
_STATISTIC_WORD = r"(mean|average|avg|median|count|min|max|std ?dev)"
_TOTAL = re.compile(rf"(?i)^{_TOTAL_WORD}\s*:?$")
_STATISTIC = re.compile(rf"(?i)^{_STATISTIC_WORD}\.?\s*:?$")
_GROUP_TOTAL = rf"(?i)^{_TOTAL_WORD}[ :]|(^| )({_TOTAL_WORD}|{_STATISTIC_WORD})\.?\s*:?$"
_FOOTER_ROWS = 6
_FEWEST_ABOVE = 3
_PROBE_ROWS = 50
_SUBTOTAL_ROWS = 100_000
_MAX_SUBTOTALS = 20
_LARGEST = 1e15  # doubles hold no last digit beyond this
_CHANCE_APART = 0.25  # for a row that also looks unlike the data
_CHANCE = 2e-3  # a match that is likelier than this by accident is not worth a note


def refuse_totals(last_rows: Sequence[Record], unit: str) -> None:
    """Look through the last rows of a table for one that opens with "Total" or the like."""
    openings = [(line, next(filter(None, cells))) for line, cells in last_rows if any(cells)]
    # "Average" can be an honest label, but then it turns up above the footer too.
    labels = {opening for _, opening in openings[:-_FOOTER_ROWS]}
    footer = [opening for _, opening in openings[-_FOOTER_ROWS:]]
    for line, opening in openings:
        is_statistic = _STATISTIC.fullmatch(opening) and opening not in labels and footer.count(opening) == 1
        if is_statistic or _TOTAL.fullmatch(opening):
            if _has_subtotals([record for record in last_rows if any(record.cells)], line):
                remedy = advice(
                    "So do rows among the data. Give {drop_totals} to leave them all out", drop_totals=True
                )
            elif line == openings[0][0]:
                remedy = advice("Give {drop_totals} to leave it out", drop_totals=True)
            else:
                remedy = advice("Give {last_line} to stop above it", last_line=line - 1)
            raise DataError(
                f"{unit.capitalize()} {line} opens with {quoted(opening)}, so it seems to sum up other rows. "
                + advice("{}, or {last_line} to read it as data.", remedy, last_line=openings[-1][0])
            )


def named_totals(columns: Sequence[pl.Series]) -> Flags:
    """The rows that open with "Total", or with a label such as "North Total" that no other row has."""
    cells = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
    openings = cells.select(pl.coalesce(pl.all().str.strip_chars().replace("", None))).to_series()
    is_named = openings.str.contains(_TOTAL.pattern) | (
        openings.str.contains(_GROUP_TOTAL) & openings.is_unique()
    )
    return is_named.fill_null(False).to_numpy()


def _has_subtotals(rows: Sequence[Record], total_line: int) -> bool:
    """Whether data lie between two named totals, or a total is half the sum of the rows above it."""
    columns = list(zip_longest(*(record.cells for record in rows), fillvalue=""))
    if (np.diff(np.flatnonzero(named_totals([pl.Series(cells) for cells in columns]))) > 1).any():
        return True
    row = [record.line for record in rows].index(total_line)
    numbers = (sample_numbers(cells, mark).to_numpy() for cells in columns for mark in ".,")
    return any(
        0 < values[row] < _LARGEST
        and math.isclose(sum(filter(math.isfinite, values[:row].tolist())), 2 * values[row])
        for values in numbers
    )


def computed_totals(values: _Floats, lines: Lines, tail: Sequence[Record]) -> Flags:
    """The rows for which `query_totals` advises `drop_totals` or `last_line`."""
    found = np.zeros(len(values), dtype=bool)
    if not _can_search(values):
        return found
    for name in ("sum", "mean"):
        rows, reaches_end = _subtotals(values, name, len(values))
        if rows and reaches_end:
            found[rows] = True
            break
    rest = np.flatnonzero(~found)
    if _can_search(values[rest]) and (footer := _footer(values[rest], lines_of(lines, rest), tail)):
        found[rest[footer[0] :]] = True
    return found


def some_lines(lines: Sequence[int]) -> str:
    return ", ".join(map(str, lines[:_FOOTER_ROWS])) + ", ..." * (len(lines) > _FOOTER_ROWS)


def _can_search(values: _Floats) -> bool:
    return len(values) > _FEWEST_ABOVE and bool(np.abs(values[:_PROBE_ROWS]).max() < _LARGEST)


def query_totals(values: _Floats, lines: Lines, tail: Sequence[Record], unit: str) -> tuple[int, str] | None:
    """The first row that seems to sum up others, and a note on it. The evidence is arithmetic alone.

    Any row may equal a sum or a mean by accident. Each test estimates that chance from the number of digits.
    """
    if not _can_search(values):
        return None
    for name in ("sum", "mean"):
        if rows := _subtotals(values[:_SUBTOTAL_ROWS], name, _MAX_SUBTOTALS)[0]:
            drop = advice("give {drop_totals}.", drop_totals=True)
            can_drop = all(_subtotals(values, name, len(values)))
            return rows[0], (
                f"{unit}s {some_lines([lines[row] for row in rows])} each equal the {name} of the rows just above, "
                "and were taken for data. If they are subtotals, "
                + (drop if can_drop else "remove them and any others.")
            )
    if found := _footer(values, lines, tail):
        start, row, name = found
        remedy = advice("give {last_line}", last_line=int(lines[start - 1])) if tail else "remove it"
        finding = f"{unit} {lines[row]} equals the {name} of the rows above."
        return row, advice("{} If it is not data, {}.", finding, remedy)
    return None


@lru_cache(maxsize=4 * _PROBE_ROWS)
def _last_digit(value: float) -> float:
    """The worth of a value's last decimal, or 1 for a whole number."""
    return 10.0 ** -len(np.format_float_positional(value, 10, fractional=False, trim="-").partition(".")[2])


def _grain(values: _Floats) -> float:
    """The step of the grid that the values lie on, such as 0.1 or 250."""
    digit = min(map(_last_digit, np.unique(values[:_PROBE_ROWS])))
    steps = np.abs(values[:_PROBE_ROWS]) / digit
    return (
        digit
        if steps.max() > _LARGEST
        else digit * max(1, int(np.gcd.reduce(np.rint(steps).astype(np.int64))))
    )


def _block_size(values: _Floats, name: str, digit: float) -> int | None:
    """How many rows lie above the first that equals their sum or mean. The search widens as it fails."""
    reach = _PROBE_ROWS
    while True:
        block = values[:reach]
        above = np.cumsum(block[:-1]) / (1 if name == "sum" else np.arange(1, len(block)))
        is_equal = np.abs(block[1:] - above) <= digit / 2 + 1e-9 * np.abs(above)
        is_equal[0] = False
        if is_equal.any():
            return int(is_equal.argmax()) + 1
        if reach >= len(values):
            return None
        reach *= 16


def _subtotals(values: _Floats, name: str, most: int) -> tuple[list[int], bool]:
    """Rows that each close a block with its sum or mean, from the top; and whether they go on to the end."""
    rows: list[int] = []
    grain, start, chance = _grain(values), 0, 1.0
    digit = min(map(_last_digit, values[:_PROBE_ROWS]))
    while len(block := values[start:]) > 2 and len(rows) < most:
        if (size := _block_size(block, name, digit)) is None:
            break
        if name == "sum":  # each further row makes a value as large as their sum about half as likely
            chance *= grain / max(abs(block[size]), grain) * 0.5 ** (np.count_nonzero(block[:size]) - 2)
        else:
            chance *= size * grain / max(block[:size].std(), grain)
        rows.append(start + size)
        start += size + 1
    left = len(values) - start
    is_likely = chance < _CHANCE * (1 if left <= 2 or len(rows) == most else _CHANCE)
    return rows if len(rows) > 1 and is_likely else [], left <= 1  # a grand total may follow


def _footer(values: _Floats, lines: Lines, tail: Sequence[Record]) -> tuple[int, int, str] | None:
    """Where a footer starts, its first row that equals a statistic of the data, and the statistic's name."""
    top = max(_FEWEST_ABOVE, len(values) - _FOOTER_ROWS)
    with np.errstate(over="ignore", invalid="ignore"):
        total, squares = float(values[:top].sum()), float(np.einsum("i,i", values[:top], values[:top]))
    if not squares < _LARGEST**3:
        return None
    found = []
    for start in range(top, len(values)):
        grain = _grain(values[:start])
        deviation = math.sqrt(max(squares - total * total / start, 0) / (start - 1))
        statistics = [
            ("sum", total),
            ("mean", total / start),
            ("standard deviation", deviation),
            ("standard deviation", deviation * math.sqrt(1 - 1 / start)),
        ]
        matched: dict[str, int] = {}
        is_apart = False
        chance = float(len(values) - start) ** 2  # a longer footer gives more ways to match
        for row, (name, statistic) in product(range(start, len(values)), statistics):
            digit = _last_digit(values[row])
            is_new = name not in matched and row not in matched.values()
            if is_new and deviation > 0 and abs(values[row] - statistic) <= digit / 2 + 1e-9 * abs(statistic):
                matched[name] = row
                is_finer = digit < min(map(_last_digit, values[: min(start, _PROBE_ROWS)]))
                if name == "sum":
                    chance *= grain / max(abs(total), grain) * 0.5 ** (np.count_nonzero(values[:start]) - 2)
                else:
                    chance *= min(1, (digit if is_finer else max(digit, grain)) / deviation)
                is_apart |= is_finer or _stands_apart(int(lines[row]), int(lines[start]), tail)
        if matched and chance < (_CHANCE_APART * (len(values) - start) if is_apart else _CHANCE):
            name = min(matched, key=matched.__getitem__)
            found.append((chance, start, matched[name], name))
        total, squares = total + float(values[start]), squares + float(values[start]) ** 2
    return min(found)[1:] if found else None


def _stands_apart(line: int, footer_line: int, tail: Sequence[Record]) -> bool:
    """Whether a row follows the table's only blank line, or has a cell unlike those above the footer."""
    above = [record for record in tail if record.line < footer_line and any(record.cells)]
    cells = next((record.cells for record in tail if record.line == line), [])
    if not above:
        return False
    if above[-1].line - above[0].line < len(above) and footer_line > above[-1].line + 1:
        return True
    for index, cell in enumerate(cells):
        column = [record.cells[index] for record in above if index < len(record.cells)]
        uses = sum(record.cells[index : index + 1] == [cell] for record in tail)
        is_new_label = 2 * len(set(column)) <= len(column) and not is_number(cell)
        if (uses == 1 or not cell) and (
            (cell and is_new_label) or _form(cell) not in map(_form, set(column))
        ):
            return True
    return False


def _form(cell: str) -> tuple[bool, bool, bool]:
    return bool(cell), is_number(cell), any(map(str.isdigit, cell))
