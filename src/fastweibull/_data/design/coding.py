"""How a model turns covariates into a design matrix, which it remembers for new rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design import formulas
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
    template: tuple[Array, ...] = ()
    """The values from which the formula learns. A pickle holds these, and none of formulaic's objects."""

    @cached_property
    def spec(self) -> Any:
        assert self.formula is not None
        return formulas.specify(self.formula, self.variables, self.template, "covariates")

    def blocks(self, values: Values, rows: int, keyword: str = "covariates") -> Blocks:
        if isinstance(values, np.ndarray):
            return (None, values)
        if self.formula is None:
            return (None, *(v.columns(own) for v, own in zip(self.variables, values, strict=True)))
        matrix = formulas.matrix_of(self.spec, self.formula, self.variables, values, rows, keyword)
        return (None, matrix[1:]) if self.has_intercept else (matrix,)

    def to_state(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return fields | {"variables": [variable._asdict() for variable in self.variables]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Coding:
        state = state | {"variables": tuple(Variable(**fields) for fields in state["variables"])}
        return cls(**state)


class Covariates(NamedTuple):
    """A coding, with some rows' values."""

    coding: Coding
    values: Values


def columns_in(blocks: Blocks) -> list[Array | None]:
    """One item for each column, as views."""
    return [c for block in blocks for c in ([block] if block is None or block.ndim == 1 else block)]


def combine(blocks: Blocks, coefficients: Array, rows: int) -> Array:
    """The linear predictor of each row."""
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
    """An intercept, and a term for each variable."""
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


def coding_by_formula(
    formula: str, variables: Sequence[Variable], template: tuple[Array, ...], keyword: str
) -> Coding:
    check_width(max((len(variable.levels) for variable in variables), default=0), keyword, variables)
    spec = formulas.specify(formula, variables, template, keyword)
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
    coding = Coding(tuple(variables), names, terms, has_intercept, False, formula, template)
    vars(coding)["spec"] = spec
    return coding


NO_COVARIATES = Covariates(coding_for([], "covariates"), ())
