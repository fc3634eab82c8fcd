"""Label columns as integer codes, with the labels kept as text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.numbers import is_among
from fastweibull._io.messages import advice, listed, quoted

_DIGITS = 20
_NO_LABEL = ["na", "#n/a", "nan", "null"]
_ZERO_WIDTH = re.compile("[\u200b\u2060\ufeff]")
_SPACE = re.compile(r"[^\S\n\r\x1c-\x1f]")


@dataclass(frozen=True)
class Groups:
    """The groups that the label columns make, numbered from 0 in natural order: 2, 10, T2, T10.

    Attributes:
        codes: the group of each row.
        labels: a row for each group, and a String column for each label column.
        names: the label columns' own names. Polars would take "*" or "^a$" for a pattern, so it never has them.
    """

    codes: NDArray[np.uint32]
    labels: pl.DataFrame
    names: tuple[str, ...]

    def title(self, group: int) -> str:
        return ", ".join(
            f"{name} {label}" for name, label in zip(self.names, self.labels.row(group), strict=True)
        )

    def among(self, rows: NDArray[np.intp]) -> "Groups":
        """The groups of these rows alone."""
        codes = self.codes[rows]
        present = np.bincount(codes, minlength=self.labels.height) > 0
        return Groups(
            (np.cumsum(present, dtype=np.uint32) - 1)[codes], self.labels.filter(present), self.names
        )


def group(columns: Mapping[str, pl.Series], na: Sequence[str]) -> Groups:
    """Number the distinct combinations of one or more String columns. A missing label is null."""
    (codes, labels), *others = (
        _group_one(column.alias(f"label {place}"), na) for place, column in enumerate(columns.values())
    )
    for other_codes, other_labels in others:
        count = other_labels.height
        pairs = pl.Series(codes.astype(np.uint64) * np.uint64(count) + other_codes)
        distinct = pairs.unique().sort()
        labels = labels[distinct // count].hstack(other_labels[distinct % count])
        codes = pairs.replace_strict(distinct, np.arange(len(distinct), dtype=np.uint32)).to_numpy()
    return Groups(codes, labels, tuple(columns))


def queries_on_labels(groups: Groups, *, is_na_missing: bool) -> Iterator[str]:
    """Labels are text, so what may be one label in two cases, or no label at all, is only asked about."""
    for name, column in zip(groups.names, groups.labels, strict=True):
        labels = column.drop_nulls().unique(maintain_order=True)
        lowered = labels.str.to_lowercase()
        if (is_twin := lowered.is_duplicated()).any():
            twins = labels.filter(lowered == lowered.filter(is_twin)[0]).to_list()
            yield f"Column {quoted(name)}: {listed(twins)} are kept apart. If they are one, spell them alike."
        if is_na_missing and (gaps := labels.filter(lowered.is_in(_NO_LABEL))).len():
            yield (
                f"Column {quoted(name)}: took {quoted(gaps[0])} for a label. "
                + advice("If it means missing, give {na}.", na=gaps[0])
            )


def _group_one(column: pl.Series, na: Sequence[str]) -> tuple[NDArray[np.uint32], pl.DataFrame]:
    """Every row is hashed once; all the other work is on the distinct spellings."""
    spelled = column.fill_null("").cast(pl.Categorical)
    spellings = spelled.unique()
    label = _unified(spellings.cast(pl.String).str.strip_chars())
    label = label.set((label == "") | is_among(label, na), None)

    ordered = _in_natural_order(label.unique())
    code_of = np.zeros(int(spellings.to_physical().to_numpy().max()) + 1, dtype=np.uint32)
    code_of[spellings.to_physical()] = label.replace_strict(ordered, np.arange(len(ordered)))
    return code_of[spelled.to_physical().to_numpy()], ordered.to_frame(column.name)


def _unified(labels: pl.Series) -> pl.Series:
    """One spelling for labels that differ only in the kind of space or in Unicode normal form."""
    unusual = labels.filter(labels.str.contains("[^ -~]")).unique().to_list()
    if not unusual:
        return labels
    usual = {
        label: unicodedata.normalize("NFC", _SPACE.sub(" ", _ZERO_WIDTH.sub("", label))).strip(" ")
        for label in unusual
    }
    counts = Counter(usual.get(label, label) for label in labels.unique())
    shared = {label: spelling for label, spelling in usual.items() if counts[spelling] > 1}
    return labels.replace(shared) if shared else labels


def _in_natural_order(labels: pl.Series) -> pl.Series:
    label = pl.col("label")
    value = label.cast(pl.Float64, strict=False).fill_nan(None)
    padded = label.str.replace_all("[0-9]+", "0" * _DIGITS + "${0}")
    padded = padded.str.replace_all(f"0*([0-9]{{{_DIGITS}}})", "${1}").str.to_lowercase()
    return labels.to_frame("label").sort(
        value, pl.when(value.is_null()).then(padded), label, nulls_last=True
    )["label"]
