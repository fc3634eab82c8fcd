"""The results of many fits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np

from fastweibull._data.layout import STATISTICS, Layout, as_estimate
from fastweibull._data.messages import reason_for
from fastweibull._models.grouped import labelled
from fastweibull._models.grouped.model import GroupsModel
from fastweibull._models.weibull.model import SamplingTerms
from fastweibull._models.weibull.result import Fit
from fastweibull._models.weibull.statistics import NamedQuantities
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import Message, parts_of
from fastweibull._native.records import Array, Estimate, Model, Outcome, has_estimate
from fastweibull._report.blocks import Block, Grid, Notes, Title
from fastweibull._results.estimates import Estimates
from fastweibull._results.grouped import Grouped, place_among
from fastweibull._results.questions import Questions
from fastweibull._results.saved_records import loaded_estimate, loaded_options, saved_estimate, saved_options
from fastweibull._results.stored import options_from, rows_from
from fastweibull._results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_MAX_ROWS_SHOWN = 20
_MAX_PLOTTED = 30
_MAX_BANDS = 4


class Fits(Grouped[Fit], NamedQuantities, Estimates, Questions[Array]):
    """A fit for each group, with the statistics of `Fit` as read-only arrays. `fit_many` makes one.

    For an array of data, these have its shape without the fitted axis. `fits[i]` is the Fit of the ith group,
    counting through that shape in C order, and `fits[i, j]` is the one at that position. `fits.loc[label]`
    selects by label. `fits[mask]` is the Fits of the groups where a boolean array is true.

    Every group is asked the same questions. An answer has the groups' axes, and then its argument's; a group with no
    estimate gets NaN.

    Attributes
    ----------
    groups : ndarray
        The labels that occur, sorted.
    shape, scale, location : ndarray
        The estimates; NaN where a group has none. The other statistics of `Fit` are arrays likewise.
    status : ndarray
        Each group's `Status`.

    Examples
    --------
    >>> fits = fw.fit_many([1, 2, 3, 5, 2, 4, 6, 10], groups=["a"] * 4 + ["b"] * 4)
    >>> fits.scale.round(2).tolist()
    [3.12, 6.23]
    >>> round(fits.loc["b"].quantile(0.1), 2)
    2.01
    >>> fits.sf([2, 4]).round(2).tolist()
    [[0.66, 0.19], [0.9, 0.66]]
    """

    __module__ = "fastweibull"
    __slots__ = ("_dimensions", "_labels", "_layout", "_sampling_terms", "_table", "_units")
    _KEEPS_ARRAYS = True
    _FORMAT = 2

    def __init__(
        self,
        table: Array,
        model: Model,
        labels: dict[str, Array] | None,
        layout: Layout | None,
        sampling_terms: SamplingTerms | None = None,
    ) -> None:
        """`layout` is None if the data were not kept. Fits with sampling weights then need their terms."""
        if len(table) < STATISTICS:  # stored before the last of them were added; they default to 0
            table = np.concatenate([table, np.zeros((STATISTICS - len(table), *table.shape[1:]))])
        table.flags.writeable = False
        self._table = table
        self._estimate = as_estimate(table)
        self._model = model
        self._labels = labels
        self._layout = layout
        self._sampling_terms = sampling_terms
        self._dimensions: labelled.Dimensions | None = None
        self._units: str | None = None

    def _number(self, value: Any) -> Array:
        return np.asarray(value)

    @property
    def _outcomes(self) -> Array:  # type: ignore[override]
        return np.asarray(self._estimate.outcome)

    def _where(self, mask: Any) -> Fits:
        shape, terms = self._table.shape[1:], self._sampling_terms
        numbers = labelled.chosen_by(mask, shape, self._dimensions)
        keys = self._keys() if self._dimensions is None else labelled.labels_on(self._dimensions, shape)
        chosen = Fits(
            self._table.reshape(len(self._table), -1).take(numbers, axis=1),
            self._model,
            {name: key.ravel()[numbers] for name, key in keys.items()},
            self._layout and labelled.rows_of_groups(self._layout, numbers),
            terms and (np.ravel(terms[0])[numbers], np.ravel(terms[1])[numbers]),
        )
        chosen._units = self._units
        return chosen

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> Fit: ...
    @overload
    def __getitem__(self, index: Array | list[bool]) -> Fits: ...
    def __getitem__(self, index: Any) -> Fit | Fits:
        if type(index) is not int and labelled.is_mask(index):
            return self._where(index)
        shape = self._table.shape[1:]
        if isinstance(index, tuple) and len(index) == len(shape):
            number = int(
                np.ravel_multi_index(
                    [place_among(i, size) for i, size in zip(index, shape, strict=True)], shape
                )
            )
        else:
            number = place_among(index, len(self))
        outcome, iterations, *statistics = self._table.reshape(len(self._table), -1)[:, number].tolist()
        estimate = Estimate._make((int(outcome), int(iterations), *statistics, None))
        rows, terms = None if self._layout is None else self._layout.group(number), self._sampling_terms
        if terms is not None:
            terms = float(np.ravel(terms[0])[number]), float(np.ravel(terms[1])[number])
        return Fit(estimate, self._model, rows, sampling_terms=terms)

    def _fitted(self) -> GroupsModel:
        model = GroupsModel(self._estimate, self._model, self._layout, lambda number: self[number]._fitted())
        if self._sampling_terms is not None:
            model.sampling_terms = self._sampling_terms
        return model

    def _statistics(self) -> dict[str, Any]:
        return {"groups": self.groups, **super()._statistics()}

    def _flat(self, names: tuple[str, ...] = ()) -> Table:
        """A key that has the name of a statistic is renamed."""
        keys = {f"group_{name}" if name in self._fields else name: key for name, key in self._keys().items()}
        columns = keys | {name: getattr(self, name) for name in names or self._fields}
        return Table({name: np.ravel(column) for name, column in columns.items()})

    @property
    def _estimate_columns(self) -> list[str]:
        """The family's parameters, each with its standard error."""
        return [prefix + name for name in self._family.names for prefix in ("", "se_")]

    def to_xarray(self) -> Any:
        """An xarray Dataset of the statistics. A fit along a DataArray's dimension keeps the others and their labels.

        Returns
        -------
        xarray.Dataset

        Examples
        --------
        >>> import xarray as xr
        >>> speed = xr.DataArray([[1, 2, 3, 5], [2, 4, 6, 10]], {"mast": ["a", "b"]}, ["mast", "time"])
        >>> round(fw.fit_many(speed, axis="time").to_xarray()["scale"].sel(mast="b").item(), 2)
        6.23
        """
        statistics = {name: getattr(self, name) for name in self._fields}
        return labelled.as_dataset(statistics, self.family, self._dimensions, self._labels, self._units)

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence on the groups that did not give a regular estimate, if there are any."""
        note = self._failures()
        return ((note,) if note else ()) + self._notes_on_weights()

    def _counted_weights(self) -> Any:
        return self._layout.rows.weight if self._layout and self._model.counts_weights else None

    def _failures(self, remedy: str | None = None) -> str | None:
        """Count the groups that did not come out as asked, and explain the first. `remedy` replaces that of `fit`."""
        expected = Outcome.BIAS_CORRECTED if self._model.bias_correction else Outcome.OK
        outcomes = np.ravel(self._estimate.outcome)
        unexpected = np.count_nonzero(outcomes != expected)
        if not unexpected:
            return None
        message = self._irregular(int(unexpected), expected)
        first = int(np.argmin(has_estimate(outcomes)))
        if problem := self[first]._weibull_model().problem():
            message += self._in_group(first, problem) + (
                Message(*parts_of(problem))
                if remedy is None
                else reason_for(outcomes[first], self.family) + " " + remedy
            )
        return message

    def plot(
        self,
        kind: str = "probability",
        ax: Axes | None = None,
        *,
        level: float | None = 0.95,
        quantiles: ArrayLike = (),
    ) -> Axes:
        """Draw every group's fit on the same axes, for up to 30 groups. This needs the `plot` extra.

        A group with no estimate is left out, with a warning.

        Parameters
        ----------
        kind, ax, quantiles
            As for `Fit.plot`.
        level : float or None
            The confidence level of bands and contours. More than four groups get no bands.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ax = fw.fit_many([[1, 2, 3, 5], [2, 4, 6, 10]]).plot()
        """
        if len(self) > _MAX_PLOTTED:
            raise DataError(
                f"One plot can show {_MAX_PLOTTED} groups, and there are {len(self):,}. "
                "Plot those that you want by fits[i] or fits.loc[label]."
            )
        return self._plot(kind, ax, level, quantiles, None)

    def _plot(
        self, kind: Any, ax: Axes | None, level: float | None, quantiles: ArrayLike, column: str | None
    ) -> Axes:
        """`column` names the values, for the axis."""
        numbers = np.flatnonzero(has_estimate(self._estimate.outcome)).tolist()
        if not numbers:
            raise FitError("No group has an estimate to plot.")
        if left_out := len(self) - len(numbers):
            warn(f"The plot leaves out {left_out:,} of {len(self):,} groups, for want of an estimate.")
        if len(numbers) > _MAX_BANDS and kind != "contour":
            level = None
        labels = self.groups.ravel().tolist()
        for number in numbers:
            fit, label = self[number], labels[number]
            name = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
            named = Fit(fit._estimate, fit._model, fit._rows, column)
            ax = named.plot(kind, ax, level=level, label=name, quantiles=quantiles)
        assert ax is not None
        return ax

    def _blocks(self) -> list[Block]:
        shown = ("n", *self._estimate_columns, *{"location"}.intersection(self._model.free), "status")
        noun = "fit" if len(self) == 1 else "fits"
        title = f"{len(self):,} {self._family.noun} {noun}: {self._listed_tally()}"
        return [
            Title(title),
            Grid.of(self._flat(shown).to_dict(), _MAX_ROWS_SHOWN),
            Notes(self._notes_on_weights()),
        ]

    def _saved(self) -> dict[str, Any]:
        keys = self._labels and [{"name": name, "labels": key} for name, key in self._labels.items()]
        return {
            "estimate": saved_estimate(self._estimate),
            "options": saved_options(self._model),
            "keys": keys,
            "small_sample_correction": self._fitted().sampling_terms,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        table = np.array(loaded_estimate(saved["estimate"])[:STATISTICS], float)
        labels = saved["keys"] and {key["name"]: key["labels"] for key in saved["keys"]}
        return cls(table, loaded_options(saved["options"]), labels, None, saved["small_sample_correction"])

    def _state(self) -> dict[str, Any]:
        layout = self._layout
        return {
            "estimates": dict(zip(Estimate._fields, self._table, strict=False)),
            "model": self._model._asdict(),
            "labels": self._labels,
            "rows": layout and layout.rows._asdict(),
            "starts": layout and layout.starts,
            "sampling_terms": self._sampling_terms,
            "dimensions": self._dimensions,
            "units": self._units,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        table = np.array([state["estimates"][name] for name in Estimate._fields[: len(state["estimates"])]])
        rows = rows_from(state["rows"])
        layout = None if rows is None else Layout(rows, state["starts"])
        Fits.__init__(
            self, table, options_from(state["model"]), state["labels"], layout, state.get("sampling_terms")
        )
        self._dimensions, self._units = state.get("dimensions"), state.get("units")


def warn_of_failures(fits: Fits, remedy: str | None = None) -> None:
    """Give one warning for all the groups that did not come out as asked. `remedy` replaces that of `fit`."""
    if message := fits._failures(remedy):
        warn(message)
