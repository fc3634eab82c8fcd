"""Statuses that say when a unit failed, and times with a + after them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastweibull._io.cells.meanings import State
from fastweibull._io.dataset import Dataset, failed_rows
from fastweibull._io.messages import advice, counted


def without_plus(data: Dataset) -> Dataset:
    """Any + signs become the status, or must agree with it."""
    arrays, failed = dict(data.arrays), failed_rows(data)
    if (has_plus := arrays.pop("has_plus", None)) is None:
        return data
    if failed is None:
        return replace(data, arrays=arrays | {"censored": has_plus})
    data.refuse(has_plus & failed, "x", "the + means still running, but the status says failed. Correct one.")
    return replace(data, arrays=arrays)


def resolve(data: Dataset) -> Dataset:
    """The data with flags, or with bounds where flags cannot say enough."""
    data = without_plus(data)
    arrays = dict(data.arrays)
    states, failed = arrays.pop("state", None), failed_rows(data)
    if failed is None:
        return replace(data, arrays=arrays)

    key = "event" if "event" in arrays else "censored"
    if "lower" in arrays and "upper" in arrays and "x" not in arrays:
        del arrays[key]
        states = failed.astype(np.int8) if states is None else states
        arrays["lower"], arrays["upper"] = _bounds(data, states, key)
        data = data.noting(*_notes_on_exact(data, states, arrays["lower"], arrays["upper"]))
    elif states is not None and "x" in arrays and not arrays.keys() & {"lower", "upper"}:
        data.refuse(
            states == State.INTERVAL, key, advice("an interval has two ends. Give {lower} and {upper}.")
        )
        if (is_left := states == State.LEFT).any():
            times = arrays.pop("x")
            del arrays[key]
            arrays |= {"lower": np.where(is_left, -np.inf, times), "upper": np.where(failed, times, np.inf)}
            return replace(
                data, arrays=arrays, names=data.names | dict.fromkeys(("lower", "upper"), data.names["x"])
            )
    return replace(data, arrays=arrays)


def _notes_on_exact(data: Dataset, states: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Iterator[str]:
    """Among inspections, a failure with one time may have been found at the first of them."""
    is_exact = (states == State.FAILED) & (lower == upper)
    is_first = (lower <= 0) & (upper < np.inf)
    if is_exact.any() and not is_first.any() and ((lower < upper) & (upper < np.inf)).any():
        yield (
            f"Took {counted(int(is_exact.sum()), 'failure')} with one time for exact; the first is "
            f"{data.first(is_exact)}. If they failed before that time, write Left for their status."
        )


def _bounds(data: Dataset, states: np.ndarray, key: str) -> tuple[np.ndarray, np.ndarray]:
    """A row with one time may have it in either column or in both."""
    lower, upper = data.arrays["lower"], data.arrays["upper"]
    is_left, is_running, is_exact = (states == state for state in (State.LEFT, State.RUNNING, State.EXACT))
    has_upper = upper < np.inf
    has_two_times = (lower != upper) & (lower != 0) & (lower > -np.inf) & has_upper
    data.refuse(
        has_two_times & (is_left | is_running | is_exact),
        key,
        "this status goes with one time, but the bounds differ. Make them equal, or leave one empty.",
    )
    data.refuse((states == State.INTERVAL) & (lower == upper), key, "an interval needs two different bounds.")
    time = np.where(has_upper, upper, lower)
    is_exact |= (states == State.FAILED) & ~has_upper
    return (
        np.select([is_left, is_running | is_exact], [-np.inf, time], lower),
        np.select([is_running, is_left | is_exact], [np.inf, time], upper),
    )
