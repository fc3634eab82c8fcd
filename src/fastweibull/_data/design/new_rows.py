"""Covariates at which to predict, coded as those of the fit were."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.design.arguments import columns_of_table
from fastweibull._data.design.blocks import DesignRows
from fastweibull._data.design.coding import Coding
from fastweibull._data.frames import library_of, names_in
from fastweibull._data.pairing import pair
from fastweibull._native.errors import DataError
from fastweibull._native.message import cell, option
from fastweibull._native.records import Array, Factor


class NewRows(NamedTuple):
    """Design matrices with their columns along the last axis, which is the only one for a single row.

    Several rows of a model with factors stay in blocks.
    """

    scale: Array | DesignRows
    shape: Array | DesignRows
    offset: Array

    def to_state(self) -> dict[str, Any]:
        return {name: m.to_state() if isinstance(m, DesignRows) else m for name, m in self._asdict().items()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> NewRows:
        parts = (state[name] for name in cls._fields)
        return cls._make(DesignRows.from_state(part) if isinstance(part, dict) else part for part in parts)


def _by_position(rows: Any, coding: Coding, keyword: str) -> dict[str, Any]:
    names = [variable.name for variable in coding.variables]
    if len(names) > 1 and not coding.is_positional:
        raise DataError(
            f"The model knows its covariates by name. Give {keyword} as a dict or a data frame.", keyword
        )
    has_levels = any(variable.is_factor for variable in coding.variables)
    array = np.asarray(rows, object) if has_levels else as_numbers(rows, keyword)
    if len(names) == 1 and array.ndim < 2:
        array = array[..., None]
    if array.ndim not in (1, 2) or array.shape[-1] != len(names):
        raise DataError(
            f"{keyword} has shape {array.shape}, but each row needs {len(names)} values.", keyword
        )
    return dict(zip(names, array.T, strict=True))


def _columns(rows: Any, coding: Coding, keyword: str) -> dict[str, Any]:
    if not coding.variables:
        return {}
    table = {} if rows is None else columns_of_table(rows, keyword)
    if table is None:
        return _by_position(rows, coding, keyword)
    if absent := [variable.name for variable in coding.variables if variable.name not in table]:
        raise DataError(f"{keyword} gives no value for {', '.join(map(repr, absent))}.", keyword)
    return {variable.name: table[variable.name] for variable in coding.variables}


def _is_single(column: Any) -> bool:
    return isinstance(column, str) or not hasattr(column, "__len__") or getattr(column, "ndim", 1) == 0


def _matrix(coding: Coding, columns: dict[str, Any], count: int, keyword: str) -> DesignRows:
    coding.check_is_row_wise("the model cannot predict", keyword)
    values = []
    for variable in coding.variables:
        column = columns[variable.name]
        own = variable.read(np.asarray(column).reshape(1) if _is_single(column) else column, keyword)
        if own.ndim != 1:
            raise DataError(f"{variable.name} must be one value, or one column of them.", keyword)
        if (bad := np.flatnonzero(np.isinf(own))).size:
            raise DataError(
                cell(variable.name, int(bad[0])) + " is infinite. It must be finite.", keyword, int(bad[0])
            )
        values.append(np.broadcast_to(own.copy(), count))
    return DesignRows(coding.blocks(values, count, keyword), count)


def with_one_row_as_dict(rows: Any, *codings: Coding) -> Any:
    """One row of a pandas frame is a Series, as a column of values is."""
    names = [variable.name for coding in codings for variable in coding.variables]
    is_row = library_of(rows) == "pandas" and rows.ndim == 1 and any(name in rows.index for name in names)
    return rows.to_dict() if is_row else rows


def code_new_rows(
    scale: Coding, shape: Coding, rows: Any, shape_rows: Any, offset: Any
) -> tuple[NewRows, Any]:
    """Single values serve every row. Missing ones give NaN. Also returns the first column that has a pandas index."""
    if shape_rows is None and shape.variables and (shape.is_positional or names_in(rows) is None):
        raise DataError(
            "The shape has covariates of its own. Give them as " + option("shape_covariates") + ".",
            "shape_covariates",
        )
    of_scale = _columns(rows, scale, "rows")
    of_shape = _columns(
        *((rows, shape, "rows") if shape_rows is None else (shape_rows, shape, "shape_covariates"))
    )
    labelled = {f"rows[{name!r}]": column for name, column in of_scale.items()}
    labelled |= {f"shape_covariates[{name!r}]": column for name, column in of_shape.items()} | {
        "offset": offset
    }
    if several := {label: column for label, column in labelled.items() if not _is_single(column)}:
        labelled |= pair(several)
    lengths = {label: len(labelled[label]) for label in several}
    if not lengths and names_in(rows) is not None and not isinstance(rows, Mapping):
        lengths = {"rows": len(rows)}
    if len(set(lengths.values())) > 1:
        shown = ", ".join(f"{label} has {length}" for label, length in lengths.items())
        raise DataError(
            f"The columns differ in length: {shown}. Give one value, or one for each row.", "rows"
        )
    count = next(iter(lengths.values()), 1)
    x = _matrix(scale, {name: labelled[f"rows[{name!r}]"] for name in of_scale}, count, "rows")
    z = _matrix(shape, {name: labelled[f"shape_covariates[{name!r}]"] for name in of_shape}, count, "rows")
    offset = np.broadcast_to(0.0 if offset is None else as_numbers(labelled["offset"], "offset"), count)
    indexed = next((column for column in several.values() if library_of(column) == "pandas"), None)
    if not lengths:
        return NewRows(np.asarray(x)[0], np.asarray(z)[0], np.asarray(offset[0])), indexed
    if any(isinstance(block, Factor) for block in (*x.blocks, *z.blocks)):
        return NewRows(x, z, offset), indexed
    return NewRows(np.asarray(x), np.asarray(z), offset), indexed
