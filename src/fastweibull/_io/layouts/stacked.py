"""Tables in which one row holds both failed and running units."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import advice, quoted
from fastweibull._io.source import Flags
from fastweibull._native.errors import DataError


def from_two_lists(data: Dataset) -> Dataset:
    """The times of failures in one column, and of suspensions in another."""
    data, failed = _stack(data, ~np.isnan(data.arrays["x"]), ~np.isnan(data.arrays["suspensions"]))
    arrays = dict(data.arrays)
    if arrays.pop("has_plus", None) is not None:
        raise DataError(
            advice("With {suspensions}, the column says which units are running. Remove the + signs.")
        )
    arrays |= {"x": np.where(failed, arrays["x"], arrays.pop("suspensions")), "event": failed}
    return replace(
        data, arrays=arrays, names=data.names | {"x": f"{data.names['x']} or {data.names['suspensions']}"}
    )


def from_counts(data: Dataset) -> Dataset:
    """How many units failed, and how many were last seen running, at each time or in each interval."""
    failures, running = counts_in(data, "failed_count"), counts_in(data, "running_count")
    if (
        len(running) > 2
        and failures.any()
        and any(np.array_equal(-np.diff(running), lost) for lost in (failures[1:], failures[:-1]))
    ):
        data = data.noting(
            f"Column {quoted(data.names.get('running_count', ''))} falls by each row's failures, as the number "
            "at risk does. "
            + advice(
                "{running_count} takes the units that left the study at that time, each once; "
                "for the number at risk give {at_risk}."
            )
        )
    if "running_count" not in data.arrays and np.isfinite(data.arrays.get("upper", 0)).all():
        data = data.noting(advice("Took every unit to have failed. To count others, give {running_count}."))
    if "x" in data.arrays and failures.any():
        data = data.noting(
            advice(
                "Took the counted failures to have happened exactly at their times. If they were only found then, "
                "give {inspected_once} where each row has units of its own, "
                "or {at_risk} for readouts of the same units.",
                inspected_once=True,
            )
        )
    data, failed = stack_counts(data, failures, running)
    arrays = dict(data.arrays)
    if "lower" not in arrays or "upper" not in arrays:
        return replace(data, arrays=arrays | {"event": failed})
    lower, upper = arrays["lower"], arrays["upper"]
    arrays["lower"] = np.where(failed | (upper == np.inf), lower, upper)
    arrays["upper"] = np.where(failed, upper, np.inf)
    notes = ["Took the running units to have lasted to the end of their interval."] * (not failed.all())
    return replace(data, arrays=arrays).noting(*notes)


def counts_in(data: Dataset, key: str) -> NDArray[np.float64]:
    """A column of counts, in which a blank is 0."""
    if "has_plus" in data.arrays:
        raise DataError(
            advice("With {failed_count}, the counts say which units are running. Remove the + signs.")
        )
    counts: NDArray[np.float64] = np.nan_to_num(data.arrays.get(key, np.zeros(len(data.lines))), posinf=-1)
    data.refuse(counts < 0, key, "a count is finite and not negative.")
    return counts


def stack_counts(
    data: Dataset, failures: NDArray[np.float64], running: NDArray[np.float64]
) -> tuple[Dataset, Flags]:
    """A row for each count above 0, with that count as its weight; and which are the failed."""
    counts = {"failed_count": failures, "running_count": running}
    data, failed = _stack(replace(data, arrays=data.arrays | counts), failures > 0, running > 0)
    arrays = dict(data.arrays)
    arrays["weights"] = np.where(failed, arrays.pop("failed_count"), arrays.pop("running_count"))
    return replace(data, arrays=arrays), failed


def _stack(data: Dataset, has_failed: Flags, has_running: Flags) -> tuple[Dataset, Flags]:
    """A row for each failed part and each running part, in the file's order; and which are the failed."""
    rows, parts = np.nonzero(np.column_stack([has_failed, has_running]))
    if len(rows) == 0:
        raise DataError("The table has no units, failed or running.")
    return data.take(rows), parts == 0
