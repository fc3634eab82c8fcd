"""Evidence that wind speeds are not in the unit that the power density takes them for."""

import re

import numpy as np

from fastweibull._cli import terminal
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import quoted
from fastweibull._io.units import SPEED_UNITS

_WINDIEST_MEDIAN = 11  # m/s: a mean of about 12, which few sites reach over a year at any height
_FEWEST_READINGS = 100  # fewer may be one gale, yearly maxima or a list of classes
_PEAK_NAME = re.compile(r"max|gust|peak", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"(?<![\d.])0[.,]1 ?(kn\w*|kts?)|tenths(?! of (a )?m ?/ ?s)|beaufort|(?<![a-z])(bft|fps|(ft|cm) ?/ ?s)(?![a-z])",
    re.IGNORECASE,
)


def check(data: Dataset, given: str | None) -> None:
    """Go by the row of units, or else the column's name; or, if nobody names a unit, by the speeds."""
    if "x" not in data.names:  # a WAsP file is in m/s
        return
    name, taken = data.names["x"], given or "m/s"
    units = _units_in(data.units.get("x", "")) or _units_in(name)
    other = _OTHER_UNIT.search(f"{data.units.get('x', '')} {name}")
    if other and not (given == "dm/s" and other[0].lower() == "tenths" and units in ([], ["m/s"])):
        terminal.warning(
            f"The file says that {quoted(name)} is in {quoted(other[0])}, but the power density is for {taken}. "
            f"Convert the speeds to {taken}."
        )
    elif units and taken not in units and not other:
        terminal.warning(
            f"The file says that {quoted(name)} is in {units[0]}, but the power density is "
            f"for {taken}. Give --speed-unit {units[0]}."
        )
    elif not units and given is None and not _PEAK_NAME.search(name) and _are_mostly_high(data):
        terminal.warning(
            f"Most speeds in {quoted(name)} are above {_WINDIEST_MEDIAN}, which is rare in m/s. "
            "Name their unit with --speed-unit knots, mph, km/h, dm/s (tenths) or m/s; convert any other."
        )


def _units_in(label: str) -> list[str]:
    """The units that end a word, as in "sknt" and "windmph". One of two letters must be the whole word."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)
    if re.search(rf"(?<![\d.a-z])({SPEED_UNITS['dm/s']})", words, re.IGNORECASE):  # which m/s ends
        return ["dm/s"]
    return [
        unit
        for unit, spellings in SPEED_UNITS.items()
        if unit != "dm/s"
        and re.search(rf"((?<![a-z])|(?=[a-z]{{3}}))({spellings})(?![a-z])", words, re.IGNORECASE)
    ]


def _are_mostly_high(data: Dataset) -> bool:
    arrays = data.arrays
    speeds = arrays["x"] if "x" in arrays else (np.maximum(arrays["lower"], 0) + arrays["upper"]) / 2
    if "weights" not in arrays and len(speeds) < _FEWEST_READINGS:
        return False
    weights = arrays.get("weights", np.ones(len(speeds)))
    return bool(2 * weights[speeds > _WINDIEST_MEDIAN].sum() > weights.sum())
