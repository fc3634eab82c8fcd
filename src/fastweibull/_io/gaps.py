"""Leaving out the rows that lack a value, and saying so."""

from collections.abc import Mapping, Sequence

import numpy as np

from fastweibull._io.cells.labels import Groups
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import counted, listed, quoted
from fastweibull._io.source import Converted, Flags
from fastweibull._native.errors import DataError


def find_gaps(
    columns: Mapping[str, Converted], names: Mapping[str, str], groups: Groups | None
) -> dict[str, Flags]:
    """The rows that lack a value, by the name of each column that has any."""
    found = [(names[key], column.missing) for key, column in columns.items()]
    if "lower" in columns and "upper" in columns:
        says_nothing = (columns["lower"].values == -np.inf) & (columns["upper"].values == np.inf)
        found += [(names["lower"], says_nothing), (names["upper"], says_nothing)]
    if groups is not None:
        found += [
            (name, text.is_null().to_numpy()[groups.codes])
            for name, text in zip(groups.names, groups.labels, strict=True)
            if text.has_nulls()
        ]

    gaps: dict[str, Flags] = {}
    for name, rows in found:
        if rows is not None and rows.any():
            gaps[name] = gaps[name] | rows if name in gaps else rows
    return gaps


def without_gaps(data: Dataset, gaps: Mapping[str, Flags], by: Sequence[str]) -> Dataset:
    """`by` names the labels whose groups the user asked for."""
    if not gaps:
        return data
    missing = np.logical_or.reduce(list(gaps.values()))
    if missing.all():
        raise DataError(f"No rows are left: each has a missing value in {listed(list(gaps))}.")
    note = (
        f"Left out {np.count_nonzero(missing):,} of {counted(len(missing), 'row')} for a missing value in "
        f"{listed(list(gaps))}; the first is {data.first(missing)}."
    )
    kept = data.take(np.flatnonzero(~missing))
    if by and data.groups is not None and (groups := kept.groups) is not None:
        keys = [groups.labels.columns[groups.names.index(name)] for name in by]
        before = data.groups.labels.select(keys).drop_nulls().unique(maintain_order=True)
        lost = before.join(groups.labels, on=keys, how="anti")
        if lost.height:
            first = quoted(", ".join(lost.row(0)))
            note += f" That leaves no rows in {counted(lost.height, 'group')}; the first is {first}."
    return kept.noting(note)
