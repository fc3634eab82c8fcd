"""Formulas. formulaic parses them, and turns the values of their factors into columns.

A factor here is formulaic's: a column or an expression, of which terms are products. Each is evaluated apart, so
that its levels can be checked, and so that a row is coded in the same way whatever rows come with it.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.expressions import Evaluator, column_of, is_listed, names_in_order, syntax_tree
from fastweibull._data.design.row_numbers import row_number
from fastweibull._data.design.variables import Kind, Variable
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.message import argument, joined, option
from fastweibull._native.records import Array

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
_UNKNOWN_NAME = "It sees only the columns of data; write a name with dots or spaces in `backticks`."
_UNKNOWN_FUNCTION = (
    "It sees only np and the listed functions. Compute that term as a column of data, and name the column."
)


class Learned(NamedTuple):
    """What a formula takes from the rows of the fit, by the expression that needs it."""

    transforms: dict[str, dict[str, Any]]
    """Centres, scales, spline knots and the like."""
    summaries: dict[str, Any]
    levels: dict[str, list[Any]]
    needs_other_rows: list[str]
    """The factors whose value in a row depends on other rows, in a way that cannot be remembered."""


def _refusal(formula: str, reason: str, keyword: str, otherwise: str = "") -> DataError:
    remedies = [remedy for pattern, remedy in _R_SPELLINGS.items() if re.search(pattern, formula)]
    problem = f"The formula {formula!r:.200} cannot be used: " + reason.partition("\n")[0].rstrip(".") + "."
    return DataError(joined([problem, *(remedies or [otherwise])]), keyword)


@lru_cache(maxsize=64)
def _terms(formula: str, keyword: str) -> tuple[Any, ...]:
    formulaic = require("formulaic", "formula")
    try:
        parsed = formulaic.Formula(formula)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        reason = "it has a dot" if "__formulaic" in str(error) else str(error)
        raise _refusal(formula, reason, keyword) from None
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        example = option("data", text='regress("time", "age + C(sex)", data=frame)')
        raise DataError(
            argument(keyword) + " takes only the right side of a formula, as in " + example + ".", keyword
        )
    return tuple(parsed)


def _factors(formula: str, keyword: str) -> dict[str, bool]:
    """Return each factor but the constants, and whether it is Python rather than a column's name."""
    methods = {f.expr: f.eval_method.value for term in _terms(formula, keyword) for f in term.factors}
    return {factor: method == "python" for factor, method in methods.items() if method != "literal"}


def variables_of(formula: str, known: list[Any], keyword: str) -> dict[str, Kind | None]:
    """Return the columns that a formula uses. Those that it wraps in C() have levels to remember."""
    factors = _factors(formula, keyword)
    trees = [syntax_tree(factor) for factor, is_python in factors.items() if is_python]
    names = [factor for factor, is_python in factors.items() if not is_python]
    names += [name for tree in trees for name in names_in_order(tree) if name in known]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args]
    wrapped = {column_of(call.args[0]) for call in calls if column_of(call.func) == "C"}
    return {name: "numbered" if name in wrapped else None for name in names}


def unlisted_factors(formula: str, variables: Sequence[Variable]) -> list[str]:
    """Return the factors that hold more than arithmetic, comparisons and the listed functions. None is run."""
    names, factors = {variable.name for variable in variables}, _factors(formula, "covariates")
    return [f for f, is_python in factors.items() if is_python and not is_listed(syntax_tree(f), names)]


def interactions_above(formula: str) -> dict[str, list[str]]:
    """Return, for each term, the terms that hold all its factors and more."""
    factors = {str(term): set(term.factors) for term in _terms(formula, "covariates")}
    return {term: [other for other in factors if own < factors[other]] for term, own in factors.items()}


