"""Where each of many groups lies in the columns, and the call that fits them all."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastweibull._native import core
from fastweibull._native.records import Array, Column, Estimate, Model, Progress, Rows

STATISTICS = len(Estimate._fields) - 1
"""The length of a table's first axis: every field of an Estimate but its fault."""


class Layout(NamedTuple):
    """Groups end to end in long columns, or else one along the last axis at each place in a grid."""

    rows: Rows
    starts: Array | None = None
    """For long columns, the first row of each group, and the end of the last."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.lower.shape[:-1] if self.starts is None else (len(self.starts) - 1,)

    @property
    def sizes(self) -> Array:
        if self.starts is None:
            return np.full(math.prod(self.shape), self.rows.lower.shape[-1], np.int64)
        return np.diff(self.starts)

    def end_to_end(self) -> "Layout":
        """The same groups in long columns, which for a grid may be a copy."""
        if self.starts is not None:
            return self
        return Layout(self.rows.map(np.ravel), np.append(0, np.cumsum(self.sizes)))

    def total(self, values: Array) -> Array:
        """Each group's sum of a column. It passes over rows that are in no group."""
        if self.starts is None:
            return np.asarray(values.sum(axis=-1))
        groups = np.repeat(np.arange(len(self.starts) - 1), self.sizes)
        return np.bincount(groups, values[: len(groups)], len(self.starts) - 1)

    def for_each_row(self, values: Array) -> Array:
        """A column that holds each row's group's value, and 1 for rows that are in no group."""
        if self.starts is None:
            return np.broadcast_to(values[..., None], self.rows.lower.shape)
        ungrouped = len(self.rows.lower) - self.starts[-1]
        return np.repeat(np.append(values, values.dtype.type(1)), np.append(self.sizes, ungrouped))

    def group(self, number: int) -> Rows:
        starts = self.starts
        where = (
            np.unravel_index(number, self.shape) if starts is None else slice(*starts[number : number + 2])
        )
        return self.rows.map(lambda column: column[where])

    def _offsets(self, column: Column) -> Array | None:
        if not isinstance(column, np.ndarray):
            return None
        if self.starts is not None:
            return self.starts[:-1] * column.strides[0]
        offsets = np.zeros(1, np.int64)
        for length, stride in zip(self.shape, column.strides, strict=False):
            offsets = np.add.outer(offsets, np.arange(length, dtype=np.int64) * stride).ravel()
        return offsets

    def fit(self, model: Model, threads: int = 0, progress: Progress | None = None) -> Array:
        """Return the fields of each group's Estimate, one after another on the first axis."""
        offsets = [self._offsets(column) for column in self.rows.columns]
        table = core.fit_groups(self.rows, model, self.sizes, offsets, threads, progress)
        return table.reshape(len(table), *self.shape)


def as_estimate(table: Array) -> Estimate:
    """Name the rows of a table of statistics, and give its counts their type."""
    statistics: dict[str, Any] = dict(zip(Estimate._fields, table, strict=False))
    for name in ("outcome", "iterations"):
        statistics[name] = statistics[name].astype(np.int64)
    return Estimate(**statistics)
