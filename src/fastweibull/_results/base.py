"""The contract that every result keeps: a printout, its statistics by name, equality and pickling."""

from __future__ import annotations

import dataclasses
from typing import Any, ClassVar

import numpy as np

from fastweibull._report.blocks import Block
from fastweibull._report.plain import as_plain, for_json


class Result:
    """Base class of all results. A subclass gives `_statistics` and `_blocks`."""

    __slots__ = ()
    _KEEPS_ARRAYS: ClassVar[bool] = False
    """Whether `to_dict` gives arrays, as it does for tables, rather than lists."""

    def _statistics(self) -> dict[str, Any]:
        """Return what `to_dict` holds. The values may be arrays and other results."""
        raise NotImplementedError

    def _blocks(self) -> list[Block]:
        """Return the parts of the printout."""
        raise NotImplementedError

    def _identity(self) -> dict[str, Any]:
        """Return the values in which equal results agree."""
        return self._statistics()

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and statistics by name.

        Returns
        -------
        dict
            Plain Python values; but arrays for the columns of a table or of `Fits`.

        Examples
        --------
        >>> statistics = fw.fit([410, 980, 1150, 1600, 2070, 2900]).to_dict()
        >>> statistics["status"], statistics["n"]
        ('converged', 6)
        """
        statistics = self._statistics()
        return statistics if self._KEEPS_ARRAYS else dict(as_plain(statistics))

    def to_json(self, indent: int | None = None) -> str:
        """Return what `to_dict` holds as strict JSON, in which NaN and infinity are null.

        Parameters
        ----------
        indent : int, optional
            The spaces for each level. By default, all is on one line.

        Returns
        -------
        str

        Examples
        --------
        >>> fw.fit([410, 980, 1150, 1600, 2070, 2900], shape=2).to_json()
        '{"shape": 2.0, "scale": 1717.84..., "location": 0.0, ...}'
        """
        import json

        return json.dumps(for_json(self._statistics()), indent=indent, allow_nan=False)

    def __repr__(self) -> str:
        from fastweibull._report.text import as_text

        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        from fastweibull._report.html import as_html

        return as_html(self._blocks())

    def __eq__(self, other: object) -> bool:
        """Results are equal when their statistics are, NaN included."""
        if not (isinstance(other, Result) and type(self) is type(other)):
            return NotImplemented
        return _are_same(self._identity(), other._identity())

    def __ne__(self, other: object) -> bool:
        """A result that is also a tuple would otherwise compare as one."""
        return not self == other

    def __hash__(self) -> int:
        numbers = (value for value in self._identity().values() if isinstance(value, float | int))
        return hash((type(self), *(value for value in numbers if value == value)))


def _are_same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_are_same, one, other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        if np.shape(one) != np.shape(other):
            return False
        try:
            return bool(np.all((one == other) | ((one != one) & (other != other))))
        except TypeError:  # labels of several keys, whose names or types differ
            return False
    return bool(one == other or (one != one and other != other))


class Stored(Result):
    """Base class of results that pickle as a dict of built-in types and arrays, with the number of its format.

    A later release can then read the pickle whatever it has renamed.
    """

    __slots__ = ()
    _FORMAT: ClassVar[int] = 1

    def _state(self) -> dict[str, Any]:
        raise NotImplementedError

    def _restore(self, state: dict[str, Any]) -> None:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {"format": self._FORMAT, **self._state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format", 0) > self._FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was stored by a later release of fastweibull. Upgrade to load it."
            )
        self._restore(state)


class Record(Stored):
    """Base class of results that are a `dataclass(frozen=True, eq=False, repr=False)`. Their arrays are read-only."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _statistics(self) -> dict[str, Any]:
        return {name: value for name, value in self._fields().items() if not name.startswith("_")}

    def _state(self) -> dict[str, Any]:
        return {"fields": self._fields()}

    def _restore(self, state: dict[str, Any]) -> None:
        """A class that was once a plain dataclass has pickles whose state is its fields alone."""
        type(self).__init__(self, **state.get("fields", state))
