"""Wind directions: reading them, and sharing them among the sectors of the compass."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_numbers, decoded
from fastweibull._data.frames import library_of
from fastweibull._data.grid import find_grid
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import cell
from fastweibull._native.records import Array

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
COMPASS = {point: 22.5 * place for place, point in enumerate(_POINTS)}
MAX_SECTORS = 360
_NAMED_POINTS = {"NORTH": 0.0, "EAST": 90.0, "SOUTH": 180.0, "WEST": 270.0}
_NO_DIRECTION = dict.fromkeys(("CALM", "VAR", "VRB", "VARIABLE", ""), np.nan)
_MIN_DISTINCT = 6  # fewer directions do not show how they were rounded
_FEWEST_TO_JUDGE = 50
_TENS_IN_A_TURN = 36
_GOLDEN = (5**0.5 - 1) / 2


def as_speeds(speed: Any) -> Array:
    """Numbers, with 0 for the word Calm."""
    return _with_words(speed, "speed", {"CALM": 0.0, "": np.nan}, "Give numbers, or Calm.")


def as_bearings(direction: Any) -> Array:
    """Degrees, from numbers or compass points. Calm and variable winds have none."""
    words = COMPASS | _NAMED_POINTS | _NO_DIRECTION
    return _with_words(direction, "direction", words, "Give degrees, or English compass points such as NNE.")


def _with_words(values: Any, name: str, words: Mapping[str, float], remedy: str) -> Array:
    try:
        return as_numbers(values, name)
    except DataError as error:
        if error.row is None:
            raise
    items = decoded(values).to_pylist() if library_of(values) == "pyarrow" else list(values)
    meanings: dict[str, float] = {}
    for row, item in enumerate(items):
        if isinstance(item, str) and item not in meanings:
            word = item.strip().upper()
            try:
                meanings[item] = words[word] if word in words else float(word)
            except ValueError:
                raise DataError(cell(name, row) + f" is {str(item)!r:.60}. {remedy}", name, row) from None
    return as_numbers([meanings[item] if isinstance(item, str) else item for item in items], name)


def signed_bearings(bearings: Array) -> str:
    """A remedy, if the directions seem to run from -180 to 180. A code for no reading is one value alone."""
    is_signed = len(np.unique(bearings[bearings < 0])) > 1 and np.abs(bearings).max() <= 180
    return "If these run from -180 to 180, add 360 to the negative ones. " * bool(is_signed)


class Shares(NamedTuple):
    """A reading has an entry for each sector in which it has a share."""

    reading: Array
    sector: Array
    share: Array | None
    """None if every reading is in one sector."""


def share_among_sectors(bearings: Array, sectors: int, *, whole: bool) -> Shares:
    """A rounded bearing stands for an arc, and is shared among the sectors that the arc spans.

    With `whole`, readings are dealt out in those proportions and not split.
    """
    if sectors > 1 and len(bearings) >= _FEWEST_TO_JUDGE and bearings.max() <= _TENS_IN_A_TURN:
        warn(
            f"No direction is above {bearings.max():g} degrees. If they are in tens of degrees, radians or numbered "
            "sectors, convert them to degrees."
        )
    reading, place = np.arange(len(bearings)), bearings * sectors / 360 + 0.5
    grid = find_grid(bearings % 360) if len(np.unique(bearings % 360)) >= _MIN_DISTINCT else None
    points = round(360 / grid.step) if grid else 0
    is_fine = points >= 360 and points % sectors == 0  # every sector then holds as many points
    if grid is None or not points or is_fine or abs(points * grid.step - 360) > grid.step / 4:
        return Shares(reading, np.floor(place).astype(np.int16) % sectors, None)

    arc = sectors / points  # in sectors
    offset = grid.origin / grid.step
    offset = 0 if abs(offset - round(offset)) < 0.1 else offset % 1  # 23 for 22.5 is still on the compass
    start = (np.round(bearings * points / 360 - offset) + offset - 0.5) * arc + 0.5
    if whole:
        rank = np.empty_like(reading)
        rank[np.argsort(start, kind="stable")] = reading
        return Shares(
            reading, np.floor(start + arc * ((rank + 0.5) * _GOLDEN % 1)).astype(np.int16) % sectors, None
        )
    sector = np.floor(start)[:, None] + np.arange(np.ceil(arc) + 1)
    share = np.round(
        (np.minimum(sector + 1, start[:, None] + arc) - np.maximum(sector, start[:, None])) / arc, 12
    )
    reading, column = np.nonzero(share > 1e-9)
    is_split = len(reading) > len(bearings)
    return Shares(
        reading,
        sector[reading, column].astype(np.int16) % sectors,
        share[reading, column] if is_split else None,
    )
