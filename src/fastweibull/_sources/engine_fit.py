"""Fits to lazy frames. A large one is condensed by its engine, and any other is fetched.

Each function returns the table from which the caller is to fit as usual, and what it found if there is no need.
"""

import math
import os
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.frames import names_wanted
from fastweibull._data.groups import by_labels
from fastweibull._data.labels import encode
from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.lazy import engine_of, fetch
from fastweibull._data.messages import caveat, failure
from fastweibull._data.rows import check_rows, column_names, pair_rows
from fastweibull._data.sample import check_model_suits_rows, dropped_censoring, fractional_weights
from fastweibull._data.zeros import doubt_about_zero_mass
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Condensed, Estimate, Model, Outcome, Rows, has_estimate
from fastweibull._sources.bins import ATTEMPTS, SHAPE_MARGIN, UNKNOWN_SHAPE, shape_for_finer_bins
from fastweibull._sources.engine_cells import (
    Cells,
    as_condensed,
    bin_width,
    chosen,
    first_bad_row,
    representatives,
    weighted_rows,
)

MAX_FETCHED_ROWS = {"duckdb": 2**21, "ibis": 2**21, "pyspark": 2**16}
MIN_GROUP_ROWS = 50_000  # on average: a group takes some thousands of cells
_PILOT_ROWS = 2**16
_MIN_ROWS_FOR_A_SHAPE = 200
_BINS_PER_SHAPE = 250  # to each factor of e
_CERTAIN_OUTCOMES = (Outcome.BAD_DATA, Outcome.EMPTY, Outcome.ALL_RIGHT_CENSORED, Outcome.ALL_LEFT_CENSORED)
_COUNTS = ("exact", "right", "left", "interval", "zeros", "missing")


class _Group(NamedTuple):
    """One group's fit, and the bound on what condensing did to it."""

    estimate: Estimate
    condensed: Condensed | None
    error: float


class _Found(NamedTuple):
    """What came of condensing a table."""

    groups: list[_Group]
    labels: dict[str, Array]
    cells: Cells
    pilot: Rows


