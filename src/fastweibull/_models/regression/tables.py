"""A regression's coefficients with their ratios, and tests of its terms."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastweibull._data.design.blocks import Block, combine, pieces_of
from fastweibull._data.design.coding import Coding
from fastweibull._data.design.formula_terms import interactions_above
from fastweibull._inference.intervals import Intervals
from fastweibull._models.regression.model import RegressionModel, normal_pvalues
from fastweibull._native import core
from fastweibull._native.records import Array, Blocks, Design, width_of

WHOLE_MODEL = "(all terms)"
_MAX_GRADIENT_STEPS = 2000


def coefficient_table(model: RegressionModel, intervals: Intervals) -> dict[str, Any]:
    """Return a row for each coefficient of the log scale, and then of the log shape."""
    s, estimates = model.solution, model.coordinates
    errors, (low, high) = s.errors[: len(estimates)], intervals.of(model.coefficient_target)
    effects = slice(int(s.scale.has_intercept), model.scale_columns)
    ratios = np.full((2, 3, len(estimates)), np.nan)
    ratios[0, :, effects] = estimates[effects], low[effects], high[effects]
    if model.has_hazard_ratios and s.scale.terms:
        ends = intervals.of(model.log_hazard_ratio_target(effects))
        ratios[1, :, effects] = model.log_hazard_ratios(estimates)[effects], *ends
    statistics = np.full(len(estimates), np.nan) if s.ridge else estimates / errors
    table = {
        "name": [*s.scale.names, *(f"shape: {name}" for name in s.shape.names)][: len(estimates)],
        "estimate": estimates.copy(),
        "standard_error": errors,
        "low": low,
        "high": high,
        "statistic": statistics,
        "pvalue": normal_pvalues(statistics),
    }
    with np.errstate(over="ignore"):
        for kind, logs in zip(("time_ratio", "hazard_ratio"), ratios, strict=True):
            table |= dict(zip((kind, f"{kind}_low", f"{kind}_high"), np.exp(logs), strict=True))
    return table


def _terms(model: RegressionModel) -> Iterator[tuple[str, list[int]]]:
    s = model.solution
    terms = [(name, list(columns)) for name, columns in s.scale.terms.items()]
    terms += [
        (f"shape: {name}", [model.scale_columns + j for j in own]) for name, own in s.shape.terms.items()
    ]
    yield from terms
    if terms:
        yield WHOLE_MODEL, [j for _, columns in terms for j in columns]


def _adds_up_to_one(blocks: Blocks, used: Array) -> bool:
    totals = combine(blocks, np.ones(sum(map(width_of, blocks))), len(used))
    return bool(np.allclose(totals[used], 1, rtol=0, atol=1e-12))


class _Reductions:
    """The model without some of its columns, on the same rows."""

    def __init__(self, model: RegressionModel) -> None:
        self._model, design = model, model.design
        self._left_out = model.problem.left_out(model.solution.options)
        self._rows = (
            design.rows._replace(mask=self._left_out) if model.solution.estimate.missing else design.rows
        )
        self._pieces: dict[int, Block] = dict(pieces_of((*design.scale, *design.shape)))

    def _without(self, dropped: set[int], first: int, end: int) -> Blocks:
        """A factor that stands in for the intercept, with a column for every level, leaves the intercept behind."""
        kept = tuple(piece for j, piece in self._pieces.items() if first <= j < end and j not in dropped)
        if self._pieces[first] is None:
            return kept
        terms = (
            tuple(self._pieces[j] for j in own if j in self._pieces)
            for _, own in _terms(self._model)
            if first <= own[0] and own[-1] < end and dropped.issuperset(own)
        )
        return (None, *kept) if any(_adds_up_to_one(term, ~self._left_out) for term in terms) else kept

    def test(self, dropped: list[int]) -> tuple[float, int]:
        """The statistic is NaN if what is left has no estimate."""
        s, middle = self._model.solution, self._model.scale_columns
        size = len(s.estimate.coefficients)
        scale, shape = self._without(set(dropped), 0, middle), self._without(set(dropped), middle, size)
        df = size - sum(map(width_of, (*scale, *shape)))
        if not (scale and shape):
            return np.nan, df
        reduced = core.regress(Design(self._rows, scale, shape, self._model.design.offset), s.options, 0)
        return 2 * (s.estimate.loglik - reduced.loglik), df


def _wald_statistic(model: RegressionModel, dropped: list[int]) -> float:
    if 0 < model.solution.clusters <= len(dropped):  # their sandwich is singular
        return np.nan
    covariance, places = model.solution.estimate.covariance, np.array(dropped)
    errors = model.solution.errors[places]
    z = model.coordinates[places] / errors
    if len(places) <= core.MAX_DESIGN_COLUMNS:
        correlation = covariance[np.ix_(places, places)] / np.outer(errors, errors)
        return float(z @ np.linalg.lstsq(correlation, z, rcond=None)[0])
    from scipy.sparse.linalg import LinearOperator, cg

    def correlate(vector: Array) -> Array:
        whole = np.zeros(len(covariance))
        whole[places] = vector / errors
        return np.asarray((covariance @ whole)[places] / errors)

    # Conjugate gradients need only products with the covariance, which its pieces give. The statistic's error
    # is of the order of the residual's square.
    operator = LinearOperator((len(z), len(z)), correlate, dtype=float)
    solved, has_failed = cg(operator, z, atol=0, maxiter=_MAX_GRADIENT_STEPS)
    return np.nan if has_failed else float(z @ solved)


def _beneath_interactions(coding: Coding, prefix: str) -> dict[str, str]:
    """Return a note for each term whose test depends on how another is coded."""
    above = {} if coding.formula is None else interactions_above(coding.formula)
    return {
        prefix + term: f"beneath {others[0]}: tested only where the rest of that is 0 or at its reference"
        for term, others in above.items()
        if others
    }


def term_tests(model: RegressionModel) -> dict[str, Any]:
    """Return likelihood-ratio tests where they hold and can be had, and otherwise Wald's."""
    from scipy.special import chdtrc

    model.refuse_if_penalised("Tests")
    s = model.solution
    reductions = None if s.robust or s.problem is None else _Reductions(model)
    table: dict[str, Any] = {"term": [], "statistic": [], "df": [], "pvalue": [], "test": []}
    for term, dropped in _terms(model):
        statistic, df = reductions.test(dropped) if reductions else (np.nan, 0)
        is_ratio = not np.isnan(statistic)
        statistic, df = (
            (max(statistic, 0.0), df) if is_ratio else (_wald_statistic(model, dropped), len(dropped))
        )
        cells = term, statistic, df, chdtrc(df, statistic), "likelihood ratio" if is_ratio else "Wald"
        for column, cell in zip(table.values(), cells, strict=True):
            column.append(cell)
    if notes := _beneath_interactions(s.scale, "") | _beneath_interactions(s.shape, "shape: "):
        table["note"] = [notes.get(term, "") for term in table["term"]]
    return table
