"""From a column of labels to its levels, and a small integer code for each row.

A long column is first reduced to its distinct labels, by the library that holds it. `encode` then orders those few.
"""

from __future__ import annotations

import itertools
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastweibull._data.frames import library_of
from fastweibull._data.labels import encode
from fastweibull._native.errors import DataError, renamed
from fastweibull._native.records import Array

_MIN_ROWS_TO_REDUCE = 2000
_HASH_BITS, _GOLDEN_MULTIPLIER = 19, 0x9E3779B1
_ROWS_AT_ONCE = 1 << 16  # NumPy widens indices to 8 bytes, so it gets a few at a time


def stretches(rows: int) -> Iterator[slice]:
    return (slice(first, first + _ROWS_AT_ONCE) for first in range(0, rows, _ROWS_AT_ONCE))


def code_type(levels: int) -> np.dtype[Any]:
    """Return the narrowest signed type for the codes of so many levels."""
    return np.min_scalar_type(-levels - 1)


def recoded(codes: Array, places: Array) -> Array:
    """Return the place of each code. Code -1, for a missing value, stays."""
    if np.array_equal(places, np.arange(len(places))):
        return codes
    table = np.append(places, -1).astype(code_type(int(places.max(initial=0))))
    found = np.empty(len(codes), table.dtype)
    for rows in stretches(len(codes)):
        table.take(codes[rows], out=found[rows], mode="wrap")
    return found


def occurring(codes: Array, levels: int, among: Array | None = None) -> Array:
    """Return whether each level is that of some row, or of some row among those marked."""
    occurs = np.zeros(levels + 1, bool)
    for rows in stretches(len(codes)):
        occurs[codes[rows] if among is None else codes[rows][among[rows]]] = True
        if occurs[:-1].all():
            break
    return occurs[:-1]


def _of_arrow(column: Any) -> tuple[Array | None, Any]:
    arrow = sys.modules["pyarrow"]
    if "string" in str(column.type) and not column.type.num_fields and not hasattr(column.type, "ordered"):
        column = column.dictionary_encode()
    if not arrow.types.is_dictionary(column.type):
        return None, column
    chunks = column.unify_dictionaries().chunks if hasattr(column, "chunks") else [column]
    labels = chunks[0].dictionary
    signed = arrow.from_numpy_dtype(code_type(len(labels)))
    indices = np.concatenate([chunk.indices.cast(signed).fill_null(-1).to_numpy() for chunk in chunks])
    return indices, arrow.DictionaryArray.from_arrays(
        np.arange(len(labels)), labels, ordered=column.type.ordered
    )


def _of_polars(column: Any) -> tuple[Array | None, Any]:
    polars, column = sys.modules["polars"], column.alias("")
    if not str(column.dtype).startswith(("String", "Categorical", "Enum")):
        return (
            _of_numpy(column.to_numpy())
            if column.dtype.is_integer() and not column.null_count()
            else (None, column)
        )
    labels = column.unique().drop_nulls()
    if column.dtype == polars.String:
        column = column.cast(polars.Enum(labels))
    own = labels.cast(column.dtype).to_physical().to_numpy()
    places = np.full(int(own.max(initial=0)) + 1, -1)
    places[own] = np.arange(len(own))
    return recoded(column.to_physical().cast(polars.Int32).fill_null(-1).to_numpy(), places), labels


def _by_hashing(column: Array) -> tuple[Array, Array]:
    """A table guesses each row's label from a hash of its bytes. Only the rows that it gets wrong are looked up."""
    words = column.itemsize // 4
    multipliers = np.cumprod(np.full(words, _GOLDEN_MULTIPLIER, np.uint32), dtype=np.uint32)
    table, indices = np.zeros(1 << _HASH_BITS, np.int32), np.empty(len(column), np.int32)
    places: dict[bytes, int] = defaultdict(itertools.count().__next__)
    labels = np.empty((0, words), np.uint32)
    for rows in stretches(len(column)):
        own = np.ascontiguousarray(column[rows]).view(np.uint32).reshape(-1, words)
        slots = (own ^ (own >> 15)) @ multipliers >> (32 - _HASH_BITS)
        guesses = table.take(slots, out=indices[rows])
        is_wrong = (labels.take(guesses, 0) != own).any(axis=1) if places else np.full(len(own), True)
        wrong = np.flatnonzero(is_wrong)
        keys = own[wrong].view(f"V{column.itemsize}").ravel().tolist()
        table[slots[wrong]] = guesses[wrong] = np.fromiter(map(places.__getitem__, keys), np.int32)
        if len(places) > len(labels):
            labels = np.frombuffer(b"".join(places), np.uint32).reshape(-1, words)
    return indices, labels.view(column.dtype).ravel()


