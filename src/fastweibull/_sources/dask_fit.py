"""One fit to rows that lie in Dask partitions.

Workers condense the rows in one pass. Where the rows do not condense, the usual solver asks them for sums.
"""

# mypy: disable-error-code="no-untyped-call"

import math
from typing import Any, NamedTuple

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from fastweibull._data.messages import failure
from fastweibull._data.partitions import partition
from fastweibull._data.rows import column_names
from fastweibull._data.sample import check_model_suits_rows
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import (
    Condensed,
    Estimate,
    Model,
    Outcome,
    Point,
    Progress,
    Rows,
    has_estimate,
)
from fastweibull._sources.bins import ATTEMPTS, SHAPE_MARGIN, UNKNOWN_SHAPE, shape_for_finer_bins
from fastweibull._sources.dask_condensing import Condenser, Part
from fastweibull._sources.dask_parts import Report, checked, doubts_about, raise_first_fault, report_on

_PILOT_PARTITIONS = 8
PILOT_ROWS_EACH = 4096

_LOCATION_MARGIN = 2.0  # more, as a free location widens the covariance
_LOCATION_TOLERANCE = 1e-10  # for the error bound, where there is no falling back on sums

_IN_MEMORY = (
    "Compute the whole frame first, as in "
    + option("data", text="data=frame.compute()")
    + "; or arrays with dask.compute(x, ...)."
)


def pilot_partitions(count: int) -> list[int]:
    """A few, evenly spread."""
    return sorted({int((i + 0.5) / _PILOT_PARTITIONS * count) for i in range(_PILOT_PARTITIONS)})


def _take_pilot(flag_means_exact: bool, *columns: Any) -> tuple[Rows, int]:
    rows = checked(flag_means_exact, columns)
    step = (len(rows.lower) // PILOT_ROWS_EACH) | 1
    pilot = rows.map(lambda column: column[::step].astype(float))
    if pilot.mask is not None:
        pilot.lower[np.asarray(pilot.mask) != 0] = np.nan  # so that every partition gives the same columns
    return pilot._replace(mask=None), len(rows.lower)


class _Pass(NamedTuple):
    """What a worker does with a partition, for its sums."""

    flag_means_exact: bool
    model: Model
    kind: int
    point: Point
    threads: int

    def run(self, *columns: Any) -> tuple[bytes, Report]:
        rows = checked(self.flag_means_exact, columns)
        fault, sums = core.sum_rows(rows, self.model, self.kind, self.point, self.threads)
        return sums, report_on(rows, fault, doubts_about(columns, rows, self.model))


def _check_model(given: Rows, model: Model) -> None:
    if model.method != "mle":
        raise DataError(
            "With Dask collections, fit takes only " + option("method", "mle") + ". " + _IN_MEMORY, "method"
        )
    if not isinstance(model.location, str) and model.location < 0 and given.upper is not None:
        # No one partition can tell whether a lower bound of 0 is an open end.
        raise DataError(
            "With Dask and " + option("lower") + ", the location cannot be negative. Shift the bounds.",
            "location",
        )


class _Partitions:
    """Dask runs partitions side by side, so each gets one thread unless more are asked for."""

    def __init__(self, given: Rows, model: Model, threads: int, progress: Progress | None) -> None:
        self._model, self._threads, self._progress = model, threads or 1, progress
        self._partitions = partitions = partition(given.columns, column_names(given))
        self.doubts: dict[str, None] = {}
        spread = pilot_partitions(len(partitions))
        pilots = compute(*(delayed(_take_pilot)(given.flag_means_exact, *partitions[i]) for i in spread))
        self._partition_rows = max(size for _, size in pilots)
        self.pilot = given.with_columns(
            np.concatenate(parts) if isinstance(parts[0], np.ndarray) else parts[0]
            for parts in zip(*(rows.columns for rows, _ in pilots), strict=True)
        )

    def _hear(self, reports: list[Report]) -> None:
        raise_first_fault(reports, self._model)
        self.doubts.update((doubt, None) for report in reports for doubt in report.doubts)
        if self._progress is not None:
            self._progress(1.0)

    def sums(self, kind: int, point: Point) -> list[bytes]:
        run = delayed(_Pass(self.pilot.flag_means_exact, self._model, kind, point, self._threads).run)
        parts = compute(*(run(*columns) for columns in self._partitions))
        self._hear([report for _, report in parts])
        return [sums for sums, _ in parts]

    def condensed(self, max_shape: float, origin: float) -> Part:
        condenser = Condenser(self.pilot.flag_means_exact, self._model, max_shape, origin, self._threads)
        whole = condenser.run(self._partitions, self._partition_rows)
        self._hear(whole.reports)
        return whole


def _fit_condensed(partitions: _Partitions, model: Model) -> tuple[Estimate, Condensed] | None:
    """None leaves the question to the sums. An estimated location cannot go there, so its failure stands."""
    pilot, has_free_location = partitions.pilot, isinstance(model.location, str)
    rough, on_pilot = core.fit_and_keep(pilot, model, 1)
    max_shape = SHAPE_MARGIN * (rough.shape if has_estimate(rough.outcome) else model.shape or UNKNOWN_SHAPE)
    if isinstance(model.location, str):
        max_shape, origin = _LOCATION_MARGIN * max_shape + 1, core.first_failure(pilot, model, 1)[1]
    else:
        origin = model.location
        if on_pilot is None and core.condense(pilot, model, max_shape, origin, 1)[1] is None:
            return None
    tolerance = _LOCATION_TOLERANCE if has_free_location else core.CONDENSING_TOLERANCE
    for _ in range(ATTEMPTS):
        condensed, lowest, *_ = partitions.condensed(max_shape, origin)
        if lowest == math.inf:
            raise failure(Outcome.ALL_RIGHT_CENSORED, None, pilot, model)
        origin, was_known = lowest, lowest == origin
        if condensed is None:
            if was_known:
                break
            continue  # From the true first failure, fewer rows lie below the bins.
        estimate, error = core.fit_condensed(condensed, model)
        if not has_estimate(estimate.outcome):
            return (estimate, condensed) if has_free_location else None
        if error <= tolerance:
            return estimate, condensed
        max_shape = shape_for_finer_bins(max_shape, estimate.shape, error / tolerance)
    return None


def fit_partitions(
    given: Rows, model: Model, threads: int, progress: Progress | None
) -> tuple[Estimate, Condensed | None]:
    _check_model(given, model)
    partitions = _Partitions(given, model, threads, progress)
    check_model_suits_rows(partitions.pilot, model)
    # The bias correction asks which rows have the largest value, and condensed rows do not say.
    found = None if model.bias_correction else _fit_condensed(partitions, model)
    if found is None and isinstance(model.location, str):
        raise DataError(
            "These rows do not condense, so estimating the location takes too many passes for Dask. "
            + _IN_MEMORY,
            "location",
        )
    estimate, condensed = found or (core.fit_remotely(partitions.pilot, model, partitions.sums), None)
    for doubt in partitions.doubts:
        warn(doubt)
    if not has_estimate(estimate.outcome):
        raise failure(estimate.outcome, None, partitions.pilot, model)
    return estimate, condensed
