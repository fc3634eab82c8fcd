"""Condensing Dask partitions where they lie. Condensed rows are rows, so merging them is condensing again."""

# mypy: disable-error-code="no-untyped-call"

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Column, Condensed, Model, Rows
from fastweibull._sources.dask_parts import Report, checked, doubts_about, report_on

_MAX_INPUTS = 16  # to one task
_TASK_ROWS = 250_000  # fewer would hardly shrink, so small partitions share a task


class Part(NamedTuple):
    """What came of some partitions."""

    condensed: Condensed | None
    origin: float
    reports: list[Report]
    lower_bounds: frozenset[str]
    """Whether any is "zero", and whether any is "negative", where the two together are ambiguous."""


def _join(parts: Sequence[Rows]) -> Rows:
    def joined(columns: tuple[Column, ...]) -> Column:
        if not any(isinstance(column, np.ndarray) for column in columns):
            return columns[0]
        # Only a mask can be absent from some parts.
        sized = zip(columns, parts, strict=True)
        return np.concatenate([np.zeros(len(part.lower), bool) if c is None else c for c, part in sized])

    columns = zip(*(part.columns for part in parts), strict=True)
    return parts[0] if len(parts) == 1 else parts[0].with_columns(map(joined, columns))


class Condenser(NamedTuple):
    """What the workers do."""

    flag_means_exact: bool
    model: Model
    max_shape: float
    origin: float
    """The location; or, if that is to be estimated, any failure."""
    threads: int

    def _lower_bounds(self, rows: Rows) -> frozenset[str]:
        if rows.upper is None or "location" not in self.model.free or self.model.location_bounds[0] >= 0:
            return frozenset()
        lower, upper = rows.lower, np.asarray(rows.upper)
        kinds = {
            "zero": (lower == 0) & (upper > 0) & (upper < np.inf),
            "negative": (lower < 0) & (lower > -np.inf),
        }
        return frozenset(kind for kind, found in kinds.items() if found.any())

    def condense(self, *partitions: Sequence[Any]) -> Part:
        parts = [checked(self.flag_means_exact, columns) for columns in partitions]
        doubts = [doubts_about(*given, self.model) for given in zip(partitions, parts, strict=True)]
        rows, origin = _join(parts), self.origin
        if "location" in self.model.free:
            origin = min(origin, core.first_failure(rows, self.model, self.threads)[1])
        fault, condensed = core.condense(rows, self.model, self.max_shape, origin, self.threads)
        return Part(
            self._widened(condensed),
            origin,
            [report_on(rows, fault, sum(doubts, ()))],
            self._lower_bounds(rows),
        )

    def _widened(self, condensed: Condensed | None) -> Condensed | None:
        """Seen from a lower origin, a bin may be twice as wide relative to the power of two below it."""
        if condensed is None or "location" not in self.model.free:
            return condensed
        return condensed._replace(width=2 * condensed.width)

    def _merge_rows(self, parts: list[Condensed]) -> Condensed | None:
        rows = _join([part.rows for part in parts])
        origin, width = min(part.origin for part in parts), max(part.width for part in parts)
        counts = tuple(map(math.fsum, zip(*(part.counts for part in parts), strict=True)))
        if len(rows.lower) < core.MIN_CONDENSED_ROWS:
            return Condensed(rows, origin, width, counts)
        merged = self._widened(
            core.condense(rows, self.model._replace(zeros="error"), self.max_shape, origin, 1)[1]
        )
        if merged is None:
            return None
        # Condensing in the same bins keeps the same moments, and so adds no error. In other bins, errors add.
        width = (
            (width**4 + merged.width**4) ** 0.25
            if "location" in self.model.free
            else max(width, merged.width)
        )
        return merged._replace(width=width, counts=counts)

    def merge(self, *parts: Part) -> Part:
        condensed = [part.condensed for part in parts if part.condensed is not None]
        return Part(
            self._merge_rows(condensed) if len(condensed) == len(parts) else None,
            min(part.origin for part in parts),
            [report for part in parts for report in part.reports],
            frozenset().union(*(part.lower_bounds for part in parts)),
        )

    def run(self, partitions: Sequence[tuple[Any, ...]], partition_rows: int) -> Part:
        """One pass. `partition_rows` is a guess at the size of a large partition."""
        inputs, step = list(partitions), min(max(_TASK_ROWS // max(partition_rows, 1), 1), _MAX_INPUTS)
        work: Any = delayed(self.condense)
        while True:
            inputs = [work(*inputs[first : first + step]) for first in range(0, len(inputs), step)]
            if len(inputs) == 1:
                break
            work, step = delayed(self.merge), _MAX_INPUTS
        whole: Part = compute(*inputs)[0]
        if len(whole.lower_bounds) == 2:
            raise DataError(
                "Some lower bounds are 0, which marks left censoring, but others are negative. "
                "Write -inf for an open end, or add a constant to every bound so that none is 0.",
                "lower",
            )
        return whole
