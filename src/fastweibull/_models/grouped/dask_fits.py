"""Many fits to Dask collections. Dask brings each group's rows together, and each partition is fitted in memory."""

# mypy: disable-error-code="no-untyped-call"

from collections.abc import Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask import config
from dask.base import is_dask_collection
from dask.delayed import delayed

from fastweibull._data.columns import as_numbers
from fastweibull._data.groups import align, by_axis, by_labels, check_axis
from fastweibull._data.labels import encode, key_columns, plain_labels
from fastweibull._data.layout import STATISTICS, Layout, as_estimate
from fastweibull._data.pairing import index_mismatch
from fastweibull._data.partitions import partition, unwrap
from fastweibull._data.rows import check_rows, column_names
from fastweibull._data.sample import check_model_suits_rows, dropped_censoring, fractional_weights
from fastweibull._data.zeros import doubt_about_zero_mass
from fastweibull._models.grouped.labelled import dimensions_left, units_of
from fastweibull._models.grouped.lazy import LabelledFits, LazyFits, warn_caller, warn_from_task
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.message import option
from fastweibull._native.records import Array, Model, Progress, Rows


def refuse_progress(progress: Progress | None) -> None:
    if progress is not None:
        raise DataError(
            "A lazy fit cannot take " + option("progress") + ". Use Dask's progress bar or dashboard.",
            "progress",
        )


def fit_lazily(
    given: Rows, groups: Any, axis: Any, model: Model, threads: int, progress: Progress | None
) -> LazyFits:
    """Dask runs partitions side by side, so each gets one thread unless more are asked for."""
    refuse_progress(progress)
    units = units_of(given.lower)
    if groups is None:
        return LazyFits(
            _fit_grid(given, axis, model, threads or 1), model, dimensions_left(given.lower, axis), units
        )
    return LazyFits(_fit_long_form(given, key_columns(groups, None), model, threads or 1), model, None, units)


def _fit_layout(layout: Layout, model: Model, threads: int) -> tuple[Array, list[str]]:
    """Return the table of fits, and the warnings, which would be lost in a worker's log."""
    check_model_suits_rows(layout.rows, model)
    table = layout.fit(model, threads)
    doubts = (
        dropped_censoring(layout.rows, model),
        fractional_weights(layout.rows, model, True),
        doubt_about_zero_mass(as_estimate(table), model, layout.rows, None),
    )
    return table, list(filter(None, doubts))


def _with(template: Rows, roles: Sequence[int], columns: Sequence[Any]) -> Rows:
    replaced = dict(zip(roles, columns, strict=True))
    return template.with_columns(replaced.get(role, column) for role, column in enumerate(template.columns))


def split_columns(given: Rows) -> tuple[Rows, list[int]]:
    """Return the columns that are absent or one number, and the roles of the others."""
    columns: tuple[Any, ...] = given.columns
    roles = [role for role, column in enumerate(columns) if is_dask_collection(column) or np.ndim(column)]
    return _with(given, roles, [None] * len(roles)), roles


def _fit_block(*columns: Array, template: Rows, roles: list[int], model: Model, threads: int) -> Array:
    return warn_from_task(*_fit_layout(by_axis(_with(template, roles, columns), -1), model, threads))


def _as_dask_array(given: Rows, role: int) -> Any:
    column = unwrap(given.columns[role])
    return da.asanyarray(
        column if is_dask_collection(column) else as_numbers(column, column_names(given)[role])
    )


def _fit_grid(given: Rows, axis: Any, model: Model, threads: int) -> Any:
    template, roles = split_columns(given)
    data = _as_dask_array(given, 0)
    fitted = check_axis(axis, data.ndim)
    if np.isnan(data.size):
        raise DataError(
            "The data's chunks have unknown sizes. Call compute_chunk_sizes() on them first.", "x"
        )
    if data.numblocks[fitted] > 1:
        data = data.rechunk({i: -1 if i == fitted else "auto" for i in range(data.ndim)})
    columns = []
    for role in roles:
        column = align(_as_dask_array(given, role), data.shape, fitted) if role else data
        if column is None:
            name = column_names(given)[role]
            raise DataError(
                f"{name} does not match the data's shape {data.shape}. Give one value per row.", name
            )
        columns.append(da.moveaxis(column.rechunk(data.chunks), fitted, -1))
    fit_block = partial(_fit_block, template=template, roles=roles, model=model, threads=threads)
    axes = tuple(range(data.ndim))
    return da.blockwise(
        fit_block,
        (-1, *axes[:-1]),
        *(item for column in columns for item in (column, axes)),
        new_axes={-1: STATISTICS},
        concatenate=True,
        meta=np.empty([0] * data.ndim),
    )


