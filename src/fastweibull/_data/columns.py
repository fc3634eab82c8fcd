"""Turning whatever NumPy can view into an array that the core can read, without a copy where possible."""

import sys
from collections.abc import Iterable
from datetime import date, timedelta
from numbers import Complex, Number, Real
from typing import Any

import numpy as np

from fastweibull._data.frames import library_of
from fastweibull._native.core import is_readable
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, cell, option
from fastweibull._native.records import Array

_FLAG_REMEDIES = {
    "event": "Give True where the unit failed, as in "
    + option("event", text='event=(status == "failed")')
    + ".",
    "censored": "Give True where the unit was still running, as in "
    + option("censored", text='censored=(status == "running")')
    + ".",
}


def as_column(values: Any, name: str) -> tuple[Array, Array | None]:
    """Return the values, and their mask if any are masked. The core judges the values themselves."""
    if is_readable(values):
        return values, None
    array, mask = _as_array(values, name)
    if is_readable(array):
        return array, mask
    if array.dtype.kind in "fiu":
        with np.errstate(over="ignore"):
            return array.astype(np.float64), mask
    if array.dtype.kind in "mM":
        raise _not_in_one_unit(name, is_duration=array.dtype.kind == "m")
    # NumPy turns every item of a mixed list into text; the list still knows which one was at fault.
    items = values if isinstance(values, list | tuple) and array.ndim == 1 else array.flat
    if mask is not None:
        items = np.where(mask, np.array(None), array).flat
    return np.fromiter(_numbers(items, name, array.ndim), np.float64).reshape(array.shape), mask


def as_numbers(values: Any, name: str) -> Array:
    """Return a number or an array of them as floats, with NaN for any that are masked."""
    column, mask = as_column(values, name)
    return np.asarray(column if mask is None else np.where(mask, np.nan, column), dtype=float)


def decoded(column: Any) -> Any:
    """An Arrow column in its plain encoding. NumPy would read a null in any other as some other row's value."""
    import pyarrow as pa

    if pa.types.is_run_end_encoded(column.type):
        import pyarrow.compute

        return pyarrow.compute.run_end_decode(column)
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def _in_numpy_types(values: Any) -> Any:
    """Cast Polars' wide integers, which NumPy lacks, and its decimals, which would each become a Python object."""
    if hasattr(values, "get_columns"):
        return values.with_columns(map(_in_numpy_types, values.get_columns()))
    dtype = str(getattr(values, "dtype", ""))
    return values.cast(float) if "Int128" in dtype or dtype.startswith("Decimal") else values


def _as_array(values: Any, name: str) -> tuple[Array, Array | None]:
    is_sequence = type(values) in (list, tuple)
    if not is_sequence and library_of(values) == "pyarrow":
        if hasattr(values, "columns"):
            return np.stack([as_numbers(column, name) for column in values.columns], axis=-1), None
        values = decoded(values) if hasattr(values, "null_count") else values
    elif not is_sequence and library_of(values) == "polars":
        values = _in_numpy_types(values)
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError) as error:
        raise DataError(argument(name) + f" is not a regular array of numbers: {error}", name) from None
    if is_sequence and array.ndim > 1 and _nests_containers(values, array.ndim):
        return np.array([as_numbers(item, name) for item in values]), None
    # No masked array can exist before numpy.ma is imported, and importing it is slow.
    is_masked = type(array) is not np.ndarray and "numpy.ma" in sys.modules and np.ma.is_masked(array)
    return np.asarray(array), np.ma.getmaskarray(array) if is_masked else None


def _nests_containers(items: Any, dimensions: int) -> bool:
    """Whether nested lists hold a container whose missing values NumPy would lose."""
    return any(
        dimensions > 2 and _nests_containers(item, dimensions - 1)
        if isinstance(item, list | tuple)
        else type(item) is not np.ndarray
        for item in items
    )


def _not_in_one_unit(name: str, *, is_duration: bool) -> DataError:
    what, duration = ("durations", name) if is_duration else ("dates", "(end - start)")
    return DataError(
        argument(name) + f" holds {what}. Give numbers in one unit: for hours, "
        f"np.asarray({duration}, 'timedelta64[us]') / np.timedelta64(1, 'h').",
        name,
    )


def _numbers(items: Iterable[Any], name: str, dimensions: int) -> Iterable[float]:
    for row, item in enumerate(items):
        if item is None or type(item).__name__ in ("NAType", "MaskedConstant"):
            yield np.nan
        elif isinstance(item, timedelta | np.timedelta64 | date | np.datetime64):
            raise _not_in_one_unit(name, is_duration=isinstance(item, timedelta | np.timedelta64))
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
                (cell(name, row) if dimensions == 1 else argument(name))
                + f" is {shown!r:.60}, which is {kind}. "
                + _FLAG_REMEDIES.get(name, "Convert " + argument(name) + " to real numbers first."),
                name,
                row if dimensions == 1 else None,
            )
