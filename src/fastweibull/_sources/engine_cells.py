"""From the cells that an engine returns to weighted rows with the likelihood of the rows that it holds."""

import sys
from typing import NamedTuple, TypeAlias

import numpy as np

from fastweibull._data.messages import bad_row
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import Term, argument, respelled
from fastweibull._native.records import Array, Condensed, Estimate, Model, Rows

Cells: TypeAlias = dict[str, Array]
"""The numbers of `Query.cells`."""

_MIN_VARIANCE = 1e-12  # as a share of the second moment, below which it may be rounding alone
_MAX_MOVED = 4 * sys.float_info.epsilon


class Nodes(NamedTuple):
    """Weighted values, each from the cell of that number."""

    value: Array
    weight: Array
    cell: Array


def chosen(cells: Cells, which: Array) -> Cells:
    return {name: column[which] for name, column in cells.items()}


def _weight(cells: Cells) -> Array:
    return cells.get("w", cells["count"])


def _gauss_nodes(cells: Cells, which: Array, origin: float) -> Nodes:
    """Return the two-point Gauss rule of each chosen bin, which has the bin's moments up to the third."""
    bins, number = chosen(cells, which), np.flatnonzero(which)
    total, least, most = _weight(bins), bins["least"], bins["most"]
    mean, second, third = (bins[name] / total for name in ("r1", "r2", "r3"))
    variance = second - mean**2
    is_spread = (least < most) & (variance > _MIN_VARIANCE * second)
    variance = np.where(is_spread, variance, 1)
    # About the mean, the nodes are the roots of t^2 - 2 midpoint t - variance.
    midpoint = (third - 3 * mean * variance - mean**3) / (2 * variance)
    radius = np.sqrt(midpoint**2 + variance)
    lower_weight = total * np.where(is_spread, (1 + midpoint / radius) / 2, 1)
    offsets = np.where(is_spread, [midpoint - radius, midpoint + radius], 0)
    values = np.fmin(np.fmax(origin + bins["centre"] * (1 + (mean + offsets)), least), most).ravel()
    weights = np.concatenate([lower_weight, total - lower_weight])
    return Nodes(*(column[weights > 0] for column in (values, weights, np.tile(number, 2))))


def _paired_by_rank(values: Nodes, entries: Nodes) -> tuple[Nodes, Array]:
    """Return the values, split so that each has one entry time, and those times.

    Any pairing in which no value is before its entry will do, and if there is one, this is one. It starts from the
    top, where hazards are largest, so that the rounding of the weights ends up at the bottom.
    """
    orders = [np.argsort(-nodes.value, kind="stable") for nodes in (values, entries)]
    totals = [np.cumsum(nodes.weight[order]) for nodes, order in zip((values, entries), orders, strict=True)]
    ends = np.union1d(totals[0], totals[1][totals[1] < totals[0][-1]])
    value, entry = (
        order[np.searchsorted(total, ends).clip(max=len(order) - 1)]
        for order, total in zip(orders, totals, strict=True)
    )
    return Nodes(values.value[value], np.diff(ends, prepend=0), values.cell[value]), entries.value[entry]


def representatives(cells: Cells, pilot: Rows) -> Rows:
    """Return a row for each cell, which is sound if and only if the cell's rows are, and has their weight."""
    is_bin = ~np.isnan(cells["least"])
    lower = np.where(is_bin, cells["least"], cells["lower"])
    upper, entry, weight = cells.get("upper"), cells.get("entry"), _weight(cells)
    if upper is not None:
        upper = np.where(is_bin & (upper < np.inf), lower, upper)
    if "weight" in cells:
        weight = np.where(cells["weight"] == 1, weight, cells["weight"])
    entries = pilot.entry if entry is None else np.where(is_bin, 0, entry)
    return Rows(lower, upper, cells.get("flag"), weight, entries, flag_means_exact=pilot.flag_means_exact)


