"""Rows that sum up the others, whose numbers would pass for data."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fastweibull import DataError
from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.numbers import is_number
from fastweibull._cli.reader.source import Lines, Record

_Floats = NDArray[np.float64]

_TOTAL = re.compile(
    r"((grand |sub[ -]?)?totals?|totale|totaal|sum|summe|gesamt|somme|suma)\s*:?", re.IGNORECASE
)
_STATISTIC = re.compile(r"(mean|average|avg|median|count|min|max|std ?dev)\.?\s*:?", re.IGNORECASE)
_FOOTER_ROWS = 6
_FEWEST_ABOVE = 3
_PROBE_ROWS = 50
_SUBTOTAL_ROWS = 100_000
_MOST_SUBTOTALS = 20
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
            raise DataError(
                f"{unit.capitalize()} {line} opens with {quoted(opening)}, so it seems to sum up other rows. "
                f"Give --last-line {line - 1} to stop above it, or --last-line {openings[-1][0]} to read it as data."
            )


def query_totals(values: _Floats, lines: Lines, tail: Sequence[Record], unit: str) -> tuple[int, str] | None:
    """The first row that seems to sum up others, and a note on it. The evidence is arithmetic alone.

    Any row may equal a sum or a mean by accident. Each test estimates that chance from the number of digits.
    """
    if len(values) <= _FEWEST_ABOVE or not np.abs(values[:_PROBE_ROWS]).max() < _LARGEST:
        return None
    for name in ("sum", "mean"):
        if rows := _subtotals(values, name):
            where = ", ".join(str(lines[row]) for row in rows[:_FOOTER_ROWS]) + ", ..." * (
                len(rows) > _FOOTER_ROWS
            )
            return rows[0], (
                f"{unit}s {where} each equal the {name} of the rows just above. "
                "If they are subtotals, remove them: they were taken for data."
            )
    if found := _footer(values, lines, tail):
        start, row, name = found
        remedy = f"give --last-line {lines[start - 1]}" if tail else "remove it"
        return row, f"{unit} {lines[row]} equals the {name} of the rows above. If it is not data, {remedy}."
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


def _subtotals(values: _Floats, name: str) -> list[int]:
    """Rows that each close a block of rows with its sum or mean, from the top to the end of the table."""
    values, is_whole = values[:_SUBTOTAL_ROWS], len(values) <= _SUBTOTAL_ROWS
    rows: list[int] = []
    grain, start, chance = _grain(values), 0, 1.0
    digit = min(map(_last_digit, values[:_PROBE_ROWS]))
    while len(block := values[start:]) > 2 and len(rows) < _MOST_SUBTOTALS:
        above = np.cumsum(block[:-1]) / (1 if name == "sum" else np.arange(1, len(block)))
        is_equal = np.abs(block[1:] - above) <= digit / 2 + 1e-9 * np.abs(above)
        is_equal[0] = False
        if not is_equal.any():
            break
        size = int(is_equal.argmax()) + 1
        if name == "sum":  # each further row makes a value as large as their sum about half as likely
            chance *= grain / max(abs(block[size]), grain) * 0.5 ** (np.count_nonzero(block[:size]) - 2)
        else:
            chance *= size * grain / max(block[:size].std(), grain)
        rows.append(start + size)
        start += size + 1
    reaches_end = (is_whole and len(values) - start <= 2) or len(rows) == _MOST_SUBTOTALS
    return rows if len(rows) > 1 and chance < _CHANCE * (1 if reaches_end else _CHANCE) else []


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
