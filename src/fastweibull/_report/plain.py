"""Statistics as plain Python values, and as strict JSON."""

import datetime
import math
from enum import Enum
from typing import Any

import numpy as np


def as_plain(value: Any) -> Any:
    """Return the value with lists for arrays, Python's scalars for NumPy's, and dicts for results."""
    if isinstance(value, dict):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, str):
        return str(value)
    return value.to_dict() if hasattr(value, "to_dict") else value


def for_json(value: Any) -> Any:
    """Return the value in JSON's types. NaN and infinity become None, and labels of other types text."""
    match value:
        case float():
            return value if math.isfinite(value) else None
        case None | int() | str():
            return value
        case dict():
            return {_key(key): for_json(item) for key, item in value.items()}
        case list() | tuple():
            return [for_json(item) for item in value]
        case np.ndarray() | np.generic():
            return _array_for_json(np.asarray(value))
        case datetime.date() | datetime.time():
            return value.isoformat()
        case bytes():
            return value.decode(errors="backslashreplace")
    return for_json(value._statistics()) if hasattr(value, "_statistics") else str(value)


def _key(key: Any) -> str:
    return key if isinstance(key, str) else str(for_json(key))


def _array_for_json(array: np.ndarray[Any, Any]) -> Any:
    if array.dtype.names:
        keys = [np.ravel(array[name]) for name in array.dtype.names]
        return np.array([*map(_array_for_json, keys)], object).T.reshape(*array.shape, -1).tolist()
    if array.dtype.kind == "f":
        return np.where(np.isfinite(array), array.astype(float), np.array(None)).tolist()
    if array.dtype.kind in "mM":  # tolist would give a bare count of nanoseconds
        return array.astype(str).tolist()
    return array.tolist() if array.dtype.kind in "biuU" else for_json(array.tolist())