class FormulaRows(NamedTuple):
    """A formula with its variables' values, of which it sees the rows at `places`."""

    formula: str
    variables: Sequence[Variable]
    values: Sequence[Array]
    places: Array
    keyword: str

    def _series(self) -> dict[str, Any]:
        pandas, columns = require("pandas", "formula"), {}
        for variable, values in zip(self.variables, self.values, strict=True):
            own = values[self.places]
            if variable.kind == "factor":
                own = pandas.Categorical.from_codes(own, list(variable.levels))
                own = own.set_categories(list(variable.order), ordered=True) if variable.order else own
            else:
                own = np.array(variable.levels)[own] if variable.is_factor else own.astype(float, copy=False)
            columns[variable.name] = pandas.Series(own, copy=False)
        return columns

    def _evaluate(self, learned: Learned, *, is_learning: bool = False) -> Iterator[tuple[str, Any, Any]]:
        """Yield each factor, its values, and any levels that the formula states for it."""
        columns = self._series()
        evaluator = Evaluator(columns, learned.transforms, learned.summaries, is_learning=is_learning)
        for factor, is_python in _factors(self.formula, self.keyword).items():
            try:
                value = evaluator.value_of(factor) if is_python else columns[factor]
                if np.shape(_unwrapped(value))[:1] != self.places.shape:
                    raise ValueError("it does not give one value for each row")
            except Exception as error:  # the formula is the caller's code, and may raise anything
                raise self._failure(factor, error, {} if is_learning else learned.transforms) from None
            yield factor, value, evaluator.stated_levels if is_python else None

    def _failure(self, factor: str, error: Exception, transforms: dict[str, dict[str, Any]]) -> DataError:
        reason, remedy = f"{factor} gives {type(error).__name__}: {error}", ""
        if isinstance(error, NameError):
            remedy = _UNKNOWN_FUNCTION if f"{error.name}(" in factor else _UNKNOWN_NAME
        elif "extrapolation" in str(error) and "lower_bound" in (spline := transforms.get(factor, {})):
            reason = (
                f"{factor} says nothing outside {spline['lower_bound']:.6g} to {spline['upper_bound']:.6g}"
            )
            remedy = (
                'To go beyond, fit with cr(x, df, constraints="center"), which continues in a straight line.'
            )
        return _refusal(self.formula, reason, self.keyword, remedy)

    def learn(self) -> Learned:
        """Return what the formula takes from these rows."""
        learned = Learned({}, {}, {}, [])
        unlisted, suspects = unlisted_factors(self.formula, self.variables), {}
        for factor, value, stated in self._evaluate(learned, is_learning=True):
            if _is_categorical(value):
                found = _as_series(value).astype("category").cat.remove_unused_categories().cat.categories
                learned.levels[factor] = list(found if stated is None else stated)
            if factor in unlisted:
                suspects[factor] = np.asarray(_unwrapped(value))
        learned.needs_other_rows.extend(
            f for f, own in suspects.items() if not self._is_row_wise(f, own, learned)
        )
        return learned

    def _is_row_wise(self, factor: str, whole: Array, learned: Learned) -> bool:
        """Return whether a factor keeps its values in a few rows alone, and in half of the rows reversed."""
        count = len(self.places)
        is_numeric = whole.dtype.kind in "fiub"
        rounding = 1e-13 * np.abs(whole[np.isfinite(whole)]).max(initial=0) if whole.dtype.kind == "f" else 0
        first = whole.reshape(count, -1)[:, 0]
        telling = (first.argmin(), first.argmax()) if is_numeric else _first_of_each(first)[:8]
        batches = [np.array([row]) for row in {0, count // 2, count - 1, *telling}]
        for rows in (*batches, np.arange(count)[::-2]):
            columns = self._replace(places=self.places[rows])._series()
            try:
                value = Evaluator(columns, learned.transforms, learned.summaries, is_learning=False).value_of(
                    factor
                )
                found, expected = np.asarray(_unwrapped(value)), whole[rows]
                if found.shape != expected.shape or not (
                    np.allclose(found, expected, rtol=1e-9, atol=rounding, equal_nan=True)
                    if is_numeric
                    else np.array_equal(found, expected)
                ):
                    return False
            except Exception:  # as when quantiles of one row coincide
                return False
        return True

    def one_row_of_each_level(self) -> Array:
        """Return the places of rows that among them have every level of every factor."""
        values = [value for _, value, _ in self._evaluate(Learned({}, {}, {}, []), is_learning=True)]
        firsts = [_first_of_each(_as_series(value)) for value in values if _is_categorical(value)]
        return np.asarray(self.places[np.concatenate([[0], *firsts])])

    def _undefined(self, name: str, row: int) -> DataError:
        return DataError(
            f"{name} is not defined in " + row_number(row) + ". Correct that row, or change the formula.",
            self.keyword,
            row,
        )

    def _check_levels(self, factor: str, value: Any, levels: list[Any]) -> None:
        """formulaic would code an unseen level, or a gap, as the reference level."""
        column = _as_series(value)
        if (unseen := np.flatnonzero(~column.isin(levels))).size:
            level, row = column.iloc[unseen[:1]].tolist()[0], int(self.places[unseen[0]])
            if column.isna().iloc[unseen[0]]:
                raise self._undefined(factor, row)
            raise DataError(
                f"The formula {self.formula!r:.200} meets a level that it has not seen: {factor} is {level!r:.60} in "
                + row_number(row)
                + ".",
                self.keyword,
                row,
            )

    def model_matrix(self, learned: Learned) -> Any:
        """Return formulaic's matrix, whose `model_spec` names the columns of each term."""
        formulaic, pandas = require("formulaic", "formula"), require("pandas", "formula")
        values = {factor: value for factor, value, _ in self._evaluate(learned)}
        for factor, levels in learned.levels.items():
            self._check_levels(factor, values[factor], levels)
            values[factor] = _without_unused_categories(values[factor])
        types = require("formulaic.parser.types", "formula")
        terms = [
            types.Term(
                types.Factor(f.expr, eval_method="lookup") if f.expr in values else f for f in term.factors
            )
            for term in _terms(self.formula, self.keyword)
        ]
        spec = formulaic.ModelSpec(
            formulaic.Formula(terms, _ordering="none"),
            output="numpy",
            na_action="ignore",
            encoder_state={
                factor: (types.Factor.Kind.CATEGORICAL, {"categories": levels})
                for factor, levels in learned.levels.items()
            },
        )
        try:
            with np.errstate(all="ignore"):
                return spec.get_model_matrix(pandas.DataFrame(index=range(len(self.places))), context=values)
        except (formulaic.errors.FormulaicError, ValueError, TypeError) as error:
            raise _refusal(self.formula, str(error), self.keyword) from None

    def columns(self, learned: Learned, names: Sequence[str]) -> Array:
        """Return the columns along the first axis, with NaN in the rows that miss a variable and only there."""
        rows, complete = len(self.places), np.ones(len(self.places), bool)
        for variable, own in zip(self.variables, self.values, strict=True):
            complete &= ~variable.is_missing(own)
        matrix = np.full((len(names), rows), np.nan)
        if complete.any():
            coded = self._replace(places=np.flatnonzero(complete)).model_matrix(learned)
            try:
                matrix[:, complete] = np.asarray(coded).T
            except (ValueError, TypeError) as error:
                raise _refusal(self.formula, f"{error}. Put text in C()", self.keyword) from None
        if (undefined := np.argwhere((np.isnan(matrix) & complete).T)).size:
            row, column = map(int, undefined[0])
            raise self._undefined(names[column], row)
        return matrix


def _unwrapped(value: Any) -> Any:
    """formulaic's functions wrap their values, and its splines give a dict of columns."""
    value = getattr(value, "__wrapped__", value)
    return np.column_stack(list(value.values())) if isinstance(value, dict) else value


def _as_series(value: Any) -> Any:
    return require("pandas", "formula").Series(_unwrapped(value))


def _without_unused_categories(value: Any) -> Any:
    """pandas warns of categories that are not among the levels, though no row has them."""
    if (column := _as_series(value)).dtype.name != "category":
        return value
    wrap = require("formulaic", "formula").FactorValues
    return wrap(column.cat.remove_unused_categories(), metadata=wrap(value).__formulaic_metadata__)


def _first_of_each(column: Any) -> Array:
    return np.flatnonzero(~_as_series(column).duplicated())


def _is_categorical(value: Any) -> bool:
    """Return whether formulaic will code these values by their levels."""
    if (metadata := getattr(value, "__formulaic_metadata__", None)) and metadata.kind.value != "unknown":
        return bool(metadata.kind.value == "categorical")
    pandas = require("pandas", "formula")
    return isinstance(value, pandas.Series | pandas.Categorical) and value.dtype.name in (
        "object",
        "str",
        "category",
    )
