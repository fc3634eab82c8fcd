"""A regression's checked data. What each row and each cell may hold is judged in C."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.design.arguments import Arguments, Given
from fastweibull._data.design.blocks import with_small_factors_expanded
from fastweibull._data.design.coding import (
    NO_COVARIATES,
    Coding,
    Covariates,
    coding_by_formula,
    coding_for,
    positional_coding,
)
from fastweibull._data.design.formulas import FormulaRows
from fastweibull._data.design.levels import levels_and_codes
from fastweibull._data.design.limits import check_size
from fastweibull._data.design.variables import Variable, is_missing, learn_variable
from fastweibull._data.rows import check_rows
from fastweibull._native.core import is_vector
from fastweibull._native.errors import DataError
from fastweibull._native.message import cell, option
from fastweibull._native.records import Array, Design, Model, Rows


class Problem(NamedTuple):
    """Views of the user's data, with their codings."""

    rows: Rows
    scale: Covariates
    shape: Covariates
    offset: Array | None

    def design(self) -> Design:
        rows, scale, shape, offset = self
        count = len(rows.lower)
        blocks = scale.coding.blocks(scale.values, count)
        return Design(
            rows,
            blocks if len(blocks) < 4 else with_small_factors_expanded(blocks),
            (None,)
            if shape is NO_COVARIATES
            else shape.coding.blocks(shape.values, count, "shape_covariates"),
            offset,
        )

    def take(self, places: Array | slice) -> Problem:
        """Return those rows, under the same codings."""

        def taken(covariates: Covariates) -> Covariates:
            values = covariates.values
            if isinstance(values, np.ndarray):
                return covariates._replace(values=values[:, places])
            return covariates._replace(values=tuple(own[places] for own in values)) if values else covariates

        offset = None if self.offset is None else self.offset[places]
        return Problem(
            self.rows.map(lambda column: column[places]), taken(self.scale), taken(self.shape), offset
        )

    def left_out(self, model: Model) -> Array:
        """Return which rows have no part in the fit."""
        left_out = _left_out(self.rows, self.offset, model)
        for coding, values in (self.scale, self.shape):
            left_out |= is_missing(zip(coding.variables, values, strict=True), len(left_out))
        return left_out


def _left_out(rows: Rows, offset: Array | None, model: Model) -> Array:
    left_out = np.zeros(len(rows.lower), bool) if rows.mask is None else np.asarray(rows.mask) != 0
    for column in (*rows.columns, offset):
        if column is not None and np.asarray(column).dtype.kind == "f":
            left_out |= np.isnan(column)
    if rows.weight is not None:
        left_out |= np.asarray(rows.weight) == 0
    if model.zeros == "drop":
        is_exact = True if rows.flag is None else np.asarray(rows.flag) == rows.flag_means_exact
        left_out |= (rows.lower == 0) & (is_exact if rows.upper is None else np.asarray(rows.upper) == 0)
    return left_out


def check_length(column: Any, name: str, keyword: str, rows: int) -> None:
    dimensions = getattr(column, "ndim", 1 if hasattr(column, "__len__") else 0)
    if dimensions != 1 or (isinstance(column, list | tuple) and column and np.ndim(column[0])):
        raise DataError(f"{name} must be one column, with a value for each row.", keyword)
    if len(column) != rows:
        raise DataError(
            f"{name} has length {len(column)}, but the data have {rows} rows. Give one value per row.",
            keyword,
        )


def check_matrix(matrix: Array, keyword: str, rows: int) -> Array:
    """The matrix has its columns along the first axis."""
    if matrix.shape[1] != rows:
        remedy = "Transpose it." if len(matrix) == rows else "Give it one row for each."
        raise DataError(
            f"{keyword} has shape {matrix.T.shape}, but there are {rows} times. {remedy}", keyword
        )
    return matrix


def check_offset(offset: Any, rows: int) -> Array | None:
    if offset is None:
        return None
    offset = offset if is_vector(offset) else as_numbers(offset, "offset")
    if offset.ndim == 0:
        return np.broadcast_to(offset, rows)
    check_length(offset, "offset", "offset", rows)
    return np.asarray(offset)


def from_matrix(matrix: Array, keyword: str, rows: int) -> Covariates:
    return Covariates(positional_coding(len(check_matrix(matrix, keyword, rows)), keyword), matrix)


def _read(given: Given, rows: int) -> list[tuple[Variable, Array]]:
    if given.matrix is not None:
        coding, values = from_matrix(given.matrix, given.keyword, rows)
        return list(zip(coding.variables, values, strict=True))
    for name, column in given.columns.items():
        check_length(column, given.label(name), given.keyword, rows)
    return [
        learn_variable(name, c, given.kinds.get(name), given.keyword) for name, c in given.columns.items()
    ]


def _with_stand_ins(covariates: Covariates, used: Array) -> Covariates:
    """Give rows that are left out the values of one in use, as a formula may be undefined at their own."""
    coding, values = covariates
    if coding.formula is None or used.all() or not used.any():
        return covariates
    named = FormulaRows(coding.formula, coding.variables, values, used, "covariates").in_expressions()
    changed = (
        np.where(used | v.is_missing(own), own, own[used.argmax()])
        if v.name in named or np.isinf(own).any()
        else own
        for v, own in zip(coding.variables, values, strict=True)
    )
    return Covariates(coding, tuple(changed))


