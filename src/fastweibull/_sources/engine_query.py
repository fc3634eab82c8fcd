"""Condensing as one GROUP BY, which Narwhals spells for the engine that holds the rows.

A sound exact or right-censored row falls in a bin of log(x - location), which sums w r^k for k up to 3, where r is
the relative distance from the bin's centre. Entry times are a separate sum in the likelihood, and have bins of their
own. Every other row is grouped with its equals, and comes back as it is for the core to judge.
"""

import sys
from collections.abc import Mapping
from functools import reduce
from operator import and_, or_
from typing import Any

import narwhals as nw
import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.lazy import engine_of, select
from fastweibull._native.records import Array

_LARGEST = sys.float_info.max
_MIN_DISTANCE, _MAX_DISTANCE = 1e-300, 1e300  # so that a bin's centre is a normal number
_TIMES = ("lower", "upper", "entry")


def _either(condition: nw.Expr, chosen: nw.Expr | float, otherwise: nw.Expr | float) -> nw.Expr:
    """A condition that is null counts as false. Some engines would take a bare number for a decimal."""
    first, second = (x if isinstance(x, nw.Expr) else nw.lit(x, nw.Float64) for x in (chosen, otherwise))
    return nw.when(condition).then(first).otherwise(second)


class Query:
    """`roles` has the name of the column for each field of Rows that has one, and `keys` those of the groups."""

    def __init__(self, frame: Any, roles: Mapping[str, str], keys: list[str]) -> None:
        self._roles, self._keys = list(roles), {name: f"key{i}" for i, name in enumerate(keys)}
        self._options: dict[str, Any] = {"engine": "streaming"} if engine_of(frame) == "polars" else {}
        new_names = {f"c{i}": name for i, name in enumerate([*roles, *self._keys.values()])}
        self._frame = nw.from_native(select(frame, [*roles.values(), *keys])).rename(new_names)

    def holds_numbers(self) -> bool:
        types = self._frame.collect_schema()
        return all(types[role].is_numeric() or types[role] == nw.Boolean for role in self._roles)

    def mean_group_size(self) -> float:
        sizes = self._frame.group_by(*self._keys.values()).agg(nw.len())
        return float(sizes.select(nw.col("len").mean()).collect(**self._options).item())

    def _is_binned(self, origin: float, entry: float | None) -> nw.Expr:
        x = nw.col("lower")
        conditions = [x - origin > _MIN_DISTANCE, x < _MAX_DISTANCE, ~nw.col("is_missing")]
        if "upper" in self._roles:
            conditions.append((nw.col("upper") == x) | (nw.col("upper") > _LARGEST))
        if "flag" in self._roles:
            conditions.append((nw.col("flag") == 0) | (nw.col("flag") == 1))
        if "weight" in self._roles:
            conditions.append(nw.col("weight").is_between(0, _LARGEST))
        if "entry" in self._roles:
            conditions.append(nw.col("entry").is_between(nw.lit(0), x) | (nw.col("entry") < -_LARGEST))
        elif entry is not None:
            conditions.append((x >= entry) & nw.lit(entry >= 0))
        return reduce(and_, conditions).fill_null(False)

    def _terms(self, origin: float, entry: float | None) -> Any:
        """Return the terms of the likelihood: the `value` to bin, if any, its weight `w`, and what to group by."""
        rows = self._frame.with_columns(nw.col(*self._roles).cast(nw.Float64))
        rows = rows.with_columns(nw.when(~nw.col(r).is_nan()).then(nw.col(r)).alias(r) for r in self._roles)
        rows = rows.with_columns(is_missing=reduce(or_, (nw.col(role).is_null() for role in self._roles)))
        rows = rows.with_columns(is_binned=self._is_binned(origin, entry))
        is_binned, weight = nw.col("is_binned"), nw.col("weight")

        # What cannot matter becomes 1, so that more rows are equal.
        shared = {
            role: _either((is_binned | nw.col("is_missing")) & ~nw.col(role).is_null(), 1.0, nw.col(role))
            for role in _TIMES
            if role in self._roles
        }
        if "upper" in self._roles:
            shared["upper"] = _either(nw.col("upper") > _LARGEST, nw.col("upper"), shared["upper"])
        if "weight" in self._roles:
            shared["weight"] = _either((weight > 0) & (weight <= _LARGEST), 1.0, weight)
            shared["w"] = _either(weight.is_between(0, _LARGEST), weight, 1.0)
        terms = rows.with_columns(value=nw.when(is_binned).then(nw.col("lower")), **shared)
        if "entry" not in self._roles:
            return terms
        entries = rows.filter(is_binned).with_columns(
            value=_either(nw.col("entry") - origin > _MIN_DISTANCE, nw.col("entry"), 0.0), **shared
        )
        return nw.concat(
            [terms.with_columns(is_entry=nw.lit(False)), entries.with_columns(is_entry=nw.lit(True))]
        )

    def cells(
        self, origin: float, entry: float | None, bin_width: float
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        """Return the numbers of each cell by name, and its labels. `least` is NaN in a cell that is no bin."""
        distance = nw.col("value") - origin
        terms = self._terms(origin, entry).with_columns(d=nw.when(distance > _MIN_DISTANCE).then(distance))
        terms = terms.with_columns(centre=(((nw.col("d").log() / bin_width).floor() + 0.5) * bin_width).exp())
        terms = terms.with_columns(r=nw.col("d") / nw.col("centre") - 1)
        r, sums = nw.col("r"), ["r1", "r2", "r3"]
        first = nw.col("w") * r if "weight" in self._roles else r
        terms = terms.with_columns(r1=first, r2=first * r, r3=first * r * r)
        if "weight" in self._roles:
            # Spark's floor is a 64-bit integer, and every double beyond 2^53 is whole.
            small = nw.col("w").clip(upper_bound=2.0**53)
            terms, sums = terms.with_columns(fraction=small - small.floor()), [*sums, "w", "fraction"]
        by = [*self._roles, "is_binned", "centre", *(["is_entry"] if "entry" in self._roles else [])]
        grouped = terms.group_by(*self._keys.values(), *by).agg(
            nw.col(*sums).sum(), count=nw.len(), least=nw.col("value").min(), most=nw.col("value").max()
        )
        table = grouped.collect(**self._options).to_native()
        names = [*by, *sums, "count", "least", "most"]
        numbers = {name: as_numbers(np.asarray(table[name]), name) for name in names if name != "is_binned"}
        return numbers, {name: table[key] for name, key in self._keys.items()}