def weighted_rows(cells: Cells, pilot: Rows, model: Model) -> Rows | None:
    """Return one group's rows, bad ones included; or None if exposures are too short for these bins."""
    rows, origin = representatives(cells, pilot), model.floor
    if "weight" in cells and model.missing == "drop":
        # A row that is left out counts as 1 if its weight is not valid.
        is_missing = np.any([np.isnan(cells[role]) for role in Rows._fields if role in cells], axis=0)
        rows = rows._replace(
            lower=np.where(is_missing, np.nan, rows.lower),
            weight=np.where(is_missing, cells["w"], np.asarray(rows.weight)),
        )
    is_bin, is_entry = ~np.isnan(cells["least"]), np.equal(cells.get("is_entry", 0), 1)
    is_used = is_bin & (_weight(cells) > 0)
    nodes, entries = _gauss_nodes(cells, is_used & ~is_entry, origin), None
    if "entry" in cells and len(nodes.value):
        nodes, entries = _paired_by_rank(nodes, _gauss_nodes(cells, is_used & is_entry, origin))
        moved = np.maximum(entries - nodes.value, 0) / (nodes.value - origin)
        if np.average(moved, weights=nodes.weight) > _MAX_MOVED:
            return None
    count, sources = len(nodes.value), np.append(nodes.cell, np.flatnonzero(~is_used & ~is_entry))
    rows = rows.map(lambda column: column[sources])
    if isinstance(rows.upper, np.ndarray):
        rows.upper[:count] = np.where(rows.upper[:count] < np.inf, nodes.value, np.inf)
    if entries is not None:
        np.asarray(rows.entry)[:count] = np.minimum(entries, nodes.value)
    rows.lower[:count], np.asarray(rows.weight)[:count] = nodes.value, nodes.weight
    return rows


def bin_width(cells: Cells, origin: float) -> float:
    """Return the width that `Condensed` takes, which is relative to the power of two below the distance."""
    is_spread = cells["least"] < cells["most"]
    least, most = cells["least"][is_spread], cells["most"][is_spread]
    # Only a width of 0 says that values keep their own entry times.
    floor = sys.float_info.epsilon if "entry" in cells else 0
    return 2 * float(np.max((most - least) / (least - origin), initial=floor))


def as_condensed(rows: Rows, width: float, estimate: Estimate, model: Model) -> Condensed:
    """Return the rows that count, in the form that the core gives its own condensed rows."""
    lower, upper, weight, entry, _ = map(np.ascontiguousarray, core.gather(rows, model)[1])
    flag = None if rows.flag is None else (lower == upper).astype(float)
    entries = entry if isinstance(rows.entry, np.ndarray) else rows.entry
    used = Rows(lower, None if rows.upper is None else upper, flag, weight, entries, flag_means_exact=True)
    e = estimate
    return Condensed(used, model.floor, width, (e.exact, e.right, e.left, e.interval, e.zeros, e.missing))


def first_bad_row(cells: Cells, pilot: Rows, model: Model) -> DataError:
    """Describe a bad row and count those like it. Only a row of the pilot has a number."""
    if "is_entry" in cells:
        cells = chosen(cells, cells["is_entry"] == 0)
    rows, counts = representatives(cells, pilot), cells["count"].astype(np.int64)
    in_pilot = core.gather(pilot, model)[0]
    fault, source = (in_pilot, pilot) if in_pilot else (core.gather(rows, model)[0], rows)
    assert fault is not None
    # The core counts the cells like the first that it meets, so give it each binary digit of their sizes in turn.
    alike, first = 0, [c[fault.row] if isinstance(c, np.ndarray) else 1.0 for c in source.columns]
    for digit in range(int(counts.max()).bit_length()):
        has_digit = (counts >> digit) % 2 == 1
        led = rows.with_columns(
            np.append(value, column[has_digit]) if isinstance(column, np.ndarray) else column
            for value, column in zip(first, rows.columns, strict=True)
        )
        alike += ((core.gather(led, model)[0] or fault).alike - 1) << digit
    error = bad_row(fault._replace(alike=alike), source, model)
    if in_pilot:
        return error

    def unnumbered(term: Term) -> str:
        return argument(term.name) + " in one row" if term.kind == "cell" else term.text

    return DataError(respelled(error, unnumbered), error.argument)
