"""From labels of any kind, in one column or several, to integer codes that sort as the labels do."""

import itertools
import sys
from collections.abc import Callable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.columns import decoded
from fastweibull._data.frames import library_of, names_in
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument
from fastweibull._native.records import Array

_ROWS_AT_ONCE = 1 << 19  # few enough to sort before Ctrl-C has waited long


class Codes(NamedTuple):
    """Each code is from `least` to below `least + span`, though not every such code need occur."""

    codes: Array
    least: int
    span: int
    labels: Callable[[Array], list[Array]]
    """For some codes less `least`, their label in each key."""
    missing: Array | None = None


def key_columns(groups: Any, rows: int | None) -> dict[str, Any]:
    """The key columns by name. A lone column is named "group"."""
    if (names := names_in(groups)) is not None:
        if not names:
            raise DataError("groups has no key columns. Give at least one.", "groups")
        return {str(name): groups[name] for name in names}
    if isinstance(groups, np.ndarray) and groups.ndim == 2:
        groups = list(groups.T)
    if not (isinstance(groups, list | tuple) and groups and _is_column(groups[0])):
        return {"group": groups}
    if isinstance(groups, list) and isinstance(groups[0], tuple) and len(groups) == rows:
        groups = [list(column) for column in zip(*groups, strict=True)]  # a tuple for each row
    own = [name if isinstance(name := getattr(key, "name", None), str) else "" for key in groups]
    named = all(own) and len(set(own)) == len(own)
    return {own[i] if named else f"key_{i}": key for i, key in enumerate(groups)}


def _is_column(item: Any) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes | Set)


def encode(keys: Mapping[str, Any], rows: int) -> Codes:
    """Code the rows by all their keys, the first being the most significant."""
    joint = None
    for name, values in keys.items():
        if not _is_column(values) or getattr(values, "ndim", 1) != 1 or len(values) != rows:
            what = argument("groups") if len(keys) == 1 else f"The key {name!r} of " + argument("groups")
            raise DataError(
                what + f" must be a column with one label for each of the {rows:,} rows.", "groups"
            )
        codes = _encode_column(values)
        joint = codes if joint is None else _combine(joint, codes)
    assert joint is not None
    return joint


def plain_labels(values: Any) -> Array:
    """A column of labels in memory as an array, with None for each that is missing."""
    if not _is_column(values):
        raise DataError(
            argument("groups") + f" must be a column with one label per row, not {values!r:.60}.", "groups"
        )
    codes, least, _, labels, missing = encode({"group": values}, len(values))
    if missing is not None and missing.all():
        return np.full(len(missing), None)
    (column,) = labels(codes - least)
    if missing is not None:
        column = column.astype(object)
        column[missing] = None
    return column


