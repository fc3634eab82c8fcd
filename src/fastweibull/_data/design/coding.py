"""How a model turns covariates into a design matrix, which it remembers for new rows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.blocks import combine as combine
from fastweibull._data.design.blocks import stays_coded
from fastweibull._data.design.formula_terms import unlisted_factors
from fastweibull._data.design.formulas import FormulaRows, Learned
from fastweibull._data.design.limits import TermSize, check_size
from fastweibull._data.design.limits import check_width as check_width
from fastweibull._data.design.row_numbers import renumbered
from fastweibull._data.design.variables import Variable, is_missing
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Blocks, width_of

INTERCEPT = "Intercept"

Values = Sequence[Array] | Array
"""An array for each variable. A matrix that is read in place has them along its first axis."""


@dataclass(frozen=True, eq=False)
class Coding:
    """The columns of X or of Z. The intercept, if there is one, is the first."""

    variables: tuple[Variable, ...]
    names: tuple[str, ...]
    terms: Mapping[str, tuple[int, ...]]
    """The columns of each term but the intercept."""
    has_intercept: bool = True
    is_positional: bool = False
    """Whether the variables came with no names."""
    formula: str | None = None
    memory: Learned | Values | None = None
    """What the formula took from the rows of the fit; or, from an earlier release, rows from which to learn that."""
    sizes: tuple[TermSize, ...] = ()
    """For checking the limits. They are not stored."""

    @cached_property
    def learned(self) -> Learned | None:
        """It is found only when needed, so that a pickle opens without formulaic."""
        if self.formula is None or self.memory is None:
            return None
        if isinstance(self.memory, Learned):
            return self.memory
        seen = np.ones(len(self.memory[0]) if len(self.memory) else 1, bool)
        return FormulaRows(self.formula, self.variables, self.memory, seen, "covariates").learn()

    def blocks(self, values: Values, rows: int, keyword: str = "covariates") -> Blocks:
        if isinstance(values, np.ndarray):
            return (None, values)
        if self.formula is None or self.learned is None:
            return (None, *(v.block(own) for v, own in zip(self.variables, values, strict=True)))
        formula = FormulaRows(self.formula, self.variables, values, np.ones(rows, bool), keyword)
        if formula.computes_values():
            formula = formula._replace(seen=~is_missing(zip(self.variables, values, strict=True), rows))
        return formula.blocks(self.learned, self.names)

    def check_is_row_wise(self, consequence: str, keyword: str) -> None:
        """Refuse a formula that codes a row differently among other rows."""
        if self.learned is not None and self.learned.needs_other_rows:
            raise DataError(
                f"{self.learned.needs_other_rows[0]} depends on the other rows that come with each, so {consequence}. "
                "Add it to the data as a column, and fit that.",
                keyword,
            )

    def to_state(self) -> dict[str, Any]:
        fields = ("names", "terms", "has_intercept", "is_positional", "formula")
        state = {name: getattr(self, name) for name in fields}
        state["variables"] = [variable._asdict() for variable in self.variables]
        if isinstance(self.memory, Learned):
            return state | {"learned": self.memory._asdict()}
        return state | {"template": self.memory}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Coding:
        state = state | {"variables": tuple(Variable(**fields) for fields in state["variables"])}
        template, learned = state.pop("template", ()), state.pop("learned", None)
        return cls(**state, memory=Learned(**learned) if learned else template)

    def to_saved(self) -> dict[str, Any]:
        """Return the coding by the names of docs/saving.md, for `saved_values.encode`."""
        return {
            "formula": self.formula,
            "variables": [
                {"name": v.name, "kind": v.kind, "levels": list(v.levels), "order": list(v.order)}
                for v in self.variables
            ],
            "columns": list(self.names),
            "terms": {term: list(columns) for term, columns in self.terms.items()},
            "intercept": self.has_intercept,
            "by_position": self.is_positional,
            **({} if self.learned is None else self.learned._asdict()),
        }

    @classmethod
    def from_saved(cls, saved: dict[str, Any], *, trust: bool) -> Coding:
        """Return the coding that was saved. Its formula is parsed, and is not run until rows are coded."""
        variables = tuple(
            Variable(v["name"], v["kind"], tuple(v["levels"]), tuple(v["order"])) for v in saved["variables"]
        )
        formula, learned = saved["formula"], None
        if formula is not None:
            if not isinstance(formula, str):  # formulaic takes other things too
                raise TypeError(formula)
            if not trust and (unlisted := unlisted_factors(formula, variables)):
                raise DataError(
                    f"The model's formula holds {unlisted[0]!r:.200}, which is Python that predictions would run. "
                    "If you trust whoever made the file, load it with " + option("trust", True) + ".",
                    "trust",
                )
            learned = Learned(*(saved[name] for name in Learned._fields))
        terms = {term: tuple(columns) for term, columns in saved["terms"].items()}
        return cls(
            variables,
            tuple(saved["columns"]),
            terms,
            saved["intercept"],
            saved["by_position"],
            formula,
            learned,
        )


class Covariates(NamedTuple):
    """A coding, with some rows' values."""

    coding: Coding
    values: Values


