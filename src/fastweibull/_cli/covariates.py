"""Reading the columns that a regression's flags name, and the values that --at gives them."""

import math
import re
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fastweibull import DataError
from fastweibull._cli import life_data
from fastweibull._cli.flags.regress import Term
from fastweibull._cli.flags.values import number_or_word
from fastweibull._data.design.arguments import Marked
from fastweibull._data.design.variables import Kind as Coded
from fastweibull._io.cells.labels import Groups, group
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import listed, quoted
from fastweibull._io.names import find_column, matches
from fastweibull._io.options import Column, Kind
from fastweibull._io.table import Table

_KINDS: dict[str, Coded] = {
    "--factor": "factor",
    "--shape-factor": "factor",
    "--log": "log",
    "--arrhenius": "arrhenius",
}
_NOT_CELSIUS = re.compile(r"(?i:kelvin|fahrenheit|(temp|temperature|deg|(?<![a-z]))[kf](?![a-z0-9]))")
_KELVIN_FRACTION = 0.15  # of whole degrees Celsius


class Covariates:
    """`read` settles which columns the terms are, by their names in the file."""

    def __init__(self, args: Namespace) -> None:
        life_data.extractor(args)  # so that flags that clash are refused before the file is read
        self._args = args
        self._terms: dict[tuple[bool, str], Coded] = {}
        self._by: list[str] = []
        self._cluster: str | None = None
        self._offset: str | None = None

    def _add(self, term: Term, table: Table) -> list[str]:
        index = find_column(term.column, table.names, term.flag)
        name, kind = table.names[index], _KINDS.get(term.flag, "number")
        if (term.is_of_shape, name) in self._terms or table.names.count(name) > 1:
            raise DataError(
                f"{term.flag}: the name {quoted(name)} stands for two terms or columns. Give each once."
            )
        is_words = kind == "number" and any(table.first_cells(index)) and not table.holds_numbers(index)
        self._terms[term.is_of_shape, name] = "factor" if is_words else kind
        return [f"Column {quoted(name)} holds words, so it is a factor."] * is_words

    def read(self, table: Table) -> Dataset:
        args = self._args
        notes = [note for term in args.terms for note in self._add(term, table)]
        labels = [name for (_, name), kind in self._terms.items() if kind == "factor"]
        numbers = {f"term {name}": name for (_, name), kind in self._terms.items() if kind != "factor"}
        if args.cluster is not None:
            self._cluster = table.names[find_column(args.cluster, table.names, "--cluster")]
            labels.append(self._cluster)
        self._by = list(
            dict.fromkeys(table.names[find_column(name, table.names, "--by")] for name in args.by)
        )
        if shared := [name for _, name in self._terms if name in self._by]:
            raise DataError(
                f"Column {quoted(shared[0])} is constant in each group of --by, so it cannot be a term too."
            )
        labelling = {"by": labels + self._by, "factors": [name for name in labels if name not in self._by]}
        columns = {key: Column("--covariate", name, Kind.COVARIATE) for key, name in numbers.items()}
        if args.offset is not None:
            columns["offset"] = Column("--offset", args.offset, Kind.NUMBER)
        data = life_data.extractor(Namespace(**vars(args) | labelling), columns)(table)
        self._offset = data.names.get("offset")
        if (lives := data.names.get("x", "")) in numbers.values() and "start" not in data.names:
            raise DataError(
                f"Column {quoted(lives)} holds the values to fit, so it cannot be a covariate too."
            )
        return data.noting(*notes, *self._notes_on_temperatures(data))

    def _notes_on_temperatures(self, data: Dataset) -> Iterator[str]:
        for name in (name for (_, name), kind in self._terms.items() if kind == "arrhenius"):
            key = f"term {name}"
            is_named = _NOT_CELSIUS.search(f"{name} {data.units.get(key, '')}")
            if is_named or np.allclose(data.arrays[key] % 1, _KELVIN_FRACTION):
                yield (
                    f"Column {quoted(name)} seems to hold kelvins or degrees Fahrenheit, but --arrhenius takes it for "
                    "degrees Celsius. If so, convert it, and the value of --at."
                )

    def keywords(self, data: Dataset) -> dict[str, Any]:
        """The columns, as `regress` takes them."""
        keywords: dict[str, Any] = {
            key: own for key, own in data.arrays.items() if not key.startswith("term ")
        }
        for (is_of_shape, name), kind in self._terms.items():
            column = _labels(data, name) if kind == "factor" else data.arrays[f"term {name}"]
            keywords.setdefault("shape_covariates" if is_of_shape else "covariates", {})[name] = Marked(
                column, kind
            )
        return keywords if self._cluster is None else keywords | {"cluster": _labels(data, self._cluster)}

    def groups(self, data: Dataset) -> Groups:
        """Return the groups of --by. The data's own also tell the factors' levels apart."""
        assert data.groups is not None
        codes, labels, names = data.groups.codes, data.groups.labels, data.groups.names
        own = group({name: labels.to_series(names.index(name)) for name in self._by}, ())
        return Groups(own.codes[codes], own.labels, own.names)

    @property
    def numeric(self) -> list[str]:
        return [name for (_, name), kind in self._terms.items() if kind != "factor"]

    @property
    def offset(self) -> str | None:
        return self._offset

    def points(self, *, must_be_whole: bool) -> list[dict[str, Any]]:
        """The values of --at. A name that is given several times makes so many points."""
        names = list(dict.fromkeys([*(name for _, name in self._terms), *filter(None, [self._offset])]))
        given: dict[str, list[Any]] = {}
        for setting in self._args.at:
            name, text = _split(setting, names)
            value = number_or_word(text) if name in (*self.numeric, self._offset) else text.strip()
            if name in (*self.numeric, self._offset) and (isinstance(value, str) or not math.isfinite(value)):
                raise DataError(f"--at {quoted(setting)}: give a number, with a point as its decimal mark.")
            given.setdefault(name, []).append(value)
        if (given or must_be_whole) and (absent := [name for name in names if name not in given]):
            raise DataError(f"A prediction needs every covariate. Add --at NAME=VALUE for {listed(absent)}.")
        count = max(map(len, given.values()), default=int(must_be_whole))
        if any(len(values) not in (1, count) for values in given.values()):
            raise DataError("With --at, give each covariate once, or as many times as there are points.")
        return [{name: given[name][i % len(given[name])] for name in names} for i in range(count)]


def _split(setting: str, names: list[str]) -> tuple[str, str]:
    """Either side may hold an equals sign of its own."""
    for place in (i for i, character in enumerate(setting) if character == "="):
        name = setting[:place]
        is_position = (
            name.strip().isdigit() and name not in names
        )  # which would be in the file, not the model
        if not is_position and len(found := matches(name, names)) == 1:
            return names[found[0]], setting[place + 1 :]
    raise DataError(f"--at {quoted(setting)}: write NAME=VALUE, where the name is one of {listed(names)}.")


def _labels(data: Dataset, name: str) -> pl.Series:
    """A categorical column, with its levels in natural order."""
    assert data.groups is not None
    of_groups = data.groups.labels.to_series(data.groups.names.index(name))
    levels = group({name: of_groups}, ()).labels.to_series()
    return of_groups.cast(pl.Enum(levels)).gather(data.groups.codes)
