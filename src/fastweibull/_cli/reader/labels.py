"""Label columns as integer codes, with the labels kept as text."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

_DIGITS = 20


@dataclass(frozen=True)
class Groups:
    """The groups that the label columns make, numbered from 0 in natural order: 2, 10, T2, T10.

    Attributes:
        codes: the group of each row.
        labels: for each label column by name, its text in each group.
    """

    codes: NDArray[np.int64]
    labels: dict[str, list[str]]


def group(columns: Mapping[str, pl.Series]) -> Groups:
    """Number the distinct combinations of one or more String columns that have no nulls."""
    first, *others = columns.values()
    codes = _codes(first)
    for column in others:
        # Renumbering after each column keeps the product from overflowing.
        codes = (codes * len(column) + _codes(column)).rank("dense").cast(pl.Int64) - 1
    array = codes.to_numpy()
    a_row_of = np.empty(array.max() + 1, dtype=np.int64)
    a_row_of[array] = np.arange(len(array))
    return Groups(array, {name: column.gather(a_row_of).to_list() for name, column in columns.items()})


def _codes(column: pl.Series) -> pl.Series:
    label = pl.col("label")
    value = label.cast(pl.Float64, strict=False).fill_nan(None)
    padded = label.str.replace_all("[0-9]+", "0" * _DIGITS + "${0}").str.replace_all(
        f"0*([0-9]{{{_DIGITS}}})", "${1}"
    )
    distinct = (
        column.unique().to_frame("label").sort(value, padded.str.to_lowercase(), label, nulls_last=True)
    )
    return column.cast(pl.Enum(distinct["label"])).to_physical().cast(pl.Int64)
