"""Arrays and frames as the tables that the layouts take. Their rows count from 0."""

from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.frames import check_name, library_of, names_in
from fastweibull._data.pairing import pair
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.chart import Chart, period_columns, without_totals
from fastweibull._io.messages import counted, quoted
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, cell
from fastweibull._native.records import Array

_EPOCH, _DAY = np.datetime64(0, "us"), np.timedelta64(1, "D")


def _dataset(arrays: dict[str, Array], names: dict[str, str], unit: str = "row") -> Dataset:
    """The first array sets the number of rows. Any other may be one value for all."""
    first, *_ = arrays
    shape = arrays[first].shape
    if len(shape) != 1 or not shape[0]:
        raise DataError(
            argument(names[first]) + f" must be a column of values, but has shape {shape}.", names[first]
        )
    for key, values in arrays.items():
        if values.shape not in ((), shape):
            raise DataError(
                argument(names[key])
                + f" has shape {values.shape}, but {names[first]} has {shape}. Give one value per row.",
                names[key],
            )
    arrays = {key: np.broadcast_to(values, shape) for key, values in arrays.items()}
    return Dataset(arrays, names, None, (), (), range(shape[0]), unit, is_from_file=False)


def counts(**columns: tuple[str, Any]) -> Dataset:
    """Columns of numbers, each with the name of its argument, by the layouts' keys."""
    paired = pair(dict(columns.values()))
    names = {key: name for key, (name, _) in columns.items()}
    data = _dataset({key: as_numbers(paired[name], name) for key, name in names.items()}, names)
    for key, values in data.arrays.items():
        data.refuse(np.isnan(values), key, "the value is missing.")
    return data


def dates(start: Any, end: Any, event: Any, weights: Any, labels: Any) -> tuple[Dataset, dict[str, Any]]:
    """The units that have a start, with their dates as days; and the labels of all rows, by name."""
    if (names := [] if labels is None else names_in(labels)) is None:
        raise DataError(argument("labels") + " must be a frame, or a dict of columns by name.", "labels")
    own = {str(name): labels[name] for name in names}
    numbers = {
        name: values for name, values in (("event", event), ("weights", weights)) if values is not None
    }
    given = {"start": start, "end": end, **numbers}
    # Text is a date here, and not the name of a column.
    pair(
        {name: values for name, values in (own | given).items() if not isinstance(values, str)}
        or {"start": ()}
    )
    start, end = _days(start, "start"), _days(end, "end")
    start = start if start.ndim else np.broadcast_to(start, end.shape)
    arrays = {"start": start, "end": np.where(np.isnan(end), np.inf, end)}
    arrays |= {name: as_numbers(values, name) for name, values in numbers.items()}
    data = _dataset(arrays, {name: name for name in arrays})
    for name, column in own.items():
        if np.shape(column) != start.shape:
            raise DataError(
                f"The label {name!r} must have one value for each of the {len(start):,} rows.", "labels"
            )
    if weights is not None:
        data.refuse(~(data.arrays["weights"] >= 0), "weights", "give the number of units, or 0.")
    if event is not None:
        data.refuse(~np.isin(data.arrays["event"], (0, 1)), "event", "give True for a failure, or False.")
        data.arrays["event"] = data.arrays["event"] == 1
    if (is_missing := np.isnan(start)).all():
        raise DataError("No row has a date in " + argument("start") + ".", "start")
    if is_missing.any():
        note = f"Left out {counted(int(is_missing.sum()), 'row')} with no start; the first is {data.first(is_missing)}."
        data = data.take(np.flatnonzero(~is_missing)).noting(note)
    return data, own


def one_day(value: Any, name: str) -> float | None:
    if value is None:
        return None
    if (days := _days(value, name)).ndim or np.isnan(days):
        raise DataError(argument(name) + " must be one date.", name)
    return float(days)


def _days(values: Any, name: str) -> Array:
    """Days since 1970, and NaN where there is no date."""
    array = np.asarray(values)
    if array.dtype.kind != "M":
        items = np.asarray(values, dtype=object)
        moments = [_moment(item, name, row if items.ndim else None) for row, item in enumerate(items.flat)]
        array = np.array(moments, dtype=_EPOCH.dtype).reshape(items.shape)
    days = (array.astype(_EPOCH.dtype) - _EPOCH) / _DAY
    return np.where(np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else False, np.nan, days)


