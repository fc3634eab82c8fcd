"""From the cells of one column to its array."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._cli.reader.numbers import is_among, parse_numbers, sentinel_values
from fastweibull._cli.reader.options import Kind, ReadOptions
from fastweibull._cli.reader.source import Flags
from fastweibull._cli.reader.status import flags_from_numbers, flags_from_text

_SENTINEL = re.compile(r"-(99+0*(\.9+)?|8888+|7777+|6999|7999|8999|3276[78])|9999+(\.9+)?|999\.9+")


@dataclass(frozen=True)
class Converted:
    """An array, and masks of its rows. None means no such rows.

    Attributes:
        missing: the rows that lack a value.
        doubtful: bounds such as NA, which could be missing or open. They are open in `values`.
    """

    values: NDArray[Any]
    missing: Flags | None = None
    doubtful: Flags | None = None


def convert(
    numbers: pl.Series | None, text: pl.Series | None, kind: Kind, options: ReadOptions, likely: str | None
) -> Converted:
    """Convert a column that came as numbers, as text or as both. `likely` is the file's decimal mark."""
    if text is not None:
        if kind.is_status:
            return _status(*flags_from_text(text, kind, options.na))
        text = (text if numbers is None else text.set(numbers.is_not_null(), None)).str.strip_chars()
        text = text.set(text.eq_missing(""), None)
        words = [*options.na, *options.open_end, "*"] if kind.is_bound else options.na
        parsed = parse_numbers(text, words, options.decimal, likely)
        numbers = parsed if numbers is None else numbers.fill_null(parsed)
    assert numbers is not None
    if kind.is_status:
        return _status(*flags_from_numbers(numbers, kind, options.na))
    if kind.is_bound:
        return _bounds(numbers, text, -np.inf if kind is Kind.LOWER else np.inf, options)

    values = _as_array(numbers)
    if not (options.na or np.isnan(values.min())):  # the usual case needs no mask
        return Converted(values)
    missing = np.isnan(values)
    if options.na:
        missing |= np.isin(values, sentinel_values(options.na, options.decimal))
    if kind is Kind.OPTIONAL:
        return Converted(np.where(missing, np.nan, values))
    return Converted(values, missing)


def _as_array(numbers: pl.Series) -> NDArray[np.float64]:
    """NumPy joins the chunks faster than Polars does, because it asks for huge pages."""
    return np.concatenate([chunk.to_numpy() for chunk in numbers.get_chunks()])


def _status(flags: pl.Series, missing: pl.Series) -> Converted:
    return Converted(flags.to_numpy(), missing.to_numpy() if missing.any() else None)


def _bounds(numbers: pl.Series, text: pl.Series | None, open_end: float, options: ReadOptions) -> Converted:
    """R writes NA for an open end, and to leave those rows out would bias the fit; so NA needs the user's word."""
    values = _as_array(numbers.fill_null(open_end))
    are_words = np.isnan(values)

    def named(cells: Sequence[str]) -> Flags:
        rows = np.isin(values, sentinel_values(cells, options.decimal))
        if are_words.any():
            words = pl.Series(["NaN"]) if text is None else text.fill_null("NaN")
            rows |= are_words & is_among(words, cells).to_numpy()
        return rows

    missing, opened = named(options.na), named([*options.open_end, "*"])
    return Converted(np.where(opened | are_words, open_end, values), missing, are_words & ~missing & ~opened)


def likely_sentinels(values: NDArray[np.float64]) -> list[str]:
    """The least and greatest finite values, where they are what loggers write for "no reading"."""
    ends = np.array([values.min(), values.max()])
    if not np.isfinite(ends).all():
        finite = np.isfinite(values)
        ends = np.array([values.min(where=finite, initial=0), values.max(where=finite, initial=0)])
    return [text for end in dict.fromkeys(ends.tolist()) if _SENTINEL.fullmatch(text := f"{end:.15g}")]
