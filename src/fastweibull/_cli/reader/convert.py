"""From the cells of one column to its array."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._cli.reader.numbers import parse_numbers, sentinel_values
from fastweibull._cli.reader.options import Kind, ReadOptions
from fastweibull._cli.reader.status import Flags, flags_from_numbers, flags_from_text

_OPEN_ENDS = {Kind.LOWER: -np.inf, Kind.UPPER: np.inf}
_SENTINEL = re.compile(r"-(99+0*(\.9+)?|8888+|7777+|6999|7999|3276[78])")


@dataclass(frozen=True)
class Converted:
    """An array, the rows that lack a value, and the rows that are open ends. None means no such rows."""

    values: NDArray[Any]
    missing: Flags | None = None
    open_ends: Flags | None = None


def trimmed(text: pl.Series) -> pl.Series:
    """The cells without padding, and null where nothing is left."""
    text = text.str.strip_chars()
    return text.set(text.eq_missing(""), None)


def convert(
    numbers: pl.Series | None, text: pl.Series | None, kind: Kind, options: ReadOptions, likely: str | None
) -> Converted:
    """Convert a column that came as numbers, as text or as both. `likely` is the file's decimal mark."""
    if text is not None and kind.is_status:
        return Converted(*flags_from_text(text, kind, options.na))
    if text is not None:
        text = trimmed(text if numbers is None else text.set(numbers.is_not_null(), None))
        if kind in _OPEN_ENDS:
            text = text.set(text.eq_missing("*"), None)
        parsed = parse_numbers(text, options.na, options.decimal, likely)
        numbers = parsed if numbers is None else numbers.fill_null(parsed)
    assert numbers is not None
    if kind.is_status:
        return Converted(*flags_from_numbers(numbers, kind, options.na))

    open_ends = None
    if kind in _OPEN_ENDS and numbers.has_nulls():
        open_ends = numbers.is_null().to_numpy()
        numbers = numbers.fill_null(_OPEN_ENDS[kind])
    values = numbers.to_numpy()
    missing = np.isnan(values)
    if options.na:
        missing |= np.isin(values, sentinel_values(options.na, options.decimal))
    return Converted(values, missing, open_ends)


def likely_sentinel(values: NDArray[np.float64]) -> str | None:
    """The least finite value, if it is one that loggers write for "no reading"."""
    least = values.min()
    if least == -np.inf:
        least = values.min(where=np.isfinite(values), initial=0)
    text = f"{least:.15g}"
    return text if _SENTINEL.fullmatch(text) else None