def _check_names(names: Sequence[str], keyword: str) -> None:
    """Results are dicts by name, in which the shape's entries stand beside the columns'."""
    if len({"shape", *names}) > len(names) and "\nshape: " not in "\n".join(("", *names)):
        return
    taken = {"shape"}
    for name in names:
        if name in taken or name.startswith("shape: "):
            raise DataError(
                f"The name {name!r:.60} would stand for two coefficients. Rename that column.", keyword
            )
        taken.add(name)


def _check_alone(sizes: Sequence[TermSize], keyword: str) -> None:
    scale, shape = ((), sizes) if keyword == "shape_covariates" else (sizes, ())
    check_size(scale, shape, keyword)


def coding_for(variables: Sequence[Variable], keyword: str, *, is_positional: bool = False) -> Coding:
    """Return the coding with an intercept, and a term for each variable."""
    sizes = (
        TermSize(INTERCEPT, 1, False),
        *(TermSize(v.term, max(len(v.levels) - 1, 1), v.is_factor) for v in variables),
    )
    _check_alone(sizes, keyword)
    names, terms = [INTERCEPT], {}
    for variable in variables:
        own = variable.column_names
        terms[variable.term] = tuple(range(len(names), len(names) + len(own)))
        names += own
    _check_names(names, keyword)
    return Coding(tuple(variables), tuple(names), terms, is_positional=is_positional, sizes=sizes)


@lru_cache(maxsize=64)
def positional_coding(columns: int, keyword: str) -> Coding:
    check_width(1 + columns, keyword)
    return coding_for([Variable(f"x{j}") for j in range(columns)], keyword, is_positional=True)


def coding_by_formula(rows: FormulaRows) -> Coding:
    """Return the coding that a formula learns from the rows that it sees. One row shows what the columns will be."""
    formula, variables, values, seen, keyword = rows
    learned = rows.learn()
    if not learned.needs_other_rows:
        row = slice(first := int(seen.argmax()), first + 1)
        try:
            products = rows._replace(values=[own[row] for own in values], seen=seen[row]).products(learned)
        except DataError as error:
            raise renumbered(error, first) from None
    else:
        products = rows.products(learned)
    sizes = []
    for term, _, parts in products:
        blocks = [part.block for part in parts]
        sizes.append(TermSize(term, math.prod(map(width_of, blocks)), stays_coded(blocks)))
    _check_alone(sizes, keyword)
    names: list[str] = []
    terms: dict[str, tuple[int, ...]] = {}
    for product in products:
        if own := product.names:
            terms[product.term] = (*terms.get(product.term, ()), *range(len(names), len(names) + len(own)))
            names += own
    if not names:
        raise DataError(
            f'The formula {formula!r:.200} has no terms. For an intercept alone, give "1".', keyword
        )
    _check_names(names, keyword)
    if has_intercept := terms.get("1") == (0,):
        del terms["1"]
    return Coding(tuple(variables), tuple(names), terms, has_intercept, False, formula, learned, tuple(sizes))


NO_COVARIATES = Covariates(coding_for([], "covariates"), ())