def frame_of(number: int, template: Rows, roles: list[int], *pieces: Any) -> Any:
    """Return one partition as a data frame, with what is needed to put its rows back in order after the shuffle."""
    rows = check_rows(_with(template, roles, pieces[: len(roles)]))
    named = {column_names(rows)[role]: piece for role, piece in zip(roles, pieces, strict=False)}
    if doubt := index_mismatch(named | {"groups": pieces[len(roles) :]}):
        warn_caller(doubt)
    count, pandas = len(rows.lower), require("pandas", "dask")
    frame = {f"role_{role}": np.asarray(rows.columns[role], float) for role in roles}
    if rows.mask is not None:
        frame["role_0"] = np.where(rows.mask, np.nan, frame["role_0"])
    for i, key in enumerate(pieces[len(roles) :]):
        if len(key) != count:
            raise DataError("groups is not partitioned like the data. Give one label per row.", "groups")
        dtype, is_pandas = _label_type(key), isinstance(key, pandas.Series)
        frame[f"key_{i}"] = pandas.Series(
            np.asarray(key.astype(dtype) if is_pandas else key, dtype), dtype=dtype
        )
    return pandas.DataFrame(frame | {"order": (number << 36) + np.arange(count, dtype=np.int64)})


def in_groups(frame: Any, given: Rows, keys: list[str], model: Model) -> tuple[Layout, dict[str, Array]]:
    """Lay out the rows by the keys of a shuffled partition."""
    try:
        return by_labels(given, {key: frame[f"key_{i}"] for i, key in enumerate(keys)}, model)
    except DataError as error:
        if error.argument != "groups" or error.row is None:
            raise
        raise DataError(
            "Some rows have no label. To leave them out, use " + option("missing", "drop") + ".", "groups"
        ) from None


def _fit_frame(
    frame: Any, template: Rows, roles: list[int], keys: list[str], model: Model, threads: int
) -> LabelledFits:
    frame = frame.sort_values("order")
    given = _with(template, roles, [frame[f"role_{role}"].to_numpy() for role in roles])
    layout, labels = in_groups(frame, given, keys, model)
    return LabelledFits(*_fit_layout(layout, model, threads), labels)


def join_fits(*parts: LabelledFits) -> LabelledFits:
    filled = [part for part in parts if part.table.size] or parts[:1]
    table = np.concatenate([part.table for part in filled], axis=1)
    keys = [part.labels or {} for part in filled]
    labels = {name: np.concatenate([own[name] for own in keys]) for name in keys[0]}
    order = np.argsort(encode(labels, table.shape[1]).codes)
    doubts = list(dict.fromkeys(doubt for part in parts for doubt in part.doubts))
    return LabelledFits(table[:, order], doubts, {name: column[order] for name, column in labels.items()})


def _label_type(key: Any) -> Any:
    """Return one type for every partition, so that equal labels hash alike whether or not any others are missing."""
    return key.dtype if isinstance(key.dtype, np.dtype) and key.dtype.kind not in "US" else object


def keys_for_dask(keys: dict[str, Any]) -> dict[str, Any]:
    return {name: key if is_dask_collection(key) else plain_labels(key) for name, key in keys.items()}


def shuffled(
    parts: list[Any], template: Rows, roles: list[int], keys: dict[str, Any], others: Sequence[str] = ()
) -> Any:
    """Return delayed frames that each hold whole groups. The parts are from `frame_of`, with `others` of floats."""
    frames = require("dask.dataframe", "dask")
    labels = (np.empty(0, _label_type(key)) for key in keys.values())
    meta = frame_of(0, template, roles, *[np.empty(0)] * len(roles), *labels)
    with config.set({"dataframe.convert-string": False}):
        whole = frames.from_delayed(parts, meta.assign(**dict.fromkeys(others, np.empty(0))))
        gathered = whole.shuffle([f"key_{i}" for i in range(len(keys))])
    return gathered.to_delayed()


def _fit_long_form(given: Rows, keys: dict[str, Any], model: Model, threads: int) -> Any:
    require("dask.dataframe", "dask")
    keys, (template, roles) = keys_for_dask(keys), split_columns(given)
    names = [column_names(given)[role] for role in roles] + ["groups"] * len(keys)
    partitions = partition([*(given.columns[role] for role in roles), *keys.values()], names)
    parts = [delayed(partial(frame_of, i, template, roles))(*pieces) for i, pieces in enumerate(partitions)]
    fit_frame = partial(
        _fit_frame, template=template, roles=roles, keys=list(keys), model=model, threads=threads
    )
    return delayed(join_fits)(*map(delayed(fit_frame), shuffled(parts, template, roles, keys)))


_frame, _join = frame_of, join_fits  # as the graphs in released pickles name them
