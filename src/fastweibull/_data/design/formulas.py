"""Formulas. formulaic parses them, and says which factors of each term leave out a reference level.

A factor here is formulaic's: a column or an expression, of which terms are products. Each is evaluated apart, so
that its levels can be checked, and so that a row is coded in the same way whatever rows come with it. A plain
column is read in place, and levels with treatment contrasts stay codes; formulaic makes the columns of the rest.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.blocks import Block, product_of
from fastweibull._data.design.expressions import (
    Evaluator,
    Stated,
    names_in_order,
    syntax_tree,
)
from fastweibull._data.design.formula_terms import (
    UNKNOWN_FUNCTION,
    UNKNOWN_NAME,
    bare_columns,
    factors_of,
    refusal,
    terms_of,
    unlisted_factors,
)
from fastweibull._data.design.levels import recoded
from fastweibull._data.design.limits import check_width
from fastweibull._data.design.row_numbers import row_number
from fastweibull._data.design.variables import Variable
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.records import Array, Blocks, Factor, width_of


class Learned(NamedTuple):
    """What a formula takes from the rows of the fit, by the expression that needs it."""

    transforms: dict[str, dict[str, Any]]
    """Centres, scales, spline knots and the like."""
    summaries: dict[str, Any]
    levels: dict[str, list[Any]]
    needs_other_rows: list[str]
    """The factors whose value in a row depends on other rows, in a way that cannot be remembered."""


def _model_matrix(terms: Any, values: dict[str, Any], rows: int, levels: Mapping[str, list[Any]]) -> Any:
    """Return formulaic's matrix of terms whose factors already have their values."""
    formulaic, pandas = require("formulaic", "formula"), require("pandas", "formula")
    types = require("formulaic.parser.types", "formula")
    looked_up = [
        types.Term(types.Factor(f.expr, eval_method="lookup") if f.expr in values else f for f in factors)
        for factors in terms
    ]
    states = {factor: (types.Factor.Kind.CATEGORICAL, {"categories": own}) for factor, own in levels.items()}
    spec = formulaic.ModelSpec(
        formulaic.Formula(looked_up, _ordering="none"),
        output="numpy",
        na_action="ignore",
        encoder_state=states,
    )
    with np.errstate(all="ignore"):
        return spec.get_model_matrix(pandas.DataFrame(index=range(rows)), context=values)


@lru_cache(maxsize=64)
def _structure(
    formula: str, keyword: str, spanning: frozenset[str]
) -> tuple[tuple[str, float, tuple[tuple[str, bool], ...]], ...]:
    """Return each product: its term, its constant, and its factors with whether each leaves out a reference.

    That depends only on which factors have columns that add up to 1, so formulaic is shown one row of stand-ins.
    """
    wrap = require("formulaic", "formula").FactorValues
    values = {
        factor: wrap({0: np.ones(1)}, kind="numerical", spans_intercept=factor in spanning, drop_field=0)
        for factor in factors_of(formula, keyword)
    }
    spec = _model_matrix([term.factors for term in terms_of(formula, keyword)], values, 1, {}).model_spec
    return tuple(
        (str(own.term), product.scale, tuple((f.factor.expr, f.reduced) for f in product.factors))
        for own in spec.structure
        for product in own.scoped_terms
    )


class Columns(NamedTuple):
    """Those of one factor. Their names are made on request."""

    block: Block
    pattern: str
    fields: Sequence[Any]
    factor: str = ""

    @property
    def names(self) -> list[str]:
        before, _, after = self.pattern.partition("{field}")
        before, after = before.format(name=self.factor), after.format(name=self.factor)
        return [f"{before}{field}{after}" for field in self.fields]


class Product(NamedTuple):
    """A run of a term's columns. With no parts it is the intercept."""

    term: str
    multiplier: float
    parts: list[Columns]

    @property
    def names(self) -> list[str]:
        if len(self.parts) < 2:
            return self.parts[0].names if self.parts else ["Intercept"]
        backwards = itertools.product(*(part.names for part in reversed(self.parts)))
        return [":".join(reversed(names)) for names in backwards]


_Encoder = Callable[[bool], Columns]
"""Gives a factor's columns, with or without leaving out a reference."""


