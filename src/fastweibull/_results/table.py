"""Named columns of results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastweibull._native.extras import require
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid
from fastweibull._results.base import Result


@stored_as_result
class Table(Result):
    """Columns of one length. Both table["name"] and table.name give one as an array.

    Examples
    --------
    >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
    >>> study["n"].tolist()
    [10, 10, 40, 40]
    """

    _KEEPS_ARRAYS = True

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name: np.asarray(column) for name, column in columns.items()}

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(f"{type(self).__name__} has no column {name!r}.")
        return self._columns[name]

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def _statistics(self) -> dict[str, Any]:
        return dict(self._columns)

    def _blocks(self) -> list[Block]:
        return [Grid.of(self._columns)]

    def to_pandas(self) -> Any:
        """The columns as a pandas data frame.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
        >>> len(study.to_pandas())
        4
        """
        return require("pandas").DataFrame(self._columns)

    def to_polars(self) -> Any:
        """The columns as a Polars data frame.

        Returns
        -------
        polars.DataFrame

        Examples
        --------
        >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
        >>> study.to_polars().height
        4
        """
        return require("polars").DataFrame({name: _for_polars(c) for name, c in self._columns.items()})


def _for_polars(column: Array) -> Any:
    """Polars has only a few of NumPy's units of time."""
    if column.dtype.kind not in "mM":
        return column.tolist() if column.dtype == object else column
    unit = np.datetime_data(column.dtype)[0]
    if unit in ("Y", "M") and column.dtype.kind == "m":  # these have no fixed length
        return column.astype(str)
    is_date = unit in ("Y", "M", "W", "D") and column.dtype.kind == "M"
    return column.astype(
        f"{column.dtype.kind}8[{'D' if is_date else unit if unit in ('us', 'ns') else 'ms'}]"
    )


def columns_of(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Turn rows into columns."""
    return {name: [record[name] for record in records] for name in records[0]}
