"""Formulas, through formulaic. Only the caller's formula is evaluated, and it sees only the columns that it names."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastweibull._data.design.row_numbers import row_number
from fastweibull._data.design.variables import Kind, Variable, arrhenius
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.message import argument, option
from fastweibull._native.records import Array

_FUNCTIONS = {"arrhenius": arrhenius}


def _refusal(formula: str, error: Exception, keyword: str) -> DataError:
    reason = str(error).partition("\n")[0].rstrip(".")
    remedy = " It sees only the columns of data; write a name with dots or spaces in `backticks`."
    return DataError(
        f"The formula {formula!r:.200} cannot be used: {reason}.{remedy * ('NameError' in reason)}", keyword
    )


def _parse(formula: str, keyword: str) -> Any:
    formulaic = require("formulaic", "formula")
    try:
        parsed = formulaic.Formula(formula)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise _refusal(formula, error, keyword) from None
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        raise DataError(
            argument(keyword)
            + " takes only the right side of a formula, as in "
            + option("data", text='regress("time", "age + C(sex)", data=frame)')
            + ".",
            keyword,
        )
    return parsed


def variables_of(formula: str, known: list[Any], keyword: str) -> dict[str, Kind | None]:
    """The columns that a formula uses. Those that it wraps in C() have levels to remember."""
    parsed = _parse(formula, keyword)
    factors = [factor for term in parsed for factor in term.factors]
    names = [factor.expr for factor in factors if factor.eval_method.value == "lookup"]
    code = "\n".join(factor.expr for factor in factors if factor.eval_method.value == "python")
    # A word that is not quoted, called, an attribute or a keyword; or whatever is in backticks or Q().
    words = re.findall(
        r"""`([^`]*)`|\bQ\(['"](.*?)['"]\)|'.*?'|".*?"|(?<![\w.])(\w+)\b(?!\s*\(|=[^=])""", code
    )
    names += [name for name in map("".join, words) if name in known]
    return {
        name: "numbered" if re.search(rf"\bC\(`?{re.escape(name)}`?[,)]", code) else None for name in names
    }


def _frame(variables: Sequence[Variable], values: Sequence[Array], rows: Array) -> Any:
    pandas = require("pandas", "formula")

    def column(variable: Variable, own: Array) -> Any:
        if variable.kind == "factor":
            return pandas.Categorical.from_codes(own, list(variable.levels))
        return np.array(variable.levels)[own] if variable.is_factor else own.astype(float)

    columns = {v.name: column(v, own[rows]) for v, own in zip(variables, values, strict=True)}
    return pandas.DataFrame(columns, index=pandas.RangeIndex(len(rows)))


def _evaluate(formula: str, source: Any, frame: Any, keyword: str, **options: Any) -> Any:
    errors = require("formulaic", "formula").errors
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter(
                "error", errors.DataMismatchWarning
            )  # it would code a new level as the first
            return source.get_model_matrix(frame, context=_FUNCTIONS, **options)
    except errors.DataMismatchWarning as warning:
        levels = re.search(r"\{.*\}", str(warning))
        raise DataError(
            f"The formula {formula!r:.200} meets a level that it has not seen: {levels and levels[0]:.200}.",
            keyword,
        ) from None
    except (errors.FormulaicError, ValueError, TypeError) as error:
        raise _refusal(formula, error, keyword) from None


def specify(formula: str, variables: Sequence[Variable], template: Sequence[Array], keyword: str) -> Any:
    """formulaic's ModelSpec, which holds whatever its functions learn from the template's rows."""
    frame = _frame(variables, template, np.arange(len(template[0]) if template else 1))
    parsed = _parse(formula, keyword)
    return _evaluate(formula, parsed, frame, keyword, output="sparse", na_action="ignore").model_spec.update(
        output="numpy"
    )


def matrix_of(
    spec: Any, formula: str, variables: Sequence[Variable], values: Sequence[Array], rows: int, keyword: str
) -> Array:
    """The columns, along the first axis. They are NaN in rows that miss a variable, and only there."""
    complete = np.ones(rows, bool)
    for variable, own in zip(variables, values, strict=True):
        complete &= ~variable.is_missing(own)
    places = np.flatnonzero(complete)
    matrix = np.full((len(spec.column_names), rows), np.nan)
    if places.size:
        matrix[:, places] = np.asarray(_evaluate(formula, spec, _frame(variables, values, places), keyword)).T
    if (undefined := np.argwhere((np.isnan(matrix) & complete).T)).size:
        row, column = map(int, undefined[0])
        raise DataError(
            f"{spec.column_names[column]} is not defined in "
            + row_number(row)
            + ". Correct that row, or change the formula.",
            keyword,
            row,
        )
    return matrix