def _either(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first | second


def _combine(major: Codes, minor: Codes) -> Codes:
    pairs = _encode_integers((major.codes - major.least) * minor.span + (minor.codes - minor.least))

    def labels(codes: Array) -> list[Array]:
        high, low = np.divmod(pairs.labels(codes)[0], minor.span)
        return major.labels(high) + minor.labels(low)

    return pairs._replace(labels=labels, missing=_either(major.missing, minor.missing))


def _encode_column(values: Any) -> Codes:
    library = library_of(values)
    if library == "pandas" and getattr(getattr(values.dtype, "pyarrow_dtype", None), "ordered", False):
        values, library = sys.modules["pyarrow"].array(values), "pyarrow"
    if library == "pyarrow" and getattr(values.type, "ordered", False):
        return _encode_ordered(values)
    if library == "pyarrow":
        values = decoded(values)
    if library == "pandas" and not (isinstance(values.dtype, np.dtype) and values.dtype.kind in "iub"):
        ordered = getattr(values.dtype, "ordered", False)
        codes, distinct = sys.modules["pandas"].factorize(values, sort=ordered)
        return _from_dictionary(codes, np.asarray(distinct), codes < 0, in_order=ordered)
    if library == "polars" and values.dtype.is_float():
        values = values.to_numpy()  # its nulls become NaN
    elif library == "polars" and "Int128" in str(values.dtype):
        values = values.to_list()  # NumPy has no such integers
    elif library == "pyarrow" and (values.null_count or getattr(values.type, "tz", None)):
        values = values.to_pylist()
    elif library == "polars" and (values.null_count() or not values.dtype.is_numeric()):
        values = values.alias("")  # Polars would take a name such as "^a$" for a pattern
        distinct = values.drop_nulls().unique().sort()
        codes = values.replace_strict(distinct, np.arange(len(distinct)), default=-1).to_numpy()
        # NumPy's dates have no time zone.
        is_zoned = getattr(values.dtype, "time_zone", None)
        labels = np.array(distinct.to_list(), object) if is_zoned else distinct.to_numpy()
        return _from_dictionary(codes, labels, codes < 0, in_order=True)
    masked = np.ma.getmaskarray(values) if hasattr(values, "mask") and library == "numpy" else None
    array = np.asarray(values)
    may_be_lossy = array.dtype.kind in "US" or (array.dtype.kind == "f" and np.any(abs(array) >= 2.0**53))
    if may_be_lossy and not isinstance(values, np.ndarray):
        # Or NumPy would make text of a NaN, or round a large integer.
        array = np.asarray(values, dtype=object)
    if hasattr(array.dtype, "na_object"):  # NumPy's text with gaps, which neither sort nor compare as such
        gap, array = array.dtype.na_object, array.astype(object)
        masked = _either(masked, array == gap if isinstance(gap, str) else None)
    kind = array.dtype.kind
    codes = (
        _encode_objects(array) if kind == "O" else _encode_integers(array) if kind in "iub" else _sort(array)
    )
    return codes._replace(missing=_either(codes.missing, masked))


def _encode_ordered(values: Any) -> Codes:
    """An ordered Arrow dictionary keeps its order, as pandas' ordered categories do."""
    if hasattr(values, "chunks"):
        values = values.unify_dictionaries().combine_chunks()
    own = _encode_column(values.dictionary)
    places = values.indices.cast("int64").fill_null(-1).to_numpy()
    is_missing = np.append(np.zeros(len(own.codes), bool) if own.missing is None else own.missing, True)[
        places
    ]
    distinct = own.labels(own.codes - own.least)[0] if not is_missing.all() else np.empty(0, object)
    return _from_dictionary(np.where(is_missing, 0, places), distinct, is_missing, in_order=True)


def _encode_integers(values: Array) -> Codes:
    """Integers that are not too sparse serve as their own codes."""
    least, most = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    if most - least > 2 * len(values) + 1000 or most >= 2**62:
        return _sort(values)
    codes = np.require(values, np.int64, ["C", "A"])
    return Codes(codes, least, most - least + 1, lambda codes: [(codes + least).astype(values.dtype)])


def _sort(values: Array) -> Codes:
    stretches = [slice(first, first + _ROWS_AT_ONCE) for first in range(0, len(values) + 1, _ROWS_AT_ONCE)]
    parts = [np.unique(values[stretch], return_inverse=True) for stretch in stretches]
    distinct = np.unique(np.concatenate([own for own, _ in parts]))
    codes = np.concatenate([np.searchsorted(distinct, own)[inverse] for own, inverse in parts])
    return _from_dictionary(codes, distinct, (distinct != distinct)[codes], in_order=True)


def _encode_objects(values: Array) -> Codes:
    first_rows: dict[Any, int] = {}
    try:
        rows = np.fromiter(map(first_rows.setdefault, values, itertools.count()), np.int64, len(values))
    except TypeError as error:
        raise DataError(
            argument("groups") + f" holds an {error}. Use numbers or text as labels.", "groups"
        ) from None
    present = [row for label, row in first_rows.items() if not _is_missing(label)]
    number = np.full(len(values), -1)
    number[present] = np.arange(len(present))
    codes = number[rows]
    return _from_dictionary(codes, values[present], codes < 0, in_order=False)


def _is_missing(label: Any) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def _from_dictionary(codes: Array, distinct: Array, missing: Array, *, in_order: bool) -> Codes:
    codes = np.maximum(codes, 0, dtype=np.int64)
    if not in_order and len(distinct):
        try:
            order = np.argsort(distinct)
        except TypeError:
            kinds = " and ".join(sorted({type(label).__name__ for label in distinct}))
            raise DataError(
                argument("groups") + f" mixes {kinds}, which cannot be sorted. Use one type.", "groups"
            ) from None
        codes, distinct = np.argsort(order)[codes], distinct[order]
    span = max(len(distinct), 1)
    return Codes(codes, 0, span, lambda codes: [distinct[codes]], missing if missing.any() else None)