def _of_numbers(factor: str, values: Array, is_reduced: bool) -> Columns:
    return Columns(values, "{field}", [factor])


def _of_codes(factor: str, codes: Array, levels: list[Any], reference: int, is_reduced: bool) -> Columns:
    if not is_reduced:
        return Columns(Factor(codes, len(levels), False), "{name}[{field}]", levels, factor)
    places = np.insert(np.arange(1, len(levels)), reference, 0)
    others = levels[:reference] + levels[reference + 1 :]
    return Columns(Factor(recoded(codes, places), len(levels)), "{name}[T.{field}]", others, factor)


class FormulaRows(NamedTuple):
    """A formula with its variables' values, of which it sees the rows that are marked as `seen`."""

    formula: str
    variables: Sequence[Variable]
    values: Sequence[Array] | Array
    seen: Array
    keyword: str

    def _bare(self) -> dict[str, tuple[Variable, Array]]:
        """Return the factors that are a variable just as it is held."""
        read = {
            variable.name: (variable, own) for variable, own in zip(self.variables, self.values, strict=True)
        }
        return {
            factor: read[name]
            for factor, (name, is_wrapped) in bare_columns(self.formula, self.keyword).items()
            if name in read and read[name][0].kind in ("factor", "numbered" if is_wrapped else "number")
        }

    def expressions(self) -> dict[str, bool]:
        """Return the factors that must be evaluated, and whether each is Python."""
        bare = self._bare()
        return {
            f: is_python for f, is_python in factors_of(self.formula, self.keyword).items() if f not in bare
        }

    def computes_values(self) -> bool:
        """Return whether some term is more than a variable as it is held."""
        return bool(self.expressions()) or any(
            len(t.factors) > 1 for t in terms_of(self.formula, self.keyword)
        )

    def in_expressions(self) -> set[str]:
        """Return the names that the expressions use."""
        return {
            name
            for factor, is_python in self.expressions().items()
            for name in (names_in_order(syntax_tree(factor)) if is_python else [factor])
        }

    def _series(self, rows: Array) -> dict[str, Any]:
        pandas, named, columns = require("pandas", "formula"), self.in_expressions(), {}
        for variable, values in zip(self.variables, self.values, strict=True):
            if variable.name not in named:
                continue
            own = values[rows]
            if variable.kind == "factor":
                own = pandas.Categorical.from_codes(own, list(variable.levels))
                own = own.set_categories(list(variable.order), ordered=True) if variable.order else own
            else:
                own = np.array(variable.levels)[own] if variable.is_factor else own.astype(float, copy=False)
            columns[variable.name] = pandas.Series(own, copy=False)
        return columns

    def _evaluate(self, learned: Learned, *, is_learning: bool = False) -> Iterator[tuple[str, Any, Stated]]:
        """Yield each expression, its values in the rows that are seen, and what the formula states of its levels."""
        if not (expressions := self.expressions()):
            return
        columns = self._series(self.seen)
        evaluator = Evaluator(columns, learned.transforms, learned.summaries, is_learning=is_learning)
        for factor, is_python in expressions.items():
            try:
                value = evaluator.value_of(factor) if is_python else columns[factor]
                if np.shape(_unwrapped(value))[:1] != (np.count_nonzero(self.seen),):
                    raise ValueError("it does not give one value for each row")
            except Exception as error:  # the formula is the caller's code, and may raise anything
                raise self._failure(factor, error, {} if is_learning else learned.transforms) from None
            yield factor, value, evaluator.stated if is_python else Stated()

    def _failure(self, factor: str, error: Exception, transforms: dict[str, dict[str, Any]]) -> DataError:
        reason, remedy = f"{factor} gives {type(error).__name__}: {error}", ""
        if isinstance(error, NameError):
            remedy = UNKNOWN_FUNCTION if f"{error.name}(" in factor else UNKNOWN_NAME
        elif "extrapolation" in str(error) and "lower_bound" in (spline := transforms.get(factor, {})):
            reason = (
                f"{factor} says nothing outside {spline['lower_bound']:.6g} to {spline['upper_bound']:.6g}"
            )
            remedy = (
                'To go beyond, fit with cr(x, df, constraints="center"), which continues in a straight line.'
            )
        return refusal(self.formula, reason, self.keyword, remedy)

    def learn(self) -> Learned:
        """Return what the formula takes from the rows that are seen."""
        learned = Learned({}, {}, {}, [])
        for factor, (variable, _) in self._bare().items():
            if levels := list(variable.levels):
                is_text = isinstance(levels[0], str)  # other levels are named as pandas would hold them
                learned.levels[factor] = (
                    levels if is_text else require("pandas", "formula").Index(levels).tolist()
                )
        suspects = {}
        for factor, value, stated in self._evaluate(learned, is_learning=True):
            if _is_categorical(value):
                found = _as_series(value).astype("category").cat.remove_unused_categories().cat.categories
                learned.levels[factor] = list(found if stated.levels is None else stated.levels)
            if factor in unlisted_factors(self.formula, self.variables):
                suspects[factor] = np.asarray(_unwrapped(value))
        learned.needs_other_rows.extend(
            f for f, own in suspects.items() if not self._is_row_wise(f, own, learned)
        )
        return learned

    def _is_row_wise(self, factor: str, whole: Array, learned: Learned) -> bool:
        """Return whether a factor keeps its values in a few rows alone, and in half of the rows reversed."""
        count, places = len(whole), np.flatnonzero(self.seen)
        is_numeric = whole.dtype.kind in "fiub"
        rounding = 1e-13 * np.abs(whole[np.isfinite(whole)]).max(initial=0) if whole.dtype.kind == "f" else 0
        first = whole.reshape(count, -1)[:, 0]
        telling = (first.argmin(), first.argmax()) if is_numeric else _first_of_each(first)[:8]
        batches = [np.array([row]) for row in {0, count // 2, count - 1, *telling}]
        for rows in (*batches, np.arange(count)[::-2]):
            columns = self._series(places[rows])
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
        """Return the places of rows that among them have every level of every expression."""
        values = [value for _, value, _ in self._evaluate(Learned({}, {}, {}, []), is_learning=True)]
        firsts = [_first_of_each(_as_series(value)) for value in values if _is_categorical(value)]
        return np.asarray(np.flatnonzero(self.seen)[np.concatenate([[0], *firsts])])

    def _undefined(self, name: str, row: int) -> DataError:
        return DataError(
            f"{name} is not defined in " + row_number(row) + ". Correct that row, or change the formula.",
            self.keyword,
            row,
        )

    def _check_defined(self, columns: Array, names: Sequence[str]) -> None:
        if (gaps := np.isnan(np.atleast_2d(columns)) & self.seen).any():
            row, column = map(int, np.argwhere(gaps.T)[0])
            raise self._undefined(names[column], row)

    def _check_levels(self, factor: str, value: Any, levels: list[Any]) -> None:
        """formulaic would code an unseen level, or a gap, as the reference level."""
        column = _as_series(value)
        if (unseen := np.flatnonzero(~column.isin(levels))).size:
            level, row = column.iloc[unseen[:1]].tolist()[0], int(np.flatnonzero(self.seen)[unseen[0]])
            if column.isna().iloc[unseen[0]]:
                raise self._undefined(factor, row)
            raise DataError(
                f"The formula {self.formula!r:.200} meets a level that it has not seen: {factor} is {level!r:.60} in "
                + row_number(row)
                + ".",
                self.keyword,
                row,
            )

    def _in_all_rows(self, values: Array, gap: float) -> Array:
        """Return values that the rows seen have along the last axis, with a gap in each other row."""
        if self.seen.all():
            return values
        filled = np.full((*values.shape[:-1], len(self.seen)), gap, values.dtype)
        filled[..., self.seen] = values
        return filled

    def _by_formulaic(self, factor: str, value: Any, learned: Learned, is_reduced: bool) -> Columns:
        make = require("formulaic.parser.types", "formula").Factor
        terms = [[make("1", eval_method="literal")], [make(factor)]][0 if is_reduced else 1 :]
        levels = {factor: learned.levels[factor]} if factor in learned.levels else {}
        check_width(
            len(levels.get(factor, ())),
            self.keyword,
            f"The contrasts of {factor} take a column for each level. Use treatment contrasts.",
        )
        matrix = _model_matrix(terms, {factor: value}, int(self.seen.sum()), levels)
        try:
            columns = np.asarray(matrix, float).T[is_reduced:]
        except (ValueError, TypeError) as error:
            raise ValueError(f"{error}. Put text in C()") from None
        return Columns(
            self._in_all_rows(columns, np.nan), "{field}", matrix.model_spec.column_names[is_reduced:]
        )

    def _encoder(self, factor: str, value: Any, stated: Stated, learned: Learned) -> _Encoder:
        if (levels := learned.levels.get(factor)) is not None:
            self._check_levels(factor, value, levels)
            reference, value = _reference_of(value, stated, levels), _without_unused_categories(value)
            if reference is not None:
                codes = require("pandas", "formula").Categorical(_as_series(value), levels).codes
                return partial(_of_codes, factor, self._in_all_rows(codes, -1), levels, reference)
        elif (
            not hasattr(value, "__formulaic_metadata__")
            and (own := np.asarray(value)).ndim == 1
            and own.dtype.kind in "fiub"
        ):
            return partial(_of_numbers, factor, self._in_all_rows(own.astype(float, copy=False), np.nan))
        return partial(self._by_formulaic, factor, value, learned)

    def products(self, learned: Learned) -> list[Product]:
        """Return the formula's products, not yet multiplied out. Expressions have gaps in the rows not seen."""
        encoders: dict[str, _Encoder] = {}
        spanning = set()
        for factor, (variable, own) in self._bare().items():
            if variable.is_factor:
                encoders[factor] = partial(_of_codes, factor, own, learned.levels[factor], 0)
                spanning.add(factor)
            else:
                encoders[factor] = partial(_of_numbers, factor, own)
        try:
            for factor, value, stated in self._evaluate(learned):
                encoders[factor] = self._encoder(factor, value, stated, learned)
                if _spans_intercept(value):
                    spanning.add(factor)
            structure = _structure(self.formula, self.keyword, frozenset(spanning))
            parts = dict.fromkeys(part for _, _, own in structure for part in own)
            columns = {(factor, is_reduced): encoders[factor](is_reduced) for factor, is_reduced in parts}
        except DataError:
            raise
        except (require("formulaic", "formula").errors.FormulaicError, ValueError, TypeError) as error:
            raise refusal(self.formula, str(error), self.keyword) from None
        return [Product(term, constant, [columns[part] for part in own]) for term, constant, own in structure]

    def blocks(self, learned: Learned, names: Sequence[str]) -> Blocks:
        """Return the design. The rows that are seen must be those that miss no variable; only the others have gaps."""
        if self.expressions() and not self.seen.any():
            return (np.full((len(names), len(self.seen)), np.nan),)
        blocks, given, first = [], [id(own) for own in self.values], 0
        for _, multiplier, parts in self.products(learned):
            block = product_of([part.block for part in parts] or [None], multiplier, len(self.seen))
            computed = block.values if isinstance(block, Factor) else block
            if computed is not None and id(computed) not in given and width_of(block):
                self._check_defined(computed, names[first : first + width_of(block)])
            if width_of(block):
                blocks.append(block)
                first += width_of(block)
        return tuple(blocks)


def _reference_of(value: Any, stated: Stated, levels: list[Any]) -> int | None:
    """Return the place of the reference level; or None, if the contrasts are not treatment contrasts."""
    if getattr(getattr(value, "__formulaic_metadata__", None), "encoder", None) is None:
        return 0
    if value is not stated.value:
        return None
    contrasts = stated.contrasts() if isinstance(stated.contrasts, type) else stated.contrasts
    if contrasts is None:
        return 0
    if not isinstance(contrasts, require("formulaic.transforms.contrasts", "formula").TreatmentContrasts):
        return None
    others = set(contrasts.get_coding_column_names(levels, reduced_rank=True))
    return next(place for place, level in enumerate(levels) if level not in others)


def _spans_intercept(value: Any) -> bool:
    if (metadata := getattr(value, "__formulaic_metadata__", None)) and metadata.kind.value != "unknown":
        return bool(metadata.spans_intercept)
    return _is_categorical(value)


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