def _max_fetched_rows(engine: Any, columns: int) -> int | None:
    """Polars is in this process already, and is quicker to fetch than to group, as long as its rows fit."""
    if engine in MAX_FETCHED_ROWS:
        return MAX_FETCHED_ROWS[engine]
    if not (hasattr(os, "sysconf") and find_spec("narwhals")):
        return None
    half_of_memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return min(half_of_memory // (8 * columns), 2**32 - 2)  # Polars counts rows in 32 bits


def _condenses(given: Rows, groups: Any, model: Model) -> bool:
    """Whether the estimate is a function of sums over bins, and every column is the engine's."""
    is_likelihood = model.method == "mle" and not (model.bias_correction or model.has_sampling_weights)
    return (
        is_likelihood
        and "location" not in model.free
        and model.floor >= 0
        and given.right_truncation is None
        and all(c is None or isinstance(c, str) for c in (given.upper, given.flag, given.weight))
        and isinstance(given.lower, str)
        and (given.entry is None or np.isscalar(given.entry))
        and (groups is None or isinstance(groups, str | list | tuple))
    )


def _rough_shape(layout: Layout, model: Model) -> float:
    """Return the largest shape among the pilot's groups that are large enough to tell."""
    rough = as_estimate(layout.fit(model, 1))
    tells = has_estimate(rough.outcome) & (layout.sizes >= _MIN_ROWS_FOR_A_SHAPE)
    return float(np.asarray(rough.shape)[tells].max()) if tells.any() else model.shape or UNKNOWN_SHAPE


def _fit_group(cells: Cells, pilot: Rows, model: Model, *, keep: bool) -> _Group | None:
    """Return None where these bins cannot tell whether there is an estimate."""
    if (rows := weighted_rows(cells, pilot, model)) is None:
        return None
    estimate, width = core.fit_and_keep(rows, model, 1)[0], bin_width(cells, model.floor)
    if not np.any(cells.get("fraction", 0)):  # whole weights were split between nodes
        counts: dict[str, Any] = {name: np.rint(getattr(estimate, name)).item() for name in _COUNTS}
        estimate = estimate._replace(**counts)
    if not has_estimate(estimate.outcome):
        return _Group(estimate, None, 0) if estimate.outcome in _CERTAIN_OUTCOMES or not width else None
    condensed = as_condensed(rows, width, estimate, model)
    return _Group(estimate, condensed if keep else None, core.fit_condensed(condensed, model)[1])


def _cells_by_group(keys: dict[str, Any], count: int, model: Model) -> tuple[list[Array], dict[str, Array]]:
    """Return the numbers of each group's cells, and the groups' labels."""
    numbers = np.arange(count)
    if not keys:
        return [numbers], {}
    if model.missing != "drop" and np.any(encode(keys, count).missing):
        raise DataError(
            "Some rows have no label. To leave them out, use " + option("missing", "drop") + ".", "groups"
        )
    layout, labels = by_labels(Rows(numbers.astype(float)), keys, model)
    return [layout.group(i).lower.astype(np.int64) for i in range(layout.shape[0])], labels


def _condense(frame: Any, given: Rows, groups: Any, head: dict[str, Any], model: Model) -> _Found | None:
    """Return None if the rows are better fetched. `head` is the first of them."""
    from fastweibull._sources.engine_query import Query

    pilot, keys = pair_rows(given, head, groups)
    roles = {role: name for role, name in given._asdict().items() if isinstance(name, str)}
    query, pilot = Query(frame, roles, list(keys or ())), check_rows(pilot)
    check_model_suits_rows(pilot, model)
    layout = by_labels(pilot, keys, model)[0] if keys else Layout(pilot, np.array([0, len(pilot.lower)]))
    if not query.holds_numbers():
        return None
    may_be_small = keys and layout.shape[0] * MIN_GROUP_ROWS > len(pilot.lower)
    if may_be_small and query.mean_group_size() < MIN_GROUP_ROWS:
        return None
    max_shape = SHAPE_MARGIN * _rough_shape(layout, model)
    entry = pilot.entry if isinstance(pilot.entry, float) else None
    for _ in range(ATTEMPTS):
        cells, keys = query.cells(model.floor, entry, 1 / (_BINS_PER_SHAPE * (max_shape + 1)))
        members, labels = _cells_by_group(keys, len(cells["count"]), model)
        fits = [_fit_group(chosen(cells, own), pilot, model, keep=not keys) for own in members]
        settled = [fit for fit in fits if fit is not None]
        if len(settled) < len(fits):
            break
        excess = [(fit.estimate.shape, fit.error / core.CONDENSING_TOLERANCE) for fit in settled]
        if all(ratio <= 1 for _, ratio in excess):
            return _Found(settled, labels, cells, pilot)
        max_shape = max(shape_for_finer_bins(max_shape, *each) for each in excess if not each[1] <= 1)
        if not math.isfinite(max_shape):
            break
    return None


def _fetch_or_condense(frame: Any, given: Rows, groups: Any, model: Model) -> tuple[Any, _Found | None]:
    if not _condenses(given, groups, model):
        return frame, None
    arguments = dict(zip(column_names(given)[:-1], given.columns, strict=False)) | {"groups": groups}
    wanted = names_wanted(frame, arguments)
    if groups is not None and "groups" not in wanted:
        return frame, None
    names = {name: None for names in wanted.values() for name in names}
    limit = _max_fetched_rows(engine_of(frame), len(names))
    head = fetch(frame, names, None if limit is None else limit + 1)
    if limit is None or len(head[next(iter(names))]) <= limit:
        return head, None
    # A slice would keep all that was fetched alive, so the pilot is fetched anew.
    del head
    head = fetch(frame, names, min(_PILOT_ROWS, limit + 1))
    found = _condense(frame, given, groups, head, model) if len(head[next(iter(names))]) else None
    if not len(fetch(frame, names, 1)[next(iter(names))]):
        raise DataError(
            "data is a stream that can be read only once, and so large a table is read several times. "
            "Store it as a table or a file first.",
            "data",
        )
    return frame, found


def _warn_of_doubts(found: _Found, estimate: Estimate, model: Model) -> None:
    rows = representatives(found.cells, found.pilot)
    is_fractional = np.any(found.cells.get("fraction", 0))
    for doubt in (
        dropped_censoring(rows, model),
        is_fractional and fractional_weights(rows._replace(weight=np.array([0.5])), model, True),
        doubt_about_zero_mass(estimate, model, rows, None),
    ):
        if doubt:
            warn(doubt)


def fit_in_engine(
    frame: Any, given: Rows, model: Model
) -> tuple[Any, tuple[Estimate, Condensed | None] | None]:
    """Return the table to fit, and the estimate with its condensed rows if there is no need."""
    table, found = _fetch_or_condense(frame, given, None, model)
    if found is None:
        return table, None
    estimate, condensed, _ = found.groups[0]
    if estimate.fault:
        raise first_bad_row(found.cells, found.pilot, model)
    _warn_of_doubts(found, estimate, model)
    if not has_estimate(estimate.outcome):
        raise failure(estimate.outcome, None, found.pilot, model)
    if estimate.outcome:
        warn(caveat(estimate.outcome, model))
    return table, (estimate, condensed)


def fit_groups_in_engine(
    frame: Any, given: Rows, groups: Any, model: Model
) -> tuple[Any, tuple[Array, dict[str, Array]] | None]:
    """Return the table to fit, and the table of statistics with the groups' labels if there is no need."""
    table, found = _fetch_or_condense(frame, given, groups, model)
    if found is None or not found.groups:
        return table, None
    statistics = np.array([group.estimate[:-1] for group in found.groups], float).T.copy()
    _warn_of_doubts(found, as_estimate(statistics), model)
    return table, (statistics, found.labels)