def _moment(item: Any, name: str, row: int | None) -> Any:
    """A date that NumPy can take, or None. NumPy itself would take a number, or its text, for a year."""
    if (
        item is None
        or type(item).__name__ == "NAType"
        or item != item
        or (isinstance(item, str) and not item.strip())
    ):
        return None
    try:
        moment = datetime.fromisoformat(item.strip()) if isinstance(item, str) else item
    except ValueError:
        moment = None
    if not isinstance(moment, date | np.datetime64):
        raise DataError(
            (argument(name) if row is None else cell(name, row))
            + f" is {item!r:.60}, which is not a date. Give dates, or text as in 2024-03-31.",
            name,
            row,
        )
    return (
        moment.astimezone(UTC).replace(tzinfo=None)
        if isinstance(moment, datetime) and moment.tzinfo
        else moment
    )


def chart(shipped: Any, returns: Any, transposed: bool) -> Chart:
    """A frame's columns before the quantities, and any pandas index, name its rows."""
    headings, labels = names_in(returns), _index_of(returns) or _index_of(shipped)
    if headings is None:
        if isinstance(shipped, str):
            raise DataError(
                argument("shipped")
                + " is a name, but returns is not a frame. Give the quantities themselves.",
                "shipped",
            )
        cells = as_numbers(returns, "returns")
    elif transposed:
        shipped, cells, labels, headings = _turned(shipped, returns, headings)
    else:
        first = 0
        if isinstance(shipped, str):
            check_name(shipped, "shipped", headings, returns)
            first = headings.index(shipped) + 1
            labels += [_texts(returns[name]) for name in headings[: first - 1]]
            shipped = returns[shipped]
        cells = np.array([as_numbers(returns[name], "returns") for name in headings[first:]]).T
        headings = None if headings == list(range(len(headings))) else _texts(headings[first:])
        if library_of(shipped) == library_of(returns) == "pandas":
            pair({"returns": returns, "shipped": shipped})  # warns if the indexes differ
    shipped = as_numbers(shipped, "shipped")
    cells = cells.T if transposed else cells
    if cells.ndim != 2 or shipped.shape != cells.shape[:1] or not cells.size:
        raise DataError(
            argument("returns")
            + f" has shape {cells.T.shape if transposed else cells.shape}, and shipped {shipped.shape}. Give a "
            f"{'column' if transposed else 'row'} of returns for each shipment, with NaN for a blank.",
            "returns",
        )
    places, notes = (list(range(cells.shape[1])), []) if headings is None else period_columns(headings)
    periods = [str(place) if headings is None else headings[place] for place in places]
    arrays = {"shipped": shipped} | {str(i): cells[:, place] for i, place in enumerate(places)}
    names = dict(zip(arrays, ["shipped", *periods], strict=True))
    data = _dataset(arrays, names, "column" if transposed else "row").noting(*notes)
    return (
        Chart(data, periods, None) if headings is None else without_totals(Chart(data, periods, list(labels)))
    )


def _turned(
    shipped: Any, frame: Any, headings: list[Any]
) -> tuple[Any, Array, list[list[str]], list[str] | None]:
    """The quantities, cells, labels and periods of a frame whose index or first column names its rows."""
    names = next(iter(_index_of(frame)), None)
    if headings and not any(isinstance(name, str) for name in (frame.index if names else ())):
        column = np.asarray(frame[headings[0]], dtype=object)
        if any(isinstance(item, str) for item in column):
            names, headings = _texts(column), headings[1:]
    first = 0
    if isinstance(shipped, str):
        if names is None or shipped not in names:
            raise DataError(
                argument("shipped")
                + f" is {quoted(shipped)}, but no row of returns has that name in the index or the "
                "first column. Give the name of the row of quantities, or the quantities themselves.",
                "shipped",
            )
        first = names.index(shipped)
    elif library_of(shipped) == library_of(frame) == "pandas":
        pair({"returns": frame[headings].T, "shipped": shipped})  # warns if the indexes differ
    cells = np.array([as_numbers(frame[name][first:], "returns") for name in headings]).T
    if isinstance(shipped, str) and names and headings:
        shipped, cells, names = cells[0], cells[1:], names[first + 1 :]
    return shipped, cells, [] if headings == list(range(len(headings))) else [_texts(headings)], names


def _index_of(table: Any) -> list[list[str]]:
    """The labels of a pandas index, unless they only count the rows."""
    if (
        library_of(table) != "pandas"
        or not hasattr(table, "index")
        or list(table.index) == list(range(len(table)))
    ):
        return []
    return [_texts(table.index.get_level_values(level)) for level in range(table.index.nlevels)]


def _texts(labels: Any) -> list[str]:
    return [str(label) for label in labels]
