"""Failures that were found at an inspection, and so happened at some time before it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.cells.meanings import State
from fastweibull._io.dataset import Dataset, failed_rows
from fastweibull._io.layouts import indicators
from fastweibull._io.layouts.stacked import counts_in, stack_counts
from fastweibull._io.messages import advice, listed, quoted
from fastweibull._io.source import Flags
from fastweibull._native.errors import DataError
from fastweibull._native.message import function

_Floats = NDArray[np.float64]
_USED_UP = ("x", "event", "censored", "state", "at_risk", "total_count", "previous")
_FEWEST_STEPS = 2


def from_single_inspections(data: Dataset) -> Dataset:
    """Each row has units of its own, of which some had failed by its age."""
    _check_ages(data)
    if (failed := failed_rows(data)) is not None:
        data = indicators.without_plus(data)
        return _as_bounds(data, failed, (data.arrays.get("state") == State.EXACT) * data.arrays["x"])
    failures = _failures(data)
    if "total_count" in data.arrays and (is_blank := np.isnan(data.arrays["failed_count"])).any():
        data = data.noting(
            f"{data.place(int(is_blank.argmax()), 'failed_count')}: took this and any other missing count for no "
            "failures. If the result is unknown, remove the row."
        )
    if "total_count" in data.arrays:
        return _as_bounds(*stack_counts(data, failures, _survivors(data, "total_count", failures)), 0.0)
    return _as_bounds(*stack_counts(data, failures, counts_in(data, "running_count")), 0.0)


def from_readouts(data: Dataset, covariates: Sequence[str] = ()) -> Dataset:
    """The same units are inspected again and again. Rows with other labels or covariates are of another set."""
    if data.unlabelled:  # to leave a readout out would turn its failures into units that left
        raise DataError(
            f"Some readouts have no label in {listed(data.unlabelled)}. Give each row that of its set."
        )
    is_blank = np.isnan([data.arrays[key] for key in ("x", "at_risk", "failed_count")]).all(axis=0)
    data = data if is_blank.all() else data.take(np.flatnonzero(~is_blank))
    _check_ages(data)
    keys = [data.arrays[key] for key in covariates]
    keys.append(np.zeros(len(data.lines)) if data.groups is None else data.groups.codes)
    order = np.lexsort([data.arrays["x"], *keys])
    data, is_first = data.take(order), np.diff(np.array(keys)[:, order], prepend=np.nan).any(axis=0)
    times, at_risk, failures = data.arrays["x"], data.arrays["at_risk"], _failures(data)
    previous, is_last = np.where(is_first, 0, np.roll(times, 1)), np.roll(is_first, -1)
    if_several = advice("name their labels with {by}.") if data.is_from_file else "give one set at a time."
    data.refuse(
        ~is_first & (times == previous),
        "x",
        "this time comes twice. If the table holds several sets of units, " + if_several,
    )
    survivors = _survivors(data, "at_risk", failures)
    before = np.roll(survivors, 1)
    # Some tables give the number that is left after each readout, which then falls by that row's own failures.
    drops = (np.roll(at_risk, 1) - at_risk)[~is_first]
    is_after = len(drops) >= _FEWEST_STEPS and np.array_equal(drops, failures[~is_first])
    if_after = "If it is the number left after each readout, add each row's failures to it."
    if (rises := ~is_first & (at_risk > before)).any():
        row = int(rises.argmax())
        if_apart = "If each row has units of its own, " + (
            advice("give {inspected_once} with {total_count}.", inspected_once=True)
            if data.is_from_file
            else "use " + function("from_inspections", text="LifeData.from_inspections") + "."
        )
        raise DataError(
            f"{data.place(row, 'at_risk')}: {at_risk[row]:,.15g} units are at risk, but only {before[row]:,.15g} "
            "were left by the readout before. " + (if_after if is_after else if_apart)
        )
    running = survivors - np.where(is_last, 0, np.roll(at_risk, -1))
    if (withdrawn := (running > 0) & ~is_last).any():
        data = data.noting(
            f"Took {running[withdrawn].sum():,.15g} of the units to have left the study unfailed, since "
            f"{quoted(data.names['at_risk'])} falls by more than the failures; the first left after "
            f"{data.first(withdrawn)}." + (f" {if_after}" if is_after else "")
        )
    data = replace(data, arrays=data.arrays | {"previous": previous}, withdrawn=withdrawn)
    data, failed = stack_counts(data, failures, running)
    return _as_bounds(data, failed, data.arrays["previous"])


def _check_ages(data: Dataset) -> None:
    ages = data.arrays["x"]
    data.refuse(~np.isfinite(ages) | (ages < 0), "x", "give the units' age at this inspection, from 0 on.")


def _failures(data: Dataset) -> _Floats:
    failures = counts_in(data, "failed_count")
    data.refuse(
        failures % 1 != 0, "failed_count", "give the number of units that failed, and not their share."
    )
    return failures


def _survivors(data: Dataset, key: str, failures: _Floats) -> _Floats:
    data.refuse(np.isnan(data.arrays[key]), key, "give the number of units that were inspected.")
    survivors = counts_in(data, key) - failures
    data.refuse(survivors < 0, "failed_count", f"more units failed than {quoted(data.names[key])} counts.")
    return survivors


def _as_bounds(data: Dataset, failed: Flags, previous: _Floats | float) -> Dataset:
    ages = data.arrays["x"]
    arrays = {key: values for key, values in data.arrays.items() if key not in _USED_UP}
    arrays |= {"lower": np.where(failed, previous, ages), "upper": np.where(failed, ages, np.inf)}
    return replace(data, arrays=arrays, names=data.names | dict.fromkeys(("lower", "upper"), data.names["x"]))