def _of_numpy(column: Array) -> tuple[Array | None, Any]:
    kind = column.dtype.kind
    if kind in "iu" and (span := int(column.max()) - int(least := column.min()) + 1) <= len(column):
        wide = np.uint64 if kind == "u" else np.int64
        indices = np.subtract(
            column, least, np.empty(len(column), code_type(span)), dtype=wide, casting="unsafe"
        )
        return indices, np.arange(span, dtype=wide) + least
    if kind in "iufU" and column.itemsize >= 4:
        return _by_hashing(column)
    if kind != "O":
        return None, column
    places: dict[Any, int] = defaultdict(itertools.count().__next__)
    try:
        indices = np.fromiter(map(places.__getitem__, column), np.int32, len(column))
    except TypeError:  # a label that cannot be hashed, which `encode` explains
        return None, column
    return indices, np.fromiter(places, column.dtype)


def _of_pandas(column: Any) -> tuple[Array | None, Any]:
    pandas, dtype = sys.modules["pandas"], column.dtype
    if str(dtype) == "category":
        return column.codes.copy(), pandas.Categorical.from_codes(
            np.arange(len(dtype.categories)), dtype=dtype
        )
    if getattr(dtype, "storage", "").startswith("pyarrow"):
        indices, labels = _of_arrow(sys.modules["pyarrow"].array(column))
        if indices is not None:
            return indices, labels
    if (isinstance(dtype, np.dtype) and dtype.kind in "iuO") or str(dtype).startswith("str"):
        return _of_numpy(np.asarray(column))
    indices, labels = pandas.factorize(column, size_hint=_MIN_ROWS_TO_REDUCE)
    return indices.astype(code_type(len(labels))), labels


def _reduced(column: Any) -> tuple[Array | None, Any]:
    """Return each row's index into a shorter column, with -1 for a gap, and that column; or None and the column."""
    if len(column) < _MIN_ROWS_TO_REDUCE or getattr(column, "ndim", 1) != 1:
        return None, column
    if isinstance(column, list | tuple) and isinstance(column[0], str):
        column = np.fromiter(column, object)
    if type(column) is np.ndarray:
        return _of_numpy(column)
    reduce = {"pandas": _of_pandas, "polars": _of_polars, "pyarrow": _of_arrow}.get(library_of(column))
    return (None, column) if reduce is None else reduce(column)


def plain_level(level: Any) -> Any:
    """A column of whole numbers turns to floats once it has a gap, and its levels should keep their names."""
    level = level.item() if isinstance(level, np.generic) else level
    return int(level) if isinstance(level, float) and level.is_integer() else level


def levels_and_codes(column: Any, name: str, keyword: str) -> tuple[tuple[Any, ...], Array]:
    """Return the levels that occur, in order, and each row's place among them; -1 where it has none."""
    if library_of(column) == "pandas" and str(column.dtype) == "category":
        column = getattr(column, "array", column).as_ordered()  # its first category is the reference
    indices, labels = _reduced(column)
    try:
        coded = encode({name: labels}, len(labels))
    except DataError as error:
        raise DataError(renamed(error, name).args[0], keyword) from None
    codes = coded.codes - coded.least
    if coded.missing is not None:
        codes[coded.missing] = -1
    occurs = occurring(codes, coded.span, None if indices is None else occurring(indices, len(labels)))
    codes = recoded(codes, np.cumsum(occurs) - 1)
    levels = coded.labels(np.flatnonzero(occurs))[0] if occurs.any() else np.empty(0)
    if levels.dtype.name.endswith("[ns]"):  # which would become integers
        coarser = levels.astype(levels.dtype.name.replace("[ns]", "[us]"))
        levels = coarser if np.array_equal(coarser, levels) else levels
    listed = levels.tolist()
    if not set(map(type, listed)) <= {str, int}:
        listed = map(plain_level, listed)
    return tuple(listed), codes if indices is None else recoded(indices, codes)
