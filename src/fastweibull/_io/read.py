"""Reading life data from a file, as the command does."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from numbers import Real
from os import PathLike, fspath
from typing import Any, Literal

from fastweibull._data.options import check_choice
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.life_data import LifeData, life_data
from fastweibull._io.options import Column, Kind, ReadOptions, options_from
from fastweibull._io.units import DAYS_IN, TimeUnit
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, option

_Name = str | int
_Names = _Name | Sequence[_Name]
_Values = str | float | Sequence[str | float]

_POOLED = ("column", "event", "censored")
_LISTS = ("by", "covariate", "failed", "running", "na", "open_end")
_TEXTS = (
    *(
        "lower",
        "upper",
        "weights",
        "sampling_weights",
        "modes",
        "suspensions",
        "failed_count",
        "running_count",
    ),
    *("total_count", "at_risk", "start", "end", "as_of", "observed_from", "sheet"),
)
_WASP = {"lower": "lower", "upper": "upper", "weights": "frequency", "covariate": ("direction",)}


def read(
    path: str | PathLike[str],
    *,
    column: _Names | None = None,
    event: _Names | None = None,
    censored: _Names | None = None,
    failed: _Values = (),
    running: _Values = (),
    lower: _Name | None = None,
    upper: _Name | None = None,
    weights: _Name | None = None,
    sampling_weights: _Name | None = None,
    left_truncation: str | float | None = None,
    right_truncation: str | float | None = None,
    by: _Names = (),
    modes: _Name | None = None,
    covariate: _Names = (),
    suspensions: _Name | None = None,
    failed_count: _Name | None = None,
    running_count: _Name | None = None,
    total_count: _Name | None = None,
    at_risk: _Name | None = None,
    inspected_once: bool = False,
    start: _Name | None = None,
    end: _Name | None = None,
    as_of: str | date | None = None,
    observed_from: str | date | None = None,
    unit: TimeUnit | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    nevada: bool = False,
    cumulative: bool = False,
    as_intervals: bool = False,
    by_age: bool = False,
    transposed: bool = False,
    warranty: float | None = None,
    future_sales: float | Sequence[float] = (),
    na: _Values = (),
    open_end: _Values = (),
    sheet: _Name | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    drop_totals: bool = False,
    as_list: bool = False,
    pad_rows: bool = False,
) -> LifeData:
    """Read life data from any file that the command reads. This needs the `cli` extra.

    The keywords are the command's flags, with a list for one that is repeated. A column is given by its name, or by
    its position from 1. Whatever was assumed or left out is a `FitWarning`, and whatever is ambiguous a `DataError`.

    Parameters
    ----------
    path : str or path
        Text, a workbook or Parquet, compressed or not.
    column : column or list, optional
        The values. Several columns are pooled, and the label "column" then says which each row came from.
    event, censored : column or list, optional
        Status words, or flags in which 1 means failed (`event`) or running (`censored`).
        Give one for each pooled column, or one for all.
    failed, running : value or list
        Other statuses that mean failed, or still running.
    lower, upper, weights, sampling_weights : column, optional
        As for `fit`.
    left_truncation, right_truncation : str or float, optional
        A column's name, or one point for all rows.
    by, modes, covariate : column or list
        Columns to keep as labels, under their names in the file: groups or factors, failure modes, and numbers.
    suspensions : column, optional
        The times of running units, beside those of failures.
    failed_count, running_count, total_count : column, optional
        How many units failed, were running, or were inspected, at each time.
    at_risk : column, optional
        The rows are readouts, as for `LifeData.from_readouts`.
    inspected_once : bool
        The failures happened by their ages, as for `LifeData.from_inspections`.
    start, end, as_of, observed_from, unit : optional
        Columns of dates, and the rest as for `LifeData.from_dates`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        Where day and month could be either.
    nevada : bool
        The table is a warranty chart.
    cumulative, as_intervals, by_age, transposed, warranty, future_sales
        As for `LifeData.from_nevada`. Dates take `warranty` too.
    na, open_end : value or list
        More values that mean missing, or no bound.
    sheet, delimiter, decimal, encoding, header_line, first_line, last_line, drop_totals, as_list, pad_rows
        How to read the file, needed only where a message asks.

    Returns
    -------
    LifeData

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fans.csv")
    ...     _ = path.write_text("hours;status\\n410,5;failed\\n980;failed\\n1150;running\\n")
    ...     life = fw.read(path, column="hours", event="status")
    >>> life
    LifeData of 3 units in 3 rows: 2 failed, and 1 in service
    """
    given = {key: _as_flag(key, value) for key, value in locals().items() if value is not None}
    try:
        from fastweibull._io.layouts.choose import extractor
        from fastweibull._io.pooling import by_column
        from fastweibull._io.table import open_table
    except ModuleNotFoundError as error:
        message = f"Reading a file needs {error.name}. Install the extra: pip install 'fastweibull[cli]'."
        raise ModuleNotFoundError(message, name=error.name) from None

    if given["by"] and modes is not None:
        raise DataError("Give " + option("by") + " or " + option("modes") + ", not both.", "modes")
    if nevada and given["covariate"]:
        raise DataError(
            "A warranty chart has no covariates. Leave out " + argument("covariate") + ".", "covariate"
        )
    table = open_table(fspath(path), options_from(ReadOptions, given))
    if table.is_wind_climate and given.keys().isdisjoint({"column", *_WASP} - {"covariate"}):
        given |= _WASP
    others = {
        f"term {name}": Column(option("covariate"), name, Kind.COVARIATE) for name in given["covariate"]
    }
    # A failure on its start date is left to the fit, which knows how zeros are to be treated.
    layout = options_from(LayoutOptions, given | {"zeros": "error", "is_regression": bool(others)})
    data = extractor(layout, others)(table)

    labels = {data.names[key]: data.arrays[key] for key in others}
    for groups in filter(None, (by_column(data) if data.pooled else None, data.groups)):
        labels |= {
            name: own.to_numpy()[groups.codes] for name, own in zip(groups.names, groups.labels, strict=True)
        }
    rows = replace(data, arrays={key: values for key, values in data.arrays.items() if key not in others})
    points = {
        key: value for key, value in given.items() if key.endswith("truncation") and isinstance(value, float)
    }
    return life_data(rows, labels, points)


def _as_flag(key: str, value: Any) -> Any:
    """A keyword's value as the command's parser would give it."""
    items = [value] if isinstance(value, str) or not hasattr(value, "__len__") else list(value)
    if key in _POOLED:
        return str(items[0]) if len(items) == 1 else tuple(map(str, items)) or None
    if key in _LISTS:
        return tuple(map(str, items))
    if key in _TEXTS:
        if len(items) != 1:
            raise DataError(argument(key) + f" takes one value, not {len(items)}.", key)
        return str(items[0])
    if key == "unit":
        return check_choice(value, key, tuple(DAYS_IN))
    if key == "date_order":
        return check_choice(value, key, ("dmy", "mdy", "ymd"))
    if key == "future_sales":
        return items
    return float(value) if key.endswith("truncation") and isinstance(value, Real) else value
