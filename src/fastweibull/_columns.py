"""Turning whatever NumPy can view into an array that the core can read, without a copy where possible."""

import sys
from collections.abc import Iterable
from numbers import Complex, Number, Real
from typing import Any

import numpy as np

from fastweibull._core import is_readable
from fastweibull._errors import DataError
from fastweibull._records import Array


def as_column(values: Any, name: str) -> tuple[Array, Array | None]:
    """Return the values, and their mask if any are masked. The core judges the values themselves."""
    if is_readable(values):
        return values, None
    mask = None
    # No masked array can exist before numpy.ma is imported, and importing it is slow.
    if "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        mask = np.ma.getmaskarray(values)
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise DataError(f"{name} is not a regular array of numbers: {error}", name) from None
    if is_readable(array):
        return array, mask
    if array.dtype.kind in "fiu":
        with np.errstate(over="ignore"):
            return array.astype(np.float64), mask
    if array.dtype.kind in "mM":
        raise DataError(
            f"{name} holds dates or durations. Give numbers in one unit, such as "
            "(end - start) / np.timedelta64(1, 'h').",
            name,
        )
    # NumPy turns every item of a mixed list into text; the list still knows which one was at fault.
    items = values if isinstance(values, list | tuple) and array.ndim == 1 else array.flat
    return np.fromiter(_numbers(items, name, array.ndim), np.float64).reshape(array.shape), mask


def _numbers(items: Iterable[Any], name: str, dimensions: int) -> Iterable[float]:
    for row, item in enumerate(items):
        if item is None or type(item).__name__ == "NAType":
            yield np.nan
        elif isinstance(item, Real | np.bool_) or (
            isinstance(item, Number) and not isinstance(item, Complex)
        ):
            try:
                yield float(item)  # type: ignore[arg-type]
            except OverflowError:
                yield np.inf
        else:
            shown = item.item() if isinstance(item, np.generic) else item
            kind = "text" if isinstance(shown, str | bytes) else f"of type {type(shown).__name__}"
            raise DataError(
                f"{name}{f'[{row}]' if dimensions == 1 else ''} is {shown!r:.60}, which is {kind}. "
                f"Convert {name} to real numbers first.",
                name,
                row if dimensions == 1 else None,
            )
