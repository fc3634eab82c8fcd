"""A regression on rows that lie in Dask partitions. Workers return sums, and the usual solver asks for them."""

# mypy: disable-error-code="no-untyped-call"

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from fastweibull._data.design.arguments import Arguments
from fastweibull._data.design.coding import Coding
from fastweibull._data.design.formulas import FormulaRows
from fastweibull._data.design.messages import bad_data
from fastweibull._data.design.problem import Problem, Reading, check_clusters, learn_problem, recode
from fastweibull._data.design.row_numbers import renumbered
from fastweibull._data.frames import library_of
from fastweibull._data.pairing import index_mismatch
from fastweibull._data.partitions import partition
from fastweibull._data.rows import column_names
from fastweibull._data.sample import dropped_censoring, fractional_weights
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import Message, Term, parts_of
from fastweibull._native.records import (
    Array,
    BadCell,
    Basis,
    DesignPass,
    Model,
    Progress,
    RegressionEstimate,
)
from fastweibull._sources.dask_fit import PILOT_ROWS_EACH, pilot_partitions


def _flattened(arguments: Arguments) -> dict[str, Any]:
    rows = zip(column_names(arguments.rows)[:-1], arguments.rows.columns, strict=False)
    return dict(rows) | dict(arguments.beside_rows())


def _filled(outline: Arguments, columns: Sequence[Any]) -> Arguments:
    """Return the arguments, with other columns in the order of `_flattened`."""
    by_name = dict(zip(_flattened(outline), columns, strict=True))
    rows = outline.rows.with_columns((*(by_name[name] for name in column_names(outline.rows)[:-1]), None))
    return outline.with_columns(rows, by_name.__getitem__)


class _Part(NamedTuple):
    rows: int
    sums: bytes = b""
    clusters: tuple[tuple[Any, ...], Any] | None = None
    """Their labels, and the core's record of each one's gradient."""
    doubts: tuple[str | None, ...] = ()
    """Warnings, which would be lost in a worker's log."""
    error: DataError | None = None
    error_parts: tuple[str | Term, ...] = ()
    """Its message's terms, which a pickle of the error loses."""


