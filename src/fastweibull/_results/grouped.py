"""What the results for many groups share: their labels, statuses and tables."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, Generic, TypeVar

import numpy as np

from fastweibull._native.errors import DataError
from fastweibull._native.message import Message, argument
from fastweibull._native.records import Array
from fastweibull._results.status import STATUS_BY_OUTCOME
from fastweibull._results.table import Table

_Member = TypeVar("_Member")
_STATUS_NAMES = np.array([status.value for status in STATUS_BY_OUTCOME])


class Grouped(Generic[_Member]):
    """Base class of results that hold one for each group. `_labels` is None for groups along the axes of an array."""

    __slots__ = ()
    _labels: dict[str, Array] | None
    _outcomes: Array

    def __getitem__(self, index: int) -> _Member:
        raise NotImplementedError

    def _flat(self) -> Table:
        """Return a row for each group: its keys, then its statistics."""
        raise NotImplementedError

    @property
    def status(self) -> Array:
        """Each group's status, as text that equals the members of `Status`."""
        return np.asarray(_STATUS_NAMES[self._outcomes])

    def _keys(self) -> dict[str, Array]:
        if self._labels is not None:
            return self._labels
        shape = self._outcomes.shape
        if len(shape) < 2:
            return {"group": np.arange(len(self)).reshape(shape)}
        return {f"index_{axis}": np.asarray(index) for axis, index in enumerate(np.indices(shape))}

    @property
    def groups(self) -> Array:
        """The labels, sorted; or for an array of data, the indices. Several keys make a structured array."""
        keys = self._keys()
        if len(keys) == 1:
            return next(iter(keys.values()))
        joined = np.empty(
            self._outcomes.shape,
            [(name, object if key.dtype.kind == "T" else key.dtype) for name, key in keys.items()],
        )
        for name, key in keys.items():
            joined[name] = key
        return joined

    def __len__(self) -> int:
        return int(self._outcomes.size)

    def __iter__(self) -> Iterator[_Member]:
        return map(self.__getitem__, range(len(self)))

    @property
    def loc(self) -> _ByLabel[_Member]:
        """`fits.loc[label]` is the result of the group with that label, which for several keys is a tuple.

        Examples
        --------
        >>> fits = fw.fit_many([1, 2, 4, 10, 30, 35], groups=["a", "a", "a", "b", "b", "b"])
        >>> round(fits.loc["b"].scale, 1)
        28.2
        """
        return _ByLabel(self)

    def to_pandas(self) -> Any:
        """A pandas data frame with a row for each group: its keys, then its statistics.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> fits = fw.fit_many([1, 2, 3, 5, 2, 4, 6, 10], groups=["a"] * 4 + ["b"] * 4)
        >>> list(fits.to_pandas().columns[:4])
        ['group', 'shape', 'scale', 'location']
        """
        return self._flat().to_pandas()

    def to_polars(self) -> Any:
        """A Polars data frame with a row for each group: its keys, then its statistics.

        Returns
        -------
        polars.DataFrame

        Examples
        --------
        >>> fits = fw.fit_many([1, 2, 3, 5, 2, 4, 6, 10], groups=["a"] * 4 + ["b"] * 4)
        >>> fits.to_polars().columns[:4]
        ['group', 'shape', 'scale', 'location']
        """
        return self._flat().to_polars()

    def _tally(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for outcome, count in enumerate(np.bincount(np.ravel(self._outcomes)).tolist()):
            if count:
                counts[_STATUS_NAMES[outcome]] = counts.get(_STATUS_NAMES[outcome], 0) + count
        return counts

    def _listed_tally(self) -> str:
        return _listed(self._tally()) or "no groups"

    def _irregular(self, count: int, expected: int) -> Message:
        """Return a sentence that counts, by status, the groups whose outcome is not the expected one."""
        counts = {status: n for status, n in self._tally().items() if status != _STATUS_NAMES[expected]}
        return (
            f"{count:,} of {len(self):,} "
            + argument("groups")
            + f" did not give a regular estimate: {_listed(counts)}."
        )

    def _in_group(self, number: int, problem: Exception | None) -> str:
        """Return the words that go before a message about one group."""
        label = self.groups.ravel()[number : number + 1].tolist()[0]
        names_a_row = isinstance(problem, DataError) and problem.row is not None
        return f" In group {label!r:.80}{', counting rows within it' if names_a_row else ''}: "


class _ByLabel(Generic[_Member]):
    __iter__ = None  # or Python would try the labels 0, 1, 2 and so on

    def __init__(self, fits: Grouped[_Member]) -> None:
        self._fits = fits

    def __getitem__(self, label: Any) -> _Member:
        return self._fits[self.number_of(label)]

    def number_of(self, label: Any) -> int:
        keys = list(self._fits._keys().values())
        parts = label if len(keys) > 1 else (label,)
        if isinstance(label, np.void):  # an entry of `groups`
            parts = tuple(label[name] for name in label.dtype.names or ())
        if isinstance(parts, tuple) and len(parts) == len(keys):
            found = np.flatnonzero(np.all([_equals(*both) for both in zip(keys, parts, strict=True)], axis=0))
            if found.size:
                return int(found[0])
        first = ", ".join(f"{known!r:.60}" for known in self._fits.groups.ravel()[:3].tolist())
        raise KeyError(f"No group has the label {label!r:.60}. The labels start {first}.")


def _equals(key: Array, label: Any) -> Array:
    """Dates and durations match in any of their forms, and dates as text too."""
    wanted: Array = np.empty((), object)
    wanted[()] = label  # whole, even if it is a sequence
    if key.dtype.kind in "mM":
        forms = (str, date, np.datetime64) if key.dtype.kind == "M" else (timedelta, np.timedelta64)
        wanted = np.asarray("NaT", key.dtype)
        if isinstance(label, forms):
            with suppress(ValueError):
                wanted = np.asarray(getattr(label, "asm8", label), f"{key.dtype.kind}8")
    elif key.dtype != object and np.isscalar(label):
        wanted = np.asarray(label)
    return np.asarray(key == wanted)


def place_among(index: Any, size: int) -> int:
    if isinstance(index, bool) or not isinstance(index, int | np.integer):
        raise TypeError(
            f"Fits are indexed by position, not by {index!r:.60}. For a label, use fits.loc[label]."
        )
    if not -size <= index < size:
        raise IndexError(f"There is no fit {index} among {size}.")
    return int(index % size)


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in counts.items())
