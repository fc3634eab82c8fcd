"""From the caller's labels to each row's failure mode."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from fastweibull._data.labels import encode
from fastweibull._models.modes.joint import RUNNING
from fastweibull._native.errors import DataError, FitError, renamed, warn
from fastweibull._native.message import argument, cell, joined, option
from fastweibull._native.records import Array, Rows

_WORDS_FOR_RUNNING = frozenset(
    {
        "censored",
        "suspended",
        "suspension",
        "running",
        "survived",
        "survivor",
        "alive",
        "none",
        "ok",
        "s",
        "0",
    }
)
_MAX_MODES = 200  # more labels than this are hardly causes

IF_RUNNING = "If those are running, give " + option("running", True, text="event=") + "."


def _encode(modes: Any, rows: int) -> tuple[list[Hashable], Array]:
    """Return the labels in order, and each row's place among them. Blank text is no label."""
    try:
        codes, least, span, labels_of, missing = encode({"modes": modes}, rows)
    except DataError as error:
        raise renamed(error, "modes") from None
    places = codes - least if missing is None else np.where(missing, span, codes - least)
    present = np.flatnonzero(np.bincount(places, minlength=span + 1)[:span])
    labels = labels_of(present)[0].tolist() if len(present) else []
    is_label = np.array(
        [not (isinstance(label, str | bytes) and not label.strip()) for label in labels], bool
    )
    numbers = np.full(span + 1, RUNNING)
    numbers[present[is_label]] = np.arange(is_label.sum())
    return [label for label, is_kept in zip(labels, is_label, strict=True) if is_kept], numbers[places]


def _has_failed(rows: Rows) -> Array:
    if rows.upper is not None:
        return np.asarray(rows.upper < np.inf)
    return (
        np.ones(len(rows.lower), bool)
        if rows.flag is None
        else np.asarray(rows.flag == rows.flag_means_exact)
    )


def assign_modes(modes: Any, rows: Rows, kept: Array) -> tuple[tuple[Hashable, ...], Array]:
    """Return the modes' labels, and the code of each row in `kept`. A failure with no label is RUNNING too."""
    labels, codes = _encode(modes, len(rows.lower))
    failed = _has_failed(rows)

    def among(chosen: Array) -> Array:
        return np.bincount(chosen[chosen != RUNNING], minlength=len(labels)) > 0

    has_failures, of_running = among(codes[kept][failed[kept]]), among(codes[~failed])
    # Running units may have labels of their own. But where they carry the modes' names, every label is a mode.
    is_mode = among(codes[failed]) | (of_running & (of_running & has_failures).any())
    if (is_empty := is_mode & ~has_failures).any() and has_failures.any():
        raise FitError(
            f"Mode {labels[int(is_empty.argmax())]!r} has no failures, so it has no estimate. To fit the other "
            "modes, " + option("modes", "", text="give its rows the label None") + "."
        )
    found = tuple(label for label, is_one in zip(labels, has_failures, strict=True) if is_one)
    if len(found) > _MAX_MODES:
        raise DataError(
            argument("modes")
            + f" has {len(found):,} different labels. Give the cause of each failure, not its name or time.",
            "modes",
        )
    for label in found if failed.all() else ():
        if str(label).strip().lower() in _WORDS_FOR_RUNNING and label != 0:
            warn(f"Every row is taken as a failure, so {label!r} is a mode. " + IF_RUNNING)
    numbers = np.append(np.cumsum(has_failures) - 1, RUNNING)
    return found, np.where(failed, numbers[codes], RUNNING)[kept]


def unlabelled_failure(rows: Rows, index: Array) -> DataError:
    """Return the error for the rows in `index`, which failed with no label."""
    row = int(index[0])
    also = f", and there are {len(index) - 1:,} more like it" if len(index) > 1 else ""
    sentences = [cell("modes", row) + f" is missing, but that row counts as a failure{also}."]
    if rows.flag is None and rows.upper is None:
        flags = option("event") + " or " + option("censored")
        sentences.append("If such units are still running, say so with " + flags + ".")
    remedy = (
        'Give each failure its cause. Failing that, give such failures a label of their own, such as "unknown": the '
        "system's life is then about right, but the lives of the other modes come out too long."
    )
    return DataError(joined([*sentences, remedy]), "modes", row)
