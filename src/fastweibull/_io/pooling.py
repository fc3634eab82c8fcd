"""Several columns of one table as one sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.labels import Groups, group
from fastweibull._io.dataset import Dataset, failed_rows
from fastweibull._io.messages import listed


def pooled(parts: Sequence[Dataset]) -> Dataset:
    """The rows of each part in turn."""
    first = parts[0]
    keys = dict.fromkeys(key for part in parts for key in part.arrays)
    names = {key: list(dict.fromkeys(part.names[key] for part in parts)) for key in first.names}
    return replace(
        first,
        arrays={key: np.concatenate([_array(part, key) for part in parts]) for key in keys},
        names={key: ", ".join(own) for key, own in names.items()},
        groups=_groups([part.groups for part in parts if part.groups]),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        lines=np.concatenate([part.lines for part in parts]),
        units={key: " ".join(part.units.get(key, "") for part in parts) for key in first.units},
        unlabelled=list(dict.fromkeys(name for part in parts for name in part.unlabelled)),
        has_queried_values=any(part.has_queried_values for part in parts),
        can_skip_lines=False,
        pooled=[part.names for part in parts],
        parts=np.repeat(np.arange(len(parts)), [len(part.lines) for part in parts]),
    )


def note_on_pooling(data: Dataset) -> str:
    return f"Pooled the {len(data.lines):,} values of columns {listed(part_names(data))}."


def part_names(data: Dataset) -> list[str]:
    """The name of each part's first column, which holds its values."""
    return [next(iter(names.values())) for names in data.pooled]


def by_column(data: Dataset) -> Groups:
    """A group for each pooled column, in the order in which they were named."""
    assert data.parts is not None
    return Groups(data.parts.astype(np.uint32), pl.DataFrame({"label 0": part_names(data)}), ("column",))


def _array(part: Dataset, key: str) -> NDArray[Any]:
    """The cells of one column may hold more than another's: a + sign, a status such as Left, or a class."""
    if key in part.arrays:
        return part.arrays[key]
    if key == "state":
        return np.asarray(failed_rows(part), dtype=np.int8)
    return part.arrays["x"] if key == "upper" else np.zeros(len(part.lines), dtype=bool)


def _groups(of_parts: Sequence[Groups]) -> Groups | None:
    if not of_parts:
        return None
    labels = pl.concat([groups.labels[groups.codes] for groups in of_parts])
    return group(dict(zip(of_parts[0].names, labels, strict=True)), ())