def _settle(given: Given, read: Sequence[tuple[Variable, Array]], used: Array | None) -> Covariates:
    """Levels, and whatever else a formula learns, come from the rows that are used."""
    if given.matrix is not None:
        return Covariates(positional_coding(len(given.matrix), given.keyword), given.matrix)
    if used is not None:
        read = [v.without_unused_levels(own, used) if v.is_factor else (v, own) for v, own in read]
    variables, values = [variable for variable, _ in read], tuple(own for _, own in read)
    for variable in variables:
        if variable.is_factor and len(variable.levels) < 2:
            raise DataError(
                f"{variable.name} is {variable.levels[0]!r:.60} in every row that is used, so it has no effect to "
                "estimate. Leave it out.",
                given.keyword,
            )
    if given.formula is not None:
        assert used is not None
        coding = coding_by_formula(FormulaRows(given.formula, variables, values, used, given.keyword))
        if (
            coding.learned
            and coding.learned.needs_other_rows
            and not (used | is_missing(read, len(used))).all()
        ):
            coding.check_is_row_wise("no rows can be left out", given.keyword)
        return _with_stand_ins(Covariates(coding, values), used)
    if not variables:
        return NO_COVARIATES
    return Covariates(coding_for(variables, given.keyword, is_positional=given.is_positional), values)


class Reading(NamedTuple):
    """Arguments in memory, checked but not yet coded."""

    rows: Rows
    offset: Array | None
    scale: list[tuple[Variable, Array]]
    shape: list[tuple[Variable, Array]]

    @classmethod
    def of(cls, arguments: Arguments) -> Reading:
        rows = check_rows(arguments.rows)
        count = len(rows.lower)
        offset = check_offset(arguments.offset, count)
        return cls(rows, offset, _read(arguments.scale, count), _read(arguments.shape, count))

    def used(self, model: Model) -> Array:
        left_out = _left_out(self.rows, self.offset, model)
        return ~(left_out | is_missing((*self.scale, *self.shape), len(left_out)))


def learn_problem(arguments: Arguments, model: Model) -> Problem:
    """Check arguments that are in memory, and choose their coding."""
    reading = Reading.of(arguments)
    has_formula = arguments.scale.formula is not None or arguments.shape.formula is not None
    has_levels = any(variable.is_factor for variable, _ in (*reading.scale, *reading.shape))
    used = reading.used(model) if has_formula or has_levels else None
    if used is not None and not used.any():
        raise DataError("No rows are left: each misses a value, is an excluded zero, or has weight 0.", "x")
    scale, shape = (
        _settle(arguments.scale, reading.scale, used),
        _settle(arguments.shape, reading.shape, used),
    )
    check_size(scale.coding.sizes, shape.coding.sizes, "covariates")
    return Problem(reading.rows, scale, shape, reading.offset)


def recode(arguments: Arguments, scale: Coding, shape: Coding, model: Model) -> Problem:
    """Check more rows of the same arguments, under codings that are already chosen."""
    rows = check_rows(arguments.rows)
    count = len(rows.lower)
    for name, column in arguments.beside_rows():
        if column is not None and name != "offset":
            check_length(column, name, name.partition("[")[0], count)

    def read(used: Array) -> Problem:
        both = (
            Covariates(coding, [v.read(given.columns[v.name], given.keyword, used) for v in coding.variables])
            for coding, given in ((scale, arguments.scale), (shape, arguments.shape))
        )
        return Problem(rows, next(both), next(both), check_offset(arguments.offset, count))

    if scale.formula is None and shape.formula is None:
        with suppress(DataError):  # an unknown level does no harm in a row that is left out
            return read(np.ones(count, bool))
    used = ~read(np.zeros(count, bool)).left_out(model)
    problem = read(used)
    return problem._replace(
        scale=_with_stand_ins(problem.scale, used), shape=_with_stand_ins(problem.shape, used)
    )


def check_clusters(cluster: Any, problem: Problem, model: Model) -> tuple[Problem, tuple[Any, ...], Array]:
    """Return the labels of the clusters that have rows in use, and a code for each row."""
    check_length(cluster, "cluster", "cluster", len(problem.rows.lower))
    labels, codes = levels_and_codes(cluster, "cluster", "cluster")
    if (missing := codes < 0).any():
        if model.missing != "drop":
            row = int(missing.argmax())
            raise DataError(
                cell("cluster", row)
                + " is missing. Give a row that is in no cluster a label of its own; or "
                + option("missing", "drop")
                + " leaves it out.",
                "cluster",
                row,
            )
        mask = missing if problem.rows.mask is None else missing | np.asarray(problem.rows.mask, bool)
        problem = problem._replace(rows=problem.rows._replace(mask=mask))
    variable, codes = Variable("cluster", "factor", labels).without_unused_levels(
        codes, ~problem.left_out(model)
    )
    return problem, variable.levels, np.maximum(codes, 0, dtype=np.int64)
