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
        if self.starts is None:
            sizes = np.full(math.prod(self.shape), self.rows.lower.shape[-1], np.int64)
        else:
            sizes = np.diff(self.starts)
        offsets = [self._offsets(column) for column in self.rows.columns]
        table = core.fit_groups(self.rows, model, sizes, offsets, threads, progress)
        return table.reshape(len(table), *self.shape)


def as_estimate(table: Array) -> Estimate:
    """Name the rows of a table of figures, and give its counts their type."""
    figures: dict[str, Any] = dict(zip(Estimate._fields, table, strict=False))
    for name in ("outcome", "iterations"):
        figures[name] = figures[name].astype(np.int64)
    return Estimate(**figures)
