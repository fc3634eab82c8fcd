"""Many regressions on Dask collections. Each partition is coded, and Dask then brings each group's rows together."""

# mypy: disable-error-code="no-untyped-call"

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dask.delayed import delayed

from fastweibull._data.design.arguments import Arguments
from fastweibull._data.design.blocks import DesignRows
from fastweibull._data.design.coding import Coding
from fastweibull._data.design.problem import recode
from fastweibull._data.labels import key_columns
from fastweibull._data.rows import check_rows
from fastweibull._data.sample import dropped_censoring, fractional_weights
from fastweibull._models.grouped.dask_fits import (
    frame_of,
    in_groups,
    join_fits,
    keys_for_dask,
    refuse_progress,
    shuffled,
    split_columns,
)
from fastweibull._models.grouped.lazy import LabelledFits, warn_from_task
from fastweibull._models.regression.many_result import STATISTICS, Regressions, check_group_size, estimates_of
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Design, Model, Progress, Rows
from fastweibull._sources.dask_regression import partitions_with_pilot


class _Plan(NamedTuple):
    """What the workers do. Dask does not look inside a bound method, so tasks are those."""

    fill: Callable[[Sequence[Any]], Arguments]
    scale: Coding
    shape: Coding
    model: Model
    offset: bool | str
    robust: bool
    threads: int
    template: Rows
    roles: list[int]
    keys: list[str]

    @property
    def size(self) -> int:
        return len(self.scale.names) + len(self.shape.names)

    def frame(self, number: int, *pieces: Any) -> Any:
        """Return one partition as a data frame, with a column for each coefficient and one for the offset."""
        columns, keys = pieces[: -len(self.keys)], pieces[-len(self.keys) :]
        try:
            problem = recode(self.fill(columns), self.scale, self.shape, self.model)
            rows, scale, shape, offset, *_ = problem.design()
        except DataError as error:
            raise DataError(
                f"In partition {number}, counting rows within it: {error}", error.argument
            ) from None
        matrix = np.asarray(DesignRows((*scale, *shape), len(rows.lower)))
        frame = frame_of(number, self.template, self.roles, *(columns[role] for role in self.roles), *keys)
        coded = {f"x_{j}": column for j, column in enumerate(matrix.T)}
        return frame.assign(**coded, offset=0.0 if offset is None else np.asarray(offset, float))

    def regress(self, frame: Any) -> LabelledFits:
        """The table has a column for each group: its statistics, coefficients and covariance."""
        frame = frame.sort_values("order")
        layout, labels = in_groups(frame, Rows(np.arange(len(frame))), self.keys, self.model)
        assert layout.starts is not None
        frame, split = frame.iloc[layout.rows.lower], len(self.scale.names)
        given = {role: frame[f"role_{role}"].to_numpy() for role in self.roles}
        rows = check_rows(
            self.template.with_columns(given.get(role, c) for role, c in enumerate(self.template.columns))
        )
        columns: list[Any] = [frame[f"x_{j}"].to_numpy() for j in range(self.size)]
        for first, coding in ((0, self.scale), (split, self.shape)):
            columns[first] = None if coding.has_intercept else columns[first]
        design = Design(rows, tuple(columns[:split]), tuple(columns[split:]), frame["offset"].to_numpy())
        coefficients, covariance, statistics = core.regress_groups(
            design, self.model, layout.starts, self.robust, self.threads, None
        )
        table = np.hstack([statistics, coefficients, covariance.reshape(len(covariance), self.size**2)]).T
        doubts = dropped_censoring(rows, self.model), fractional_weights(rows, self.model, False)
        return LabelledFits(table, list(filter(None, doubts)), labels)

    def finish(self, *parts: LabelledFits) -> Regressions:
        table, doubts, labels = join_fits(*parts)
        if not (table.size and labels):
            raise DataError("No row has a label, so there are no groups.", "groups")
        statistics, coefficients, covariance = np.split(table.T, [STATISTICS, STATISTICS + self.size], axis=1)
        estimate, outcomes = estimates_of(
            coefficients, covariance.reshape(-1, self.size, self.size), statistics
        )
        solution = Solution(estimate, self.model, self.scale, self.shape, None, self.offset, self.robust)
        models = Regressions(solution, outcomes, labels, None)
        warn_from_task(table, [*doubts, *models.notes])
        return models


def regress_lazily(
    arguments: Arguments,
    groups: Any,
    model: Model,
    offset: bool | str,
    robust: bool,
    threads: int,
    progress: Progress | None,
) -> Any:
    """Return a delayed Regressions. Each partition gets one thread, unless more are asked for."""
    refuse_progress(progress)
    keys = keys_for_dask(key_columns(groups, None))
    fill, partitions, pilot = partitions_with_pilot(arguments, model, list(keys.values()))
    check_group_size(pilot, 1, 1)
    template, roles = split_columns(arguments.rows)
    plan = _Plan(
        fill,
        pilot.scale.coding,
        pilot.shape.coding,
        model,
        offset,
        robust,
        threads or 1,
        template,
        roles,
        list(keys),
    )
    parts = [delayed(partial(plan.frame, i))(*pieces) for i, pieces in enumerate(partitions)]
    coded = [*(f"x_{j}" for j in range(plan.size)), "offset"]
    return delayed(plan.finish)(*map(delayed(plan.regress), shuffled(parts, template, roles, keys, coded)))
