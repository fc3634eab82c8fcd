"""Values that stand for "no reading", and would pass for data."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.cells.meanings import LOGGER_CODE, looks_like_code
from fastweibull._io.messages import advice
from fastweibull._io.options import Kind
from fastweibull._io.source import Flags

_FAR = 3  # times the next value
_FAR_FOR_NINES = 1.5
_FEWEST_OTHERS = 4
_MAX_CODES = 3
_MAY_HOLD_NINES = (Kind.COVARIATE, Kind.UPPER)  # among counts, a large one is no surprise
_SMALLEST_PILE = 4
_PILE_RATIO = 3  # times the count of each of the next few values
_NEXT_FEW = 5


def is_too_common(value: float, count: int, rows: int) -> bool:
    """Whether so many rows are too much of a column to advise leaving out for this value."""
    return count > 3 and count > rows * (0.5 if looks_like_code(value) else 0.25)


def query_codes(values: NDArray[np.float64], kind: Kind, running: Flags | None) -> Iterator[str]:
    """Ask about extremes that are known codes, or that lie far outside the rest and repeat or are all nines."""
    rows = len(values)
    ends = values.min(), values.max()
    if not np.isfinite(ends).all():
        is_finite = np.isfinite(values)
        values, running = values[is_finite], None if running is None else running[is_finite]
        ends = values.min(initial=0), values.max(initial=0)
    for sign, end in zip((-1, 1), ends, strict=True):
        rest, rest_running = values, running
        for _ in range(_MAX_CODES):
            is_known = LOGGER_CODE.fullmatch(f"{end:.15g}")
            is_suspect = kind.is_sample or (kind in _MAY_HOLD_NINES and looks_like_code(end))
            if sign * end <= 0 or not (is_known or (is_suspect and _is_outlying(rest, end, kind))):
                break
            same = rest == end
            # A test that is stopped leaves many units running at one late time.
            if is_known or not kind.is_sample or rest_running is None or not rest_running[same].all():
                yield _query(float(end), int(same.sum()), rows, kind)
            rest, rest_running = rest[~same], None if rest_running is None else rest_running[~same]
            end = rest.max(initial=0) if sign > 0 else rest.min(initial=0)


def pile_at_top(values: NDArray[np.float64]) -> int:
    """How many rows share the largest value, if they are many more than the values below it lead one to expect.

    It is 0 for a value that `query_codes` asks about.
    """
    top = values.max(initial=-np.inf)
    count = int(np.count_nonzero(values == top))
    if count < _SMALLEST_PILE or count == len(values):
        return 0
    _, counts = np.unique(values[values < top], return_counts=True)
    is_queried = LOGGER_CODE.fullmatch(f"{top:.15g}") or _is_outlying(values, top, Kind.TIME)
    return count if count > _PILE_RATIO * counts[-_NEXT_FEW:].max() and not is_queried else 0


def _is_outlying(values: NDArray[np.float64], end: float, kind: Kind) -> bool:
    count, is_nines = int(np.count_nonzero(values == end)), looks_like_code(end)
    if len(values) - count < _FEWEST_OTHERS or (count == 1 and not is_nines):
        return False
    if end < 0:
        return int(np.count_nonzero(values < 0)) == count
    ratio = _FAR_FOR_NINES if is_nines and count > 1 and kind.is_sample else _FAR
    return int(np.count_nonzero(values > end / ratio)) == count


def _query(value: float, count: int, rows: int, kind: Kind) -> str:
    found = f"holds {value:.15g}" + (f" in {count:,} rows" if count > 1 else "")
    if kind is (Kind.UPPER if value > 0 else Kind.LOWER):  # to leave out such rows would drop the survivors
        return f"{found}. " + advice("If that means no bound, give {open_end}.", open_end=value)
    if_running = advice("If those units were still running, mark them in a column for {event}; if")
    opening = if_running if kind is Kind.TIME else "If"
    if is_too_common(value, count, rows):
        remedy = opening + " it is a code for no reading, remove those rows."
        return f"{found} of {rows:,}, far from the rest. " + remedy
    if looks_like_code(value) or value < 0:
        return f"{found}. " + advice("If that marks a missing value, give {na}.", na=value)
    return advice("{}, far above the rest. {} it marks a missing value, give {na}.", found, opening, na=value)
