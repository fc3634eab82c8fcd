"""Life tables as the rows that every fitting function takes. Those in memory need NumPy alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.labels import plain_labels
from fastweibull._data.messages import bad_row
from fastweibull._data.options import check_choice
from fastweibull._data.rows import ROW_KEYWORDS, LifeRows, check_rows, choose_columns
from fastweibull._io import in_memory
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts import ages as dated
from fastweibull._io.layouts import inspections, nevada
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import counted, listed
from fastweibull._io.units import DAYS_IN, TimeUnit
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import Message, function, respelled
from fastweibull._native.records import Array, RowOptions

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ANY_MODEL = RowOptions(zeros="drop", floor=-np.inf)


@dataclass(frozen=True, eq=False, repr=False)
class LifeData(LifeRows):
    """Checked rows of life data, with their labels and notes, and the units that are still in service.

    `read` and the methods `from_...` make one. Every fitting function takes it as its first argument, and then takes
    the names of its labels as `groups`, `modes` or covariates.

    Attributes
    ----------
    columns : dict
        The rows, under the keywords of `fit`.
    labels : dict
        More columns for the same rows, by name.
    in_service : dict
        The keywords `ages`, `counts`, `until` and `starts` of a forecast for the running units and any future sales.
    notes : tuple of str
        What was assumed or left out. Each was also given as a `FitWarning`.

    Examples
    --------
    >>> life = fw.LifeData.from_nevada([900, 800, 700], [[2, 7, 9], [0, 1, 6], [0, 0, 3]], as_intervals=True)
    >>> life
    LifeData of 2,400 units in 9 rows: 28 failed, and 2,372 in service
    >>> round(fw.fit(life).forecast(horizon=1, **life.in_service).expected)
    26
    """

    __module__ = "fastweibull"

    columns: Mapping[str, Any]
    labels: Mapping[str, Array]
    in_service: Mapping[str, Any]
    notes: tuple[str, ...]
    n: float = field(kw_only=True)
    """The number of units in the rows."""
    n_events: float = field(kw_only=True)
    """How many of them failed."""

    @staticmethod
    def from_dates(
        start: Any,
        end: Any,
        *,
        as_of: Any = None,
        observed_from: Any = None,
        event: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        unit: TimeUnit = "days",
        warranty: float | None = None,
        labels: Mapping[str, Any] | None = None,
    ) -> LifeData:
        """Return the ages of units, from the dates on which they entered service and failed.

        Parameters
        ----------
        start, end : array_like
            Dates of Python, NumPy, pandas, Polars or Arrow, or text such as "2024-03-31". A missing end means that the
            unit is still running. Times with a zone count in UTC.
        as_of : date, optional
            When the units without an end were last known to run. A later failure counts as running on that date.
        observed_from : date, optional
            When the records began. Older units are left-truncated at their age then.
        event : array_like of bool, optional
            True where the end is a failure, and False where the unit was last seen then. By default all ends are.
        weights : array_like, optional
            How many units each row stands for.
        unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}
            The unit of the ages. A year has 365.25 days and 12 months.
        warranty : float, optional
            The age, in that unit, beyond which failures are not recorded. Older units are censored there.
        labels : dict or frame, optional
            More columns for the same rows, such as groups, modes or covariates.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> life = fw.LifeData.from_dates(["2024-01-01", "2024-02-01"], ["2024-03-01", None], as_of="2024-04-01")
        >>> life.columns["x"].tolist(), life.columns["event"].tolist()
        ([60.0, 60.0], [True, False])
        """
        check_choice(unit, "unit", tuple(DAYS_IN))
        # A failure on the start date is left to the fit, which knows how zeros are to be treated.
        layout = LayoutOptions(unit=unit, warranty=warranty, zeros="error")
        data, own = in_memory.dates(start, end, event, weights, labels)
        days = in_memory.one_day(as_of, "as_of"), in_memory.one_day(observed_from, "observed_from")
        data = dated.from_dates(data, layout, *days)
        return life_data(data, {name: plain_labels(column)[data.lines] for name, column in own.items()})

    @staticmethod
    def from_nevada(
        shipped: Any,
        returns: Any,
        *,
        as_intervals: bool = False,
        warranty: float | None = None,
        by_age: bool = False,
        transposed: bool = False,
        cumulative: bool = False,
        future_sales: ArrayLike = (),
    ) -> LifeData:
        """Return the ages of units, in periods, from a warranty chart.

        Parameters
        ----------
        shipped : array_like or str
            The quantity of each shipment; or its column's name in `returns`, between any labels and the periods.
            If `transposed`, that is a row's name, in the index or the first column.
        returns : array_like or frame
            A row for each shipment and a column for each period. NaN or None is a blank. In a matrix, each row's first
            period of service is on the diagonal. A frame's rows and columns are matched by name, as a file's are.
        as_intervals : bool
            Each return failed within its period. Prefer it: failures at the period's end overstate the shape.
        warranty : float, optional
            The age beyond which returns are not recorded. Older units are censored there, and forecasts stop there.
        by_age : bool
            The columns are ages, and each row is blank from the age that it has not reached.
        transposed : bool
            The shipments run across, and the periods down.
        cumulative : bool
            The cells are running totals.
        future_sales : array_like
            For forecasts: the k-th of these quantities enters service at the end of the k-th period after the chart.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> returns = [[2, 7, 9], [1, 6, None], [3, None, None]]
        >>> life = fw.LifeData.from_nevada([900, 800, 700], returns, by_age=True, as_intervals=True, warranty=3)
        >>> life.in_service["ages"].tolist(), life.in_service["counts"].tolist()
        ([2.0, 1.0], [793.0, 697.0])
        """
        layout = LayoutOptions(
            as_intervals=as_intervals,
            warranty=warranty,
            by_age=by_age,
            cumulative=cumulative,
            future_sales=as_numbers(future_sales, "future_sales").ravel().tolist(),
        )
        return life_data(
            nevada.from_chart(in_memory.chart(shipped, returns, transposed), layout, says_how=False)
        )

    @staticmethod
    def from_readouts(times: ArrayLike, at_risk: ArrayLike, failed: ArrayLike) -> LifeData:
        """Return the intervals in which units failed, from repeated inspections of one set of them.

        Parameters
        ----------
        times : array_like
            The units' age at each readout.
        at_risk : array_like
            How many were under test since the readout before. Any drop beyond the failures left at that readout.
        failed : array_like
            How many of those were found to have failed.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> life = fw.LifeData.from_readouts([100, 300], at_risk=[50, 48], failed=[2, 9])
        >>> [life.columns[key].tolist() for key in ("lower", "upper", "weights")]
        [[0.0, 100.0, 300.0], [100.0, 300.0, inf], [2.0, 9.0, 39.0]]
        """
        data = in_memory.counts(
            x=("times", times), at_risk=("at_risk", at_risk), failed_count=("failed", failed)
        )
        return life_data(inspections.from_readouts(data))

    @staticmethod
    def from_inspections(ages: ArrayLike, failed: ArrayLike, total: ArrayLike) -> LifeData:
        """Return bounds on the lives of units that were each inspected once.

        Parameters
        ----------
        ages : array_like
            The age at which each batch was inspected.
        failed : array_like
            How many of its units had failed by then.
        total : array_like
            How many were inspected: one number, or one for each batch.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> life = fw.LifeData.from_inspections([5, 10], failed=[2, 9], total=40)
        >>> round(fw.fit(life).cdf(10), 3)
        0.225
        """
        data = in_memory.counts(
            x=("ages", ages), failed_count=("failed", failed), total_count=("total", total)
        )
        return life_data(inspections.from_single_inspections(data))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Only exact values can stand as an array."""
        if self.columns.keys() != {"x"}:
            raise DataError(
                "These LifeData are more than one column of values. Give them as the first argument of "
                + function("fit")
                + ", or take what you need from their columns."
            )
        return np.array(self.columns["x"], dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        """Two are equal if their rows, labels and units in service are, whatever their notes."""
        if not isinstance(other, LifeData):
            return NotImplemented
        pairs = ((getattr(self, name), getattr(other, name)) for name in ("columns", "labels", "in_service"))
        return all(a.keys() == b.keys() and all(np.array_equal(a[k], b[k]) for k in a) for a, b in pairs)

    def __repr__(self) -> str:
        rows = counted(len(self.columns["x" if "x" in self.columns else "lower"]), "row")
        running = self.in_service["counts"][self.in_service["starts"] == 0].sum()
        return (
            f"LifeData of {self.n:,.15g} units in {rows}: {self.n_events:,.15g} failed, and {running:,.15g} in service"
            + (f"; labelled by {listed(list(self.labels), 10)}" if self.labels else "")
        )


def life_data(data: Dataset, labels: Mapping[str, Array] = {}, points: Mapping[str, float] = {}) -> LifeData:
    """Check the rows, and warn of the notes. `points` are the truncation points that all rows share."""
    columns = {key: np.array(values) for key, values in data.arrays.items()}
    for values in columns.values():
        values.flags.writeable = False
    notes = (*data.notes, *data.warnings)
    for note in notes:
        warn(note)
    _check(data, {**columns, **points})
    counts, failed = columns.get("weights", np.ones(len(data.lines))), data.failed()
    return LifeData(
        {**columns, **points},
        dict(labels),
        data.in_service(),
        tuple(map(str, notes)),
        n=float(counts.sum()),
        n_events=float(counts.sum() if failed is None else counts[failed].sum()),
    )


def _check(data: Dataset, columns: Mapping[str, Any]) -> None:
    """Refuse a row that no model could take, by its place in the table."""
    rows = check_rows(choose_columns(*map(columns.get, ROW_KEYWORDS)))
    if fault := core.gather(rows, _ANY_MODEL)[0]:
        error = bad_row(fault, rows, _ANY_MODEL, is_from_fit=False)
        message = respelled(error, lambda term: term.name if term.kind == "cell" else Message(term))
        raise DataError(f"{data.place(fault.row, error.argument or '')}: " + message, error.argument)