class _Job(NamedTuple):
    """What a worker does with a partition. Dask does not look inside a bound method, so tasks are those."""

    outline: Arguments
    model: Model
    threads: int
    codings: tuple[Coding, ...] = ()
    request: tuple[int | None, Basis | None, Array | None] | None = None
    """The kind of pass, or None for the clusters' scores; and where to make it."""

    def select(self, is_in_pilot: bool, *columns: Any) -> list[Any] | None:
        """Return evenly spread rows and one of each level; or None if a row is bad, for `run` to explain."""
        try:
            reading = Reading.of(_filled(self.outline, columns))
        except DataError:
            return None
        used = np.flatnonzero(is_used := reading.used(self.model))
        chosen = [used[:: (len(used) // PILOT_ROWS_EACH) | 1] if is_in_pilot else used[:1]]
        for variable, codes in (*reading.scale, *reading.shape):
            if variable.is_factor:
                chosen.append(used[np.unique(codes[used], return_index=True)[1]])
        for given, read in ((self.outline.scale, reading.scale), (self.outline.shape, reading.shape)):
            if given.formula is not None and read and is_used.any():
                variables, values = zip(*read, strict=True)
                with suppress(DataError):  # which the pilot or a pass will raise, with the right row
                    chosen.append(
                        FormulaRows(
                            given.formula, variables, values, is_used, given.keyword
                        ).one_row_of_each_level()
                    )
        places = np.unique(np.concatenate(chosen))
        return [getattr(c, "iloc", c)[places] if np.ndim(c) else c for c in columns]

    def run(self, *columns: Any) -> _Part:
        try:
            return self._sum(_filled(self.outline, columns))
        except DataError as error:
            return _Part(len(columns[0]), error=error, error_parts=parts_of(error))

    def _sum(self, arguments: Arguments) -> _Part:
        if self.request is None:
            return _Part(len(Reading.of(arguments).rows.lower))
        kind, basis, coefficients = self.request
        problem = recode(arguments, self.codings[0], self.codings[1], self.model)
        if arguments.cluster is not None:
            problem, labels, codes = check_clusters(arguments.cluster, problem, self.model)
        design = problem.design()
        if kind is None:
            assert basis is not None
            assert coefficients is not None
            scores = core.score_clusters(design, self.model, basis, coefficients, (codes, len(labels)))
            return _Part(len(problem.rows.lower), clusters=(labels, scores))
        sums = core.sum_design(design, self.model, kind, basis, coefficients, self.threads)
        if sums.fault is not None:
            alone = (
                sums.fault._replace(rows=1)
                if isinstance(sums.fault, BadCell)
                else sums.fault._replace(alike=1)
            )
            raise bad_data(alone, problem, self.model)
        doubts = (
            index_mismatch(_flattened(arguments)),
            dropped_censoring(problem.rows, self.model),
            fractional_weights(problem.rows, self.model, True),
        )
        return _Part(len(problem.rows.lower), sums.packed, doubts=doubts)


def _run_everywhere(job: _Job, partitions: list[tuple[Any, ...]]) -> list[_Part]:
    run = delayed(job.run)
    parts: list[_Part] = list(compute(*(run(*columns) for columns in partitions)))
    first_row = 0
    for part in parts:
        if (error := part.error) is not None:
            raise renumbered(DataError(Message(*part.error_parts), error.argument, error.row), first_row)
        first_row += part.rows
    return parts


def _joined(pieces: Sequence[Any]) -> Any:
    if not np.ndim(pieces[0]):
        return pieces[0]
    if library_of(pieces[0]) != "pandas":
        return np.concatenate(pieces)
    import pandas as pd

    return pd.concat([piece for piece in pieces if len(piece)] or pieces[:1], ignore_index=True)


def _prepare(
    arguments: Arguments, model: Model, keys: Sequence[Any] = ()
) -> tuple[Arguments, list[tuple[Any, ...]], Problem]:
    """Return the arguments' outline, the partitions with any keys last, and a pilot."""
    columns = _flattened(arguments)
    partitions = partition([*columns.values(), *keys], [*columns, *["groups"] * len(keys)])
    # `upper` decides the first column's keyword, so the outline keeps whether each column is there.
    outline = _filled(arguments, [None if c is None else 0.0 for c in columns.values()])
    pilot = _take_pilot(_Job(outline, model, 1), arguments, [own[: len(columns)] for own in partitions])
    return outline, partitions, pilot


def partitions_with_pilot(
    arguments: Arguments, model: Model, keys: Sequence[Any]
) -> tuple[Callable[[Sequence[Any]], Arguments], list[tuple[Any, ...]], Problem]:
    """Return a function from a partition's columns to its arguments, the partitions with the keys last, and a pilot."""
    outline, partitions, pilot = _prepare(arguments, model, keys)
    return partial(_filled, outline), partitions, pilot


def _take_pilot(job: _Job, arguments: Arguments, partitions: list[tuple[Any, ...]]) -> Problem:
    """Factors need a look at every partition, for their levels."""
    may_have_levels = any(
        given.formula
        or any(getattr(getattr(c, "dtype", None), "kind", "O") not in "fiub" for c in given.columns.values())
        for given in (arguments.scale, arguments.shape)
    )
    spread, select = set(pilot_partitions(len(partitions))), delayed(job.select)
    places = range(len(partitions)) if may_have_levels else sorted(spread)
    pieces = compute(*(select(i in spread, *partitions[i]) for i in places))
    if any(piece is None for piece in pieces):
        _run_everywhere(job, partitions)
    try:
        pilot = learn_problem(_filled(job.outline, [*map(_joined, zip(*pieces, strict=True))]), job.model)
    except DataError as error:
        raise DataError(error.args[0], error.argument) from None
    for given, (coding, _) in ((arguments.scale, pilot.scale), (arguments.shape, pilot.shape)):
        if (own := coding.learned) and (needy := [*own.transforms, *own.summaries, *own.needs_other_rows]):
            raise DataError(
                f"{needy[0]} needs all the rows at once, which Dask does not give. "
                "Add it to the frame as a column, or compute the frame first.",
                given.keyword,
            )
    return pilot


def regress_partitions(
    arguments: Arguments, model: Model, threads: int, progress: Progress | None, robust: bool, ridge: float
) -> tuple[RegressionEstimate, Problem, int]:
    """Return the estimate, the pilot with its codings, and the number of clusters."""
    outline, partitions, pilot = _prepare(arguments, model)
    job = _Job(outline, model, threads or 1, (pilot.scale.coding, pilot.shape.coding))
    doubts: dict[str | None, None] = {}
    clusters = 0

    def make_pass(kind: int, basis: Basis | None, coefficients: Array | None) -> list[bytes]:
        parts = _run_everywhere(job._replace(request=(kind, basis, coefficients)), partitions)
        doubts.update((doubt, None) for part in parts for doubt in part.doubts)
        if progress is not None:
            progress(1.0)
        return [part.sums for part in parts]

    def score_clusters(basis: Basis, coefficients: Array) -> tuple[list[tuple[Any, Array]], int]:
        """A cluster may span partitions, so each one's labels get their places among all."""
        nonlocal clusters
        parts = _run_everywhere(job._replace(request=(None, basis, coefficients)), partitions)
        places: dict[Any, int] = {}
        scores = [
            (own, np.array([places.setdefault(label, len(places)) for label in labels], np.int64))
            for labels, own in (part.clusters for part in parts if part.clusters)
        ]
        clusters = len(places)
        return scores, clusters

    try:
        design = pilot.design()
    except DataError:  # its rows are numbered differently, so let the partitions say where
        make_pass(DesignPass.RANGES, None, None)
        raise
    of_clusters = None if arguments.cluster is None else score_clusters
    estimate = core.regress(design, model, 1, None, robust, of_clusters, make_pass, ridge)
    for doubt in filter(None, doubts):
        warn(doubt)
    return estimate, pilot, clusters
