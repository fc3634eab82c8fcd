"""Values as JSON that gives them back with their types, and runs no code to do so.

What JSON lacks is written as {"$type": name, "value": ...}. Only the types listed here can be made from a file.
"""

import datetime as dt
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.records import Array

_TYPE = "$type"
_DECODERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "datetime": dt.datetime.fromisoformat,
    "timedelta": lambda microseconds: dt.timedelta(microseconds=microseconds),
    "decimal": Decimal,
    "uuid": UUID,
    "bytes": bytes.fromhex,
    "scalar": lambda array: array[()],
    "interval": lambda ends: require("pandas").Interval(*ends),
    "period": lambda parts: require("pandas").Period(*parts),
}


def encode(value: Any) -> Any:
    """Return the value in JSON's types."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufSU":
        value = value.item()
    if value is None or isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) and key != _TYPE for key in value):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        dtype = "text" if value.dtype.kind in "UT" else value.dtype.name
        return {_TYPE: "array", "dtype": dtype, "shape": list(value.shape), "value": _items(value.ravel())}
    name, parts = _taken_apart(value)
    return {_TYPE: name, "value": encode(parts)}


def _items(array: Array) -> list[Any]:
    if array.dtype.kind == "f":
        items = array.astype(object)
        items[~np.isfinite(array)] = array[~np.isfinite(array)].astype(str)
        return list(items)
    if array.dtype.kind in "mM":
        return list(array.astype(np.int64).tolist())
    return list(array.tolist() if array.dtype.kind in "biuUT" else encode(array.tolist()))


def _taken_apart(value: Any) -> tuple[str, Any]:
    match value:
        case float():
            return "float", str(value)
        case tuple():
            return "tuple", list(value)
        case dict():
            return "dict", [list(pair) for pair in value.items()]
        case dt.datetime() if not getattr(value, "nanosecond", 0):
            return "datetime", value.isoformat()
        case dt.date() | dt.time() if not isinstance(value, dt.datetime):
            return "date" if isinstance(value, dt.date) else "time", value.isoformat()
        case dt.timedelta() if not getattr(value, "nanoseconds", 0):
            return "timedelta", value // dt.timedelta(microseconds=1)
        case Decimal() | UUID():
            return "decimal" if isinstance(value, Decimal) else "uuid", str(value)
        case bytes():
            return "bytes", value.hex()
        case np.datetime64() | np.timedelta64():
            return "scalar", np.asarray(value)
    return _pandas_label(value)


def _pandas_label(value: Any) -> tuple[str, Any]:
    kind = type(value)
    if kind.__module__.startswith("pandas") and kind.__name__ == "Interval":
        return "interval", [value.left, value.right, value.closed]
    if kind.__module__.startswith("pandas") and kind.__name__ == "Period":
        return "period", [str(value.start_time), value.freqstr]
    raise DataError(
        f"The label {value!r:.60} is a {kind.__name__}, which cannot be saved. Fit with the labels as text."
    )


def decode(value: Any) -> Any:
    """Return what `encode` was given. Anything else raises KeyError, TypeError or ValueError."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if _TYPE not in value:
        return {key: decode(item) for key, item in value.items()}
    if value[_TYPE] == "array":
        return _array(value["value"], value["dtype"]).reshape(value["shape"])
    return _DECODERS[value[_TYPE]](decode(value["value"]))


def _array(items: list[Any], dtype: str) -> Array:
    if dtype == "object":
        return np.fromiter(decode(items), object, len(items))
    if dtype == "text" or dtype.startswith("bytes"):
        return np.array(items, str) if dtype == "text" else np.array(decode(items), bytes)
    if np.dtype(dtype).kind not in "biufmM":
        raise ValueError(dtype)
    return np.array(items, np.int64).view(dtype) if np.dtype(dtype).kind in "mM" else np.array(items, dtype)
