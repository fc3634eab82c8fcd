"""The result of many fits before Dask has computed them."""

# mypy: disable-error-code="no-untyped-call"

import sys
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.base import DaskMethodsMixin, tokenize
from dask.delayed import delayed

from fastweibull._data.layout import STATISTICS
from fastweibull._distributions.families import FAMILY
from fastweibull._models.grouped.labelled import Dimensions, as_dataset
from fastweibull._models.grouped.result import Fits
from fastweibull._models.weibull.statistics import fields_of
from fastweibull._native.errors import DataError, FitWarning, warn
from fastweibull._native.records import Array, Model


class LabelledFits(NamedTuple):
    """What workers make of long-form rows."""

    table: Array
    doubts: list[str]
    labels: dict[str, Array] | None


def warn_caller(doubt: str) -> None:
    """Give a warning. A cluster's worker sends it to the clients, as it would be lost in the worker's log."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # this is no worker
            distributed.get_worker()
            distributed.warn(str(doubt), FitWarning)
            return
    warn(doubt)


def warn_from_task(table: Array, doubts: list[str]) -> Array:
    """Give the warnings now and return the table, since a Dask array has no room for them."""
    for doubt in doubts:
        warn_caller(doubt)
    return table


_ALSO = ("covariance", "r_squared", "scale", "se_scale", "mu", "se_mu", "sigma", "se_sigma")


class LazyFits(DaskMethodsMixin):
    """A Dask collection that computes to Fits. Each of its statistics is a Dask array.

    `work` is the table of a grid as a Dask array, or a delayed LabelledFits.
    """

    _dimensions: Dimensions | None = None  # for the pickles that lack it
    _units: str | None = None

    def __init__(
        self, work: Any, model: Model, dimensions: Dimensions | None = None, units: str | None = None
    ) -> None:
        self._work, self._model, self._dimensions, self._units = work, model, dimensions, units
        self.__dask_optimize__, self.__dask_scheduler__ = work.__dask_optimize__, work.__dask_scheduler__

    def compute(self, **options: Any) -> Fits:
        """Do the work. The options are those of dask.compute, but a warning points at the caller."""
        return _as_fits(self._work.compute(**options), self._model, self._dimensions, self._units)

    def to_xarray(self) -> Any:
        """Return the Dataset of `Fits.to_xarray`, with Dask arrays in it."""
        if not isinstance(self._work, da.Array):
            raise DataError("The groups of long-form rows are not known yet. Call compute() first.")
        statistics = {name: getattr(self, name) for name in fields_of(self._model)}
        return as_dataset(statistics, self._model.family, self._dimensions, None, self._units)

    def __dask_graph__(self) -> Any:
        return self._work.__dask_graph__()

    def __dask_keys__(self) -> Any:
        return self._work.__dask_keys__()

    def __dask_layers__(self) -> Any:
        return self._work.__dask_layers__()

    def __dask_tokenize__(self) -> Any:
        return "fits", tokenize(self._work)

    def __dask_postcompute__(self) -> Any:
        return _finish, (*self._work.__dask_postcompute__(), self._model, self._dimensions, self._units)

    def __dask_postpersist__(self) -> Any:
        return _rebuild, (*self._work.__dask_postpersist__(), self._model, self._dimensions, self._units)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in (*fields_of(self._model), *_ALSO):
            raise AttributeError(
                f"These fits are lazy, and have no {name!r}. Call compute() for the whole Fits."
            )
        table = self._work
        if not isinstance(table, da.Array):
            table = da.from_delayed(delayed(warn_from_task)(table[0], table[1]), (STATISTICS, np.nan), float)
        statistic = partial(_statistic, name=name, model=self._model)
        meta = statistic(np.zeros((STATISTICS, *[0] * (table.ndim - 1))))
        own_axes = dict(enumerate(meta.shape[table.ndim - 1 :], table.ndim))  # the covariance has two
        axes = tuple(range(table.ndim))
        return da.blockwise(
            statistic, (*axes[1:], *own_axes), table, axes, new_axes=own_axes, concatenate=True, meta=meta
        )

    def __repr__(self) -> str:
        return f"{FAMILY[self._model.family].title} fits, not yet computed. Call compute()."


def _as_fits(done: Any, model: Model, dimensions: Dimensions | None, units: str | None) -> Fits:
    table, doubts, labels = done if isinstance(done, tuple) else (done, [], None)
    fits = Fits(warn_from_task(table, doubts), model, labels, None)
    fits._dimensions, fits._units = dimensions, units
    if failures := fits._failures(None):
        warn_caller(failures)
    return fits


def _finish(
    results: Any, join: Any, arguments: Any, model: Model, dimensions: Dimensions | None, units: str | None
) -> Fits:
    return _as_fits(join(results, *arguments), model, dimensions, units)


def _rebuild(
    graph: Any,
    rebuild: Any,
    arguments: Any,
    model: Model,
    dimensions: Dimensions | None,
    units: str | None,
    **options: Any,
) -> LazyFits:
    return LazyFits(rebuild(graph, *arguments, **options), model, dimensions, units)


def _statistic(table: Array, name: str, model: Model) -> Array:
    """Counts are floats, since their type must be known before the weights are."""
    values = np.asarray(getattr(Fits(table.view(), model, None, None), name))
    return values.astype(float) if name in ("n", "n_events") else values
