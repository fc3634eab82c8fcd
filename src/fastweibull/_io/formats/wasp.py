"""A WAsP observed wind climate (.tab), as a table with a row for each class of speed in each sector.

Its lines are: a title; latitude, longitude and height; the number of sectors, a factor for the speeds and
an offset for the directions; each sector's percentage; and for each class, its upper speed and its per mille
of each sector.
"""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from fastweibull._io.formats.content import Content
from fastweibull._io.formats.records import decode_lines
from fastweibull._io.source import Body, Outline
from fastweibull._native.errors import DataError

_NAMES = ("lower", "upper", "direction", "frequency")
_HEADER_LINES = 4
_PROBE_LINES = 20
_READINGS = 1000


def _numbers(line: str) -> list[float]:
    """The numbers of a line, or none if it holds anything else."""
    try:
        return [float(cell.replace(",", ".")) for cell in line.strip("\x1a").split()]
    except ValueError:
        return []


def is_wind_climate(head: Sequence[str]) -> bool:
    if len(head) <= _HEADER_LINES:
        return False
    title, site, settings, percentages, *classes = map(_numbers, head[:_PROBE_LINES])
    # Under a title of numbers it could be a list of them, so every class must then be of the right width.
    widths = {len(row) for row in classes if row} if len(title) > 1 else {len(classes[0])}
    is_shaped = len(site) >= 3 and len(settings) in (3, 4)
    return is_shaped and settings[0] == len(percentages) and widths == {len(percentages) + 1}


class WindClimate:
    def __init__(self, content: Content, notes: Sequence[str]) -> None:
        text = list(decode_lines(content.blocks()))
        _, factor, offset, *_ = _numbers(text[2])
        percentages = np.array(_numbers(text[3]))
        sectors = len(percentages)
        rows = {
            line: _numbers(row)
            for line, row in enumerate(text, 1)
            if line > _HEADER_LINES and row.strip("\x1a \t\r\n")
        }
        if not (0 < factor < np.inf and np.isfinite(offset)):
            raise DataError(
                "Line 3 of a WAsP file needs a positive speed factor and a finite direction offset."
            )
        if not (percentages.min() >= 0 and 0 < percentages.sum() < np.inf):
            raise DataError("Line 4 of a WAsP file needs each sector's percentage.")
        previous = 0.0
        for line, row in rows.items():
            if len(row) != sectors + 1 or not all(0 <= value < np.inf for value in row) or row[0] <= previous:
                raise DataError(
                    f"Line {line} of this WAsP file needs a speed above {previous:g} and {sectors} frequencies."
                )
            previous = row[0]

        table = np.array(list(rows.values()))
        edges, totals = factor * np.append(0, table[:, 0]), table[:, 1:].sum(axis=0)
        if (hollow := (totals == 0) & (percentages > 0)).any():
            raise DataError(f"Line 4 gives sector {hollow.argmax() + 1} a share, but its classes are all 0.")
        shares = table[:, 1:] / np.where(totals > 0, totals, 1) * percentages / percentages.sum()
        centres = (offset + np.arange(sectors) * 360 / sectors) % 360
        columns = np.broadcast_arrays(edges[:-1, None], edges[1:, None], centres, _READINGS * shares)
        numbers = {index: pl.Series(column.ravel()) for index, column in enumerate(columns)}
        texts = {index: column.cast(pl.String) for index, column in numbers.items()}
        self._body = Body(numbers, texts, np.repeat(list(rows), sectors))
        note = (
            f"A WAsP file holds no counts, so n and the standard errors are those of {_READINGS:,} readings."
        )
        sample = list(zip(*texts.values(), strict=True))
        self.outline = Outline(_NAMES, sample, [*notes, note], is_wind_climate=True)

    def body(self, wanted: Collection[int], plain: Collection[int]) -> Body:
        return self._body
