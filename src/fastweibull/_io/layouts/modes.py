"""A column of failure modes, which may also say which units are running."""

from dataclasses import replace

import numpy as np

from fastweibull._io.cells.numbers import is_missing
from fastweibull._io.cells.status import means_running
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import advice, counted, listed, quoted, settings
from fastweibull._io.source import Flags

_UNKNOWN = "?"


def is_blank(label: str | None) -> bool:
    return label is None or (is_missing(label) and label != _UNKNOWN)


def with_status(data: Dataset) -> Dataset:
    """Where nothing else says which units are running, those with no mode, or a word such as Censored, are."""
    assert data.groups is not None
    name, codes, labels = data.groups.names[0], data.groups.codes, data.groups.labels.to_series().to_list()
    data = replace(data, names=data.names | {"modes": name})
    words = [label for label in labels if label and means_running(label)]

    def rows_with(wanted: list[str | None]) -> Flags:
        return np.array([label in wanted for label in labels])[codes]

    if (failed := data.failed()) is not None:
        if (doubtful := failed & rows_with(words)).any():
            row = int(doubtful.argmax())
            word = labels[codes[row]]
            return data.noting(
                f"{data.place(row, 'modes')}: took {quoted(word)} for a mode, since the unit has otherwise "
                "failed. "
                + advice("If it was still running, give {event} {running}.", event=name, running=word)
            )
        return data
    if data.unused_status:
        return data

    running_labels = [*filter(is_blank, labels), *words]
    every_flag = settings("running", [_UNKNOWN, *(label or "" for label in running_labels)])
    data.refuse(
        rows_with([_UNKNOWN]),
        "modes",
        f"{quoted(_UNKNOWN)} could be a failure of unknown mode, or a unit that is still running. For the "
        "first, write a name such as unknown; for the second, give " + every_flag + ".",
    )
    if not running_labels:
        return data
    running = rows_with(running_labels)
    marks = ["no mode"] if len(words) < len(running_labels) else []
    return replace(data, arrays=data.arrays | {"censored": running}).noting(
        f"Took {counted(int(running.sum()), 'row')} with {' or '.join(filter(None, [*marks, listed(words)]))} "
        f"in {quoted(name)} to be still running."
    )
