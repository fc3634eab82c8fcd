"""The parts of a printout. A result yields them, and a writer draws them as text or as HTML."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastweibull._native.message import printable
from fastweibull._native.records import Array

MAX_ROWS = 100
_MAX_CELL_LENGTH = 120
_GAP = "..."


class Title(NamedTuple):
    text: str
    subtitle: str = ""


class Notes(NamedTuple):
    """Sentences, each of which starts a line. They may be Messages, whose terms the command spells its own way."""

    lines: Sequence[str]
    wrap: bool = True


class Column(NamedTuple):
    """Floats are shown to five digits, and other values as they are."""

    heading: str
    values: Array | Sequence[str]
    align_right: bool = True
    gap: int = 2
    """The spaces that part it from the column before."""

    def cells(self, max_rows: int | None) -> list[str]:
        if max_rows is None and isinstance(self.values, list) and "".join(self.values).isprintable():
            return self.values
        cells = [_cell(value) for value in both_ends(self.values, max_rows)]
        if max_rows is None:
            return cells
        return [cell[:_MAX_CELL_LENGTH] + _GAP if len(cell) > _MAX_CELL_LENGTH else cell for cell in cells]


class Grid(NamedTuple):
    """A table. One of more than `max_rows` rows shows only its two ends."""

    columns: Sequence[Column]
    max_rows: int = MAX_ROWS
    spans: Sequence[tuple[str, int]] = ()
    """Headings above those of the columns, each with the number of columns that it covers."""

    @classmethod
    def of(cls, columns: Mapping[str, Any], max_rows: int = MAX_ROWS) -> "Grid":
        """Return a table with words to the left and numbers to the right."""
        arrays = {name: np.asarray(values) for name, values in columns.items()}
        return cls(
            [Column(name, a, np.issubdtype(a.dtype, np.number)) for name, a in arrays.items()], max_rows
        )


Block: TypeAlias = Title | Notes | Grid


def both_ends(values: Array | Sequence[str], limit: int | None) -> list[Any]:
    """Return the values as a list, or its two ends if there are more than `limit`."""
    if limit is not None and len(values) > limit:
        return [*both_ends(values[: limit // 2], None), _GAP, *both_ends(values[-limit // 2 :], None)]
    if not isinstance(values, np.ndarray):
        return list(values)
    is_count_of_ticks = values.dtype.kind in "mM" and isinstance(values.item(0) if len(values) else 0, int)
    return list(values.astype(str).tolist() if is_count_of_ticks else values.tolist())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if value != value else f"{value:.5g}"
    return printable(str(value))
