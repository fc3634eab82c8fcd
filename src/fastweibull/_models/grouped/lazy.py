"""The result of many fits before Dask has computed them."""

# mypy: disable-error-code="no-untyped-call"

from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.base import DaskMethodsMixin, tokenize

from fastweibull._data.layout import STATISTICS
from fastweibull._models.grouped.result import Fits, warn_of_failures
from fastweibull._models.weibull.statistics import FIELDS
from fastweibull._native.records import Array, Model


class LazyFits(DaskMethodsMixin):
    """A Dask collection that computes to Fits. Each of its statistics is a Dask array.

    `work` is the table of a grid as a Dask array, or a delayed pair of a table and its labels.
    """

    def __init__(self, work: Any, model: Model) -> None:
        self._work, self._model = work, model
        self.__dask_optimize__, self.__dask_scheduler__ = work.__dask_optimize__, work.__dask_scheduler__

    def compute(self, **options: Any) -> Fits:
        """Do the work. The options are those of dask.compute, but a warning points at the caller."""
        fits = _as_fits(self._work.compute(**options), self._model)
        warn_of_failures(fits)
        return fits

    def __dask_graph__(self) -> Any:
        return self._work.__dask_graph__()

    def __dask_keys__(self) -> Any:
        return self._work.__dask_keys__()

    def __dask_layers__(self) -> Any:
        return self._work.__dask_layers__()

    def __dask_tokenize__(self) -> Any:
        return "fits", tokenize(self._work)

    def __dask_postcompute__(self) -> Any:
        return _finish, (*self._work.__dask_postcompute__(), self._model)

    def __dask_postpersist__(self) -> Any:
        return _rebuild, (*self._work.__dask_postpersist__(), self._model)

    def __getattr__(self, name: str) -> Any:
        if name not in (*FIELDS, "covariance", "r_squared"):
            raise AttributeError(
                f"These fits are lazy, and have no {name!r}. Call compute() for the whole Fits."
            )
        table = self._work
        if not isinstance(table, da.Array):
            table = da.from_delayed(table[0], (STATISTICS, np.nan), float)
        statistic = partial(_statistic, name=name, model=self._model)
        meta = statistic(np.zeros((STATISTICS, *[0] * (table.ndim - 1))))
        own_axes = dict(enumerate(meta.shape[table.ndim - 1 :], table.ndim))  # the covariance has two
        axes = tuple(range(table.ndim))
        return da.blockwise(
            statistic, (*axes[1:], *own_axes), table, axes, new_axes=own_axes, concatenate=True, meta=meta
        )

    def __repr__(self) -> str:
        return "Weibull fits, not yet computed. Call compute()."


def _as_fits(done: Any, model: Model) -> Fits:
    table, labels = done if isinstance(done, tuple) else (done, None)
    return Fits(table, model, labels, None)


def _finish(results: Any, join: Any, arguments: Any, model: Model) -> Fits:
    fits = _as_fits(join(results, *arguments), model)
    warn_of_failures(fits)
    return fits


def _rebuild(graph: Any, rebuild: Any, arguments: Any, model: Model, **options: Any) -> LazyFits:
    return LazyFits(rebuild(graph, *arguments, **options), model)


def _statistic(table: Array, name: str, model: Model) -> Array:
    """Counts are floats, since their type must be known before the weights are."""
    values = np.asarray(getattr(Fits(table.view(), model, None, None), name))
    return values.astype(float) if name in ("n", "n_events") else values
