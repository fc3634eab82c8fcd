"""Rows that sum up the others, whose numbers would pass for data."""

import re
from collections.abc import Sequence

from fastweibull import DataError
from fastweibull._cli.messages import quoted
from fastweibull._cli.reader.source import Record

_TOTAL = re.compile(
    r"((grand |sub[ -]?)?totals?|totale|totaal|sum|summe|gesamt|somme|suma)\s*:?", re.IGNORECASE
)
_STATISTIC = re.compile(r"(mean|average|avg|median|count|min|max|std ?dev)\.?\s*:?", re.IGNORECASE)
_FOOTER_ROWS = 6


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
