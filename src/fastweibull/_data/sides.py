"""One-sided bounds, as ends of two-sided intervals."""

from typing import Any

import numpy as np

from fastweibull._data.options import check_choice, check_level
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array


def two_sided_level(level: float, side: str) -> float:
    """The level of the two-sided interval whose end is the bound asked for."""
    level = check_level(level)
    if check_choice(side, "side", ("both", "lower", "upper")) == "both":
        return level
    if level <= 0.5:
        raise DataError(f"A one-sided bound needs a level above 0.5, such as 0.9, not {level:g}.", "level")
    return 2 * level - 1


def keep_side(ends: tuple[Array, Array], side: str, least: Any, most: Any) -> tuple[Any, Any]:
    """Open the end that was not asked for, and give numbers in place of arrays with no axes."""
    low, high = ends
    if side == "upper":
        low = np.where(np.isnan(high), np.nan, least)
    if side == "lower":
        high = np.where(np.isnan(low), np.nan, most)
    return (low, high) if np.ndim(low) else (float(low), float(high))
