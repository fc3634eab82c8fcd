"""The limits on a design's size, which are checked before any of its columns is built."""

from collections.abc import Sequence
from typing import NamedTuple

from fastweibull._native.core import MAX_DESIGN_CELLS, MAX_DESIGN_COLUMNS, MAX_LEVELS
from fastweibull._native.errors import DataError
from fastweibull._native.message import function, option

_USE_FEWER: str = (
    "Use fewer"
    + option("candidates", text="; or to test many columns one at a time, use " + function("screen"))
    + "."
)


class TermSize(NamedTuple):
    name: str
    columns: int
    is_coded: bool


def check_width(columns: int, keyword: str, remedy: str = _USE_FEWER, beside: str = "") -> None:
    """Refuse too many of the coefficients that are solved for together."""
    if columns > MAX_DESIGN_COLUMNS:
        raise DataError(
            f"The model would have {columns:,} coefficients{beside}, and the limit is {MAX_DESIGN_COLUMNS:,}. "
            + remedy,
            keyword,
        )


def check_size(scale: Sequence[TermSize], shape: Sequence[TermSize], keyword: str) -> None:
    """The largest factor of the scale is eliminated, so it has a limit of its own."""
    total = sum(term.columns for term in (*scale, *shape))
    if total <= MAX_DESIGN_COLUMNS:
        return
    largest = max((term for term in scale if term.is_coded), key=lambda term: term.columns, default=None)
    others = [term for term in (*scale, *shape) if term is not largest]
    dense, remedy = sum(term.columns for term in others), _USE_FEWER
    if others and 2 * (widest := max(others, key=lambda term: term.columns)).columns > dense:
        remedy = f"{widest.name} has {widest.columns:,} of them. If it holds numbers, convert it; or merge its levels."
    check_width(dense, keyword, remedy, "" if largest is None else f" besides those of {largest.name}")
    assert largest is not None
    limit = min(MAX_LEVELS - 1, MAX_DESIGN_CELLS // max(dense, 1) - dense)
    if largest.columns > limit:
        raise DataError(
            f"{largest.name} would have {largest.columns:,} coefficients, and beside {dense:,} others the limit is "
            f"{limit:,}. If it holds numbers, convert it; or merge its levels, or use fewer other covariates.",
            keyword,
        )
