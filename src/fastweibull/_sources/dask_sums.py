"""One fit to rows that lie in Dask partitions. Workers return sums, and the usual solver asks for them."""

# mypy: disable-error-code="no-untyped-call"

from typing import Any, NamedTuple

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from fastweibull._data.messages import bad_row, failure
from fastweibull._data.pairing import index_mismatch
from fastweibull._data.partitions import partition
from fastweibull._data.rows import check_model_suits_rows, check_rows, column_names, dropped_open_ends
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.records import Estimate, Fault, Model, Point, Progress, Rows, has_estimate

_PILOT_PARTITIONS = 8
PILOT_ROWS_EACH = 4096


class _Part(NamedTuple):
    rows: int
    sums: bytes
    fault: Fault | None
    bad: Rows | None
    """The first bad row alone."""
    doubts: tuple[str | None, ...]
    """Warnings, which would be lost in a worker's log."""


def pilot_partitions(count: int) -> list[int]:
    """A few, evenly spread."""
    return sorted({int((i + 0.5) / _PILOT_PARTITIONS * count) for i in range(_PILOT_PARTITIONS)})


def _checked(flag_means_exact: bool, columns: tuple[Any, ...]) -> Rows:
    return check_rows(Rows._make((*columns, flag_means_exact)))


def _take_pilot(flag_means_exact: bool, *columns: Any) -> Rows:
    rows = _checked(flag_means_exact, columns)
    step = (len(rows.lower) // PILOT_ROWS_EACH) | 1
    pilot = rows.map(lambda column: column[::step].astype(float))
    if pilot.mask is not None:
        pilot.lower[np.asarray(pilot.mask) != 0] = np.nan  # so that every partition gives the same columns
    return pilot._replace(mask=None)


class _Pass(NamedTuple):
    """What a worker does with a partition."""

    flag_means_exact: bool
    model: Model
    kind: int
    point: Point
    threads: int

    def run(self, *columns: Any) -> _Part:
        rows = _checked(self.flag_means_exact, columns)
        fault, sums = core.sum_rows(rows, self.model, self.kind, self.point, self.threads)
        bad = fault and rows.map(lambda column: column[fault.row : fault.row + 1].copy())
        named = dict(zip(column_names(rows)[:-1], columns, strict=False))
        doubts = (index_mismatch(named), dropped_open_ends(rows, self.model))
        return _Part(len(rows.lower), sums, fault, bad, doubts)


def _raise_first_fault(parts: list[_Part], model: Model) -> None:
    first_row = 0
    for part in parts:
        if part.fault and part.bad:
            alike = sum(
                other.fault.alike for other in parts if other.fault and other.fault[:2] == part.fault[:2]
            )
            raise bad_row(
                part.fault._replace(row=0, alike=alike), part.bad, model, first_row + part.fault.row
            )
        first_row += part.rows


def _check_model(given: Rows, model: Model) -> None:
    in_memory = (
        "Compute the whole frame first, as in data=frame.compute(); or arrays with dask.compute(x, ...)."
    )
    if model.method != "mle":
        raise DataError(f'With Dask collections, fit takes only method="mle". {in_memory}', "method")
    if isinstance(model.location, str):
        raise DataError(f"Estimating the location takes too many passes for Dask. {in_memory}", "location")
    if model.location < 0 and given.upper is not None:
        # No one partition can tell whether a lower bound of 0 is an open end.
        raise DataError(
            "With Dask and lower=, the location cannot be negative. Shift the bounds.", "location"
        )


def fit_partitions(given: Rows, model: Model, threads: int, progress: Progress | None) -> Estimate:
    """Dask runs partitions side by side, so each gets one thread unless more are asked for."""
    _check_model(given, model)
    partitions = partition(given.columns, column_names(given))
    spread = pilot_partitions(len(partitions))
    pilots = compute(*(delayed(_take_pilot)(given.flag_means_exact, *partitions[i]) for i in spread))
    pilot = given.with_columns(
        np.concatenate(parts) if isinstance(parts[0], np.ndarray) else parts[0]
        for parts in zip(*(rows.columns for rows in pilots), strict=True)
    )
    check_model_suits_rows(pilot, model)

    doubts: dict[str | None, None] = {}

    def make_pass(kind: int, point: Point) -> list[bytes]:
        run = delayed(_Pass(given.flag_means_exact, model, kind, point, threads or 1).run)
        parts = list(compute(*(run(*columns) for columns in partitions)))
        _raise_first_fault(parts, model)
        doubts.update((doubt, None) for part in parts for doubt in part.doubts)
        if progress is not None:
            progress(1.0)
        return [part.sums for part in parts]

    estimate = core.fit_remotely(pilot, model, make_pass)
    for doubt in filter(None, doubts):
        warn(doubt)
    if not has_estimate(estimate.outcome):
        raise failure(estimate.outcome, None, pilot, model)
    return estimate
