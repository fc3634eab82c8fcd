"""How a model turns covariates into a design matrix, which it remembers for new rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.formulas import FormulaRows, Learned, unlisted_factors
from fastweibull._data.design.variables import Variable
from fastweibull._native.core import MAX_DESIGN_COLUMNS
from fastweibull._native.errors import DataError
from fastweibull._native.message import function, option
from fastweibull._native.records import Array, Blocks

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
    learned: Learned | None = None
    """What the formula took from the rows of the fit."""

    def blocks(self, values: Values, rows: int, keyword: str = "covariates") -> Blocks:
        if isinstance(values, np.ndarray):
            return (None, values)
        if self.formula is None or self.learned is None:
            return (None, *(v.columns(own) for v, own in zip(self.variables, values, strict=True)))
        matrix = FormulaRows(self.formula, self.variables, values, np.arange(rows), keyword).columns(
            self.learned, self.names
        )
        return (None, matrix[1:]) if self.has_intercept else (matrix,)

    def check_is_row_wise(self, consequence: str, keyword: str) -> None:
        """Refuse a formula that codes a row differently among other rows."""
        if self.learned is not None and self.learned.needs_other_rows:
            raise DataError(
                f"{self.learned.needs_other_rows[0]} depends on the other rows that come with each, so {consequence}. "
                "Add it to the data as a column, and fit that.",
                keyword,
            )

    def to_state(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        variables = [variable._asdict() for variable in self.variables]
        return fields | {"variables": variables, "learned": self.learned and self.learned._asdict()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Coding:
        state = state | {"variables": tuple(Variable(**fields) for fields in state["variables"])}
        template = state.pop("template", ())
        if state.get("learned"):
            state["learned"] = Learned(**state["learned"])
        elif state["formula"] is not None:  # an earlier release kept the rows from which to learn
            places = np.arange(len(template[0]) if template else 1)
            state["learned"] = FormulaRows(
                state["formula"], state["variables"], template, places, "covariates"
            ).learn()
        return cls(**state)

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


def columns_in(blocks: Blocks) -> list[Array | None]:
    """Return a view of each column, with None for the intercept."""
    return [c for block in blocks for c in ([block] if block is None or block.ndim == 1 else block)]


def combine(blocks: Blocks, coefficients: Array, rows: int) -> Array:
    """Return the linear predictor of each row."""
    total, first = np.zeros(rows), 0
    for block in blocks:
        width = 1 if block is None or block.ndim == 1 else len(block)
        own = coefficients[first : first + width]
        total += own[0] if block is None else own[0] * block.astype(float) if block.ndim == 1 else own @ block
        first += width
    return total


def check_width(columns: int, keyword: str, variables: Sequence[Variable] = ()) -> None:
    if columns <= MAX_DESIGN_COLUMNS:
        return
    widest = max(variables, key=lambda variable: len(variable.levels), default=Variable(""))
    remedy: str = (
        "Use fewer"
        + option("candidates", text="; or to test many columns one at a time, use " + function("screen"))
        + "."
    )
    if 2 * len(widest.levels) > MAX_DESIGN_COLUMNS:
        remedy = (
            f"{widest.name} is a factor with {len(widest.levels):,} levels. If it holds numbers, convert it."
        )
    raise DataError(
        f"The model would have {columns:,} coefficients, and the limit is {MAX_DESIGN_COLUMNS:,}. " + remedy,
        keyword,
    )


def _check_names(names: Sequence[str], keyword: str) -> None:
    """Results are dicts by name, in which the shape's entries stand beside the columns'."""
    taken = {"shape"}
    for name in names:
        if name in taken or name.startswith("shape: "):
            raise DataError(
                f"The name {name!r:.60} would stand for two coefficients. Rename that column.", keyword
            )
        taken.add(name)


def coding_for(variables: Sequence[Variable], keyword: str, *, is_positional: bool = False) -> Coding:
    """Return the coding with an intercept, and a term for each variable."""
    check_width(1 + sum(max(len(v.levels) - 1, 1) for v in variables), keyword, variables)
    names, terms = [INTERCEPT], {}
    for variable in variables:
        own = variable.column_names
        terms[variable.term] = tuple(range(len(names), len(names) + len(own)))
        names += own
    _check_names(names, keyword)
    return Coding(tuple(variables), tuple(names), terms, is_positional=is_positional)


@lru_cache(maxsize=64)
def positional_coding(columns: int, keyword: str) -> Coding:
    check_width(1 + columns, keyword)
    return coding_for([Variable(f"x{j}") for j in range(columns)], keyword, is_positional=True)


def coding_by_formula(rows: FormulaRows) -> Coding:
    """Return the coding that a formula learns from these rows."""
    formula, variables, _, places, keyword = rows
    check_width(max((len(variable.levels) for variable in variables), default=0), keyword, variables)
    learned = rows.learn()
    check_width(max(map(len, learned.levels.values()), default=0), keyword)
    spec = (
        rows._replace(places=places if learned.needs_other_rows else places[:1])
        .model_matrix(learned)
        .model_spec
    )
    names = tuple(spec.column_names)
    check_width(len(names), keyword)
    _check_names(names, keyword)
    terms = {str(term): tuple(places) for term, places in spec.term_indices.items()}
    if not names:
        raise DataError(
            f'The formula {formula!r:.200} has no terms. For an intercept alone, give "1".', keyword
        )
    has_intercept = terms.get("1") == (0,)
    terms = {name: places for name, places in terms.items() if places and not (name == "1" and has_intercept)}
    return Coding(tuple(variables), names, terms, has_intercept, False, formula, learned)


NO_COVARIATES = Covariates(coding_for([], "covariates"), ())
