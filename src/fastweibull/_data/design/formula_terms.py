"""What can be told of a formula from its text: its terms and columns, and what to write where it cannot be used."""

from __future__ import annotations

import ast
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from fastweibull._data.design.expressions import (
    column_of,
    is_listed,
    names_in_order,
    syntax_tree,
)
from fastweibull._data.design.variables import Kind, Variable
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.message import argument, joined, option

_R_SPELLINGS = {
    r"\bfactor\(": "For R's factor(x), write C(x).",
    r"\brelevel\(": 'For R\'s relevel, write C(x, contr.treatment("level")).',
    r"\bstrata\(": "For R's strata(x), a shape for each level, give "
    + option("shape_covariates", text='shape_covariates="C(x)"')
    + ".",
    r"\boffset\(": "For R's offset(x), give the column as " + option("offset") + ".",
    r"\bcluster\(": "For R's cluster(x), give the column as " + option("cluster") + ".",
    r"\bns\(": 'For R\'s ns(x, df), write cr(x, df, constraints="center").',
    r"\bifelse\(": "For R's ifelse, write np.where.",
    r"\b(TRUE|FALSE)\b": "For R's TRUE and FALSE, write True and False.",
    r"(?<!\.)\b(mean|sd|median)\(": "For R's mean(x) and the like, write x.mean(), x.std() or x.median().",
    r"(?<![\w.`)])\.(?![\w.])": "For R's dot, name the columns.",
    r"(?<!\.)\bsqrt\(": "For sqrt, write np.sqrt.",
    r"\w\([^()]*(\([^()]*\)[^()]*)*\^": "For a power, write ** in place of ^, as in I(x**2).",
}
UNKNOWN_NAME = "It sees only the columns of data; write a name with dots or spaces in `backticks`."
UNKNOWN_FUNCTION = (
    "It sees only np and the listed functions. Compute that term as a column of data, and name the column."
)


def refusal(formula: str, reason: str, keyword: str, otherwise: str = "") -> DataError:
    remedies = [remedy for pattern, remedy in _R_SPELLINGS.items() if re.search(pattern, formula)]
    problem = f"The formula {formula!r:.200} cannot be used: " + reason.partition("\n")[0].rstrip(".") + "."
    return DataError(joined([problem, *(remedies or [otherwise])]), keyword)


@lru_cache(maxsize=64)
def terms_of(formula: str, keyword: str) -> tuple[Any, ...]:
    formulaic = require("formulaic", "formula")
    try:
        parsed = formulaic.Formula(formula)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        reason = "it has a dot" if "__formulaic" in str(error) else str(error)
        raise refusal(formula, reason, keyword) from None
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        example = option("data", text='regress("time", "age + C(sex)", data=frame)')
        raise DataError(
            argument(keyword) + " takes only the right side of a formula, as in " + example + ".", keyword
        )
    return tuple(parsed)


@lru_cache(maxsize=64)
def factors_of(formula: str, keyword: str) -> dict[str, bool]:
    """Return each factor but the constants, and whether it is Python rather than a column's name."""
    methods = {f.expr: f.eval_method.value for term in terms_of(formula, keyword) for f in term.factors}
    return {factor: method == "python" for factor, method in methods.items() if method != "literal"}


def variables_of(formula: str, known: list[Any], keyword: str) -> dict[str, Kind | None]:
    """Return the columns that a formula uses. Those that it wraps in C() have levels to remember."""
    factors = factors_of(formula, keyword)
    trees = [syntax_tree(factor) for factor, is_python in factors.items() if is_python]
    names = [factor for factor, is_python in factors.items() if not is_python]
    names += [name for tree in trees for name in names_in_order(tree) if name in known]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args]
    wrapped = {column_of(call.args[0]) for call in calls if column_of(call.func) == "C"}
    return {name: "numbered" if name in wrapped else None for name in names}


def unlisted_factors(formula: str, variables: Sequence[Variable]) -> list[str]:
    """Return the factors that hold more than arithmetic, comparisons and the listed functions. None is run."""
    names, factors = {variable.name for variable in variables}, factors_of(formula, "covariates")
    return [f for f, is_python in factors.items() if is_python and not is_listed(syntax_tree(f), names)]


def interactions_above(formula: str) -> dict[str, list[str]]:
    """Return, for each term, the terms that hold all its factors and more."""
    factors = {str(term): set(term.factors) for term in terms_of(formula, "covariates")}
    return {term: [other for other in factors if own < factors[other]] for term, own in factors.items()}


@lru_cache(maxsize=64)
def bare_columns(formula: str, keyword: str) -> dict[str, tuple[str, bool]]:
    """Return the column of each factor that is no more than one, and whether C() is around it."""
    found = {}
    for factor, is_python in factors_of(formula, keyword).items():
        match syntax_tree(factor) if is_python else None:
            case None:
                found[factor] = factor, False
            case ast.Call(ast.Name("C"), [inner], []) if name := column_of(inner):
                found[factor] = name, True
    return found
