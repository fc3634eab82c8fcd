"""Frequency tables of wind speed, as the intervals that `fastweibull.fit` takes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastweibull import DataError
from fastweibull._data.directions import MAX_SECTORS, share_among_sectors
from fastweibull._io.cells.classes import widened_to_meet
from fastweibull._io.checks.hints import class_width
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import advises, quoted

_FEWEST_TOTALS = 5


def resolve(data: Dataset) -> Dataset:
    """Classes get both edges under "lower" and "upper". Single speeds stay under "x"."""
    arrays, names = dict(data.arrays), data.names
    if "x" in arrays and "upper" not in arrays:
        return data.noting(*_notes_on_edges(data))
    if "x" in arrays:
        arrays["lower"] = arrays.pop("x")
    elif "lower" not in arrays:
        edges = np.unique(arrays["upper"])
        arrays["lower"] = np.append(0, edges)[np.searchsorted(edges, arrays["upper"])]
    elif "upper" not in arrays:
        edges = np.unique(arrays["lower"])
        arrays["upper"] = np.append(edges, np.inf)[np.searchsorted(edges, arrays["lower"]) + 1]
    else:
        pairs = np.column_stack([arrays["lower"], arrays["upper"]])
        is_class = pairs[:, 0] < pairs[:, 1]
        pairs[is_class], notes = widened_to_meet(pairs[is_class], np.isfinite(pairs[is_class]).all(axis=1))
        arrays["lower"], arrays["upper"] = pairs.T
        data = data.noting(*(f"Column {quoted(names['lower'])}: {note}" for note in notes))
    name = names.get("x") or names.get("upper") or names["lower"]
    units = {"x": " ".join(data.units.get(key, "") for key in ("x", "lower", "upper"))}
    return replace(
        data, arrays=arrays, names=dict.fromkeys(("x", "lower", "upper"), name) | names, units=units
    )


def _notes_on_edges(data: Dataset) -> Iterator[str]:
    """Midpoints start half a class above 0, so values that do not may be edges."""
    has_other_edge = any(advises(note, "upper") for note in data.notes)
    if "weights" not in data.arrays or has_other_edge:
        return
    speeds = np.unique(data.arrays["x"])
    if (width := class_width(speeds)) and np.isclose(speeds[speeds > 0][:1], width).any():
        yield (
            f"Took each value of {quoted(data.names['x'])} for the middle of its class. "
            "If it is an edge, name the column with --upper or --lower in place of --column."
        )


def notes_on_running_totals(data: Dataset) -> Iterator[str]:
    """Frequencies rise and then fall with the speed. Their running totals only rise, or fall from the whole."""
    weights, speeds = data.arrays.get("weights"), data.arrays.get("x", data.arrays.get("lower"))
    if weights is None or speeds is None or not _FEWEST_TOTALS <= len(np.unique(speeds)) == len(speeds):
        return
    weights = weights[np.argsort(speeds)]
    steps = np.diff(weights)
    if steps.any() and (steps.min() >= 0 or (steps.max() <= 0 and weights[0] in (1, 100))):
        yield (
            f"Column {quoted(data.names['weights'])} only {'rises' if steps.min() >= 0 else 'falls'} with the speed. "
            "If it holds cumulative frequencies, replace them by their differences: --weights takes each class's own."
        )


def among_sectors(data: Dataset, sectors: int | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each part of a row that falls in a sector: the row, the sector's centre and the share."""
    sectors = 12 if sectors is None else sectors
    if not 1 <= sectors <= MAX_SECTORS:
        raise DataError(f"--sectors must be from 1 to {MAX_SECTORS}, not {sectors}.")
    bearings = data.arrays["direction"]
    used = (data.arrays["upper"] > 0) & ~np.isnan(bearings)
    rows, sector, share = share_among_sectors(bearings[used], sectors, whole=False)
    return (
        np.flatnonzero(used)[rows],
        sector * (360 / sectors),
        np.ones(len(rows)) if share is None else share,
    )
