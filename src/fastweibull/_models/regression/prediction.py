"""A regression's distribution at chosen covariates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.design.new_rows import NewRows
from fastweibull._distributions.base import broadcasts
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.intervals import Intervals, standard_steps
from fastweibull._inference.question import Ends, Kind, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.solution import Solution
from fastweibull._models.weibull.wald import WeibullDelta, weibull_steps
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid, Title
from fastweibull._results.questions import Questions

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_NOUNS = {"p": ("probability", "p"), "given": ("age", "ages")}
_MAX_ROWS_SHOWN = 20
_ROWS_AT_ONCE = 1 << 15  # so that the intermediate arrays stay in the cache


def _covariance(one: Array, other: Array) -> Array:
    """Return the covariance of two quantities, from their slopes along the standard steps on the first axis."""
    return np.asarray(np.einsum("i...,i...->...", one, other))


def _at_rows(values: Array, chosen: slice) -> Array:
    """Return the chosen rows' values, unless the rows share them."""
    return values[..., chosen] if values.ndim and values.shape[-1] > 1 else values


class _RowsWald(WeibullDelta):
    """Each row's log shape and log scale are linear in the coefficients, so it has a covariance as a fit does."""

    model: RegressionModel

    def __init__(self, model: RegressionModel, level: float, rows: NewRows) -> None:
        super().__init__(model, level)
        self._rows, self._steps = rows, standard_steps(model)

    def _answer_at(self, question: Question, rows: NewRows) -> Ends:
        solution, split = self.model.solution, self.model.scale_columns
        shape_rows = np.ones(1) if solution.has_one_shape else rows.shape
        b, c = solution.estimate.coefficients[:split], solution.estimate.coefficients[split:]
        weibull = WeibullArray(np.exp(shape_rows @ c), np.exp(rows.scale @ b + rows.offset))
        of_scale = self._steps[:, :split] @ rows.scale.T
        covariance = {"scale": {"scale": _covariance(of_scale, of_scale)}}
        if solution.free_count > split:
            of_shape = self._steps[:, split:] @ shape_rows.T
            with_shape = {"shape": _covariance(of_shape, of_shape), "scale": _covariance(of_shape, of_scale)}
            covariance = {"shape": with_shape} | covariance
        return self._ends(question, weibull, weibull_steps(covariance), is_plain=True)

    def answer(self, question: Question) -> Ends:
        rows, (kind, argument, given) = self._rows, question
        with np.errstate(all="ignore"):
            if rows.offset.size <= _ROWS_AT_ONCE:
                return self._answer_at(question, rows)
            shape = np.broadcast_shapes(question.shape, rows.offset.shape)
            low, high = np.empty(shape), np.empty(shape)
            for first in range(0, rows.offset.size, _ROWS_AT_ONCE):
                chosen = slice(first, first + _ROWS_AT_ONCE)
                part = Question(
                    kind, _at_rows(argument, chosen), None if given is None else _at_rows(given, chosen)
                )
                low[..., chosen], high[..., chosen] = self._answer_at(
                    part, NewRows(*(each[chosen] for each in rows))
                )
        return low, high


class _PredictionModel(RegressionModel):
    _rows: NewRows

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        return (
            _RowsWald(self, level, self._rows)
            if method == "wald"
            else super().intervals(method, level, simulations)
        )


@stored_as_result
class Prediction(Questions[Any]):
    """The fitted distribution at one row of covariates, or at each of several. `Regression.at` makes one.

    It answers the questions of `Fit`. Their arguments broadcast against the rows, so with several rows
    ``quantile(0.1)`` gives each row's B10 life, and ``quantile([[0.1], [0.5]])`` a line for each probability.

    Examples
    --------
    >>> import fastweibull as fw
    >>> model = fw.regress([9, 14, 20, 4, 5, 9], {"load": [1, 1, 1, 2, 2, 2]})
    >>> model.at({"load": [1, 2]}).quantile([[0.1], [0.5], [0.9]]).shape
    (3, 2)
    """

    __slots__ = ("_labelled", "_rows", "_solution")

    def __init__(self, solution: Solution, rows: NewRows, labelled: Any = None) -> None:
        """`labelled` is a pandas column of the rows, if they came with one. A pickle leaves it out."""
        self._solution, self._rows, self._labelled = solution, rows, labelled

    def _check_indexes(self, **columns: Any) -> None:
        super()._check_indexes(rows=self._labelled, **columns)

    def _question(self, kind: Kind, given: ArrayLike | None = None, **argument: ArrayLike) -> Question:
        question, rows = super()._question(kind, given, **argument), self._rows.offset.shape
        shapes = dict.fromkeys(argument, question.argument.shape)
        if question.given is not None:
            shapes["given"] = question.given.shape
        for keyword, shape in shapes.items():
            if shape and not broadcasts(shape, rows):
                one, several = _NOUNS.get(keyword, ("time", "times"))
                raise DataError(
                    f"{keyword} has shape {shape}, which does not broadcast against the {rows[0]:,} rows. Give one "
                    f"{one}, or one for each row; {several}[:, None] gives every {one} for every row.",
                    keyword,
                )
        return question

    def _fitted(self) -> RegressionModel:
        return _PredictionModel(self._solution, self._rows)

    def _parameter(self, name: str) -> Any:
        values = getattr(self._fitted().distribution, name)
        return values if values.ndim else float(values)

    @property
    def shape(self) -> Any:
        """The shape: a number for one row, and otherwise an array."""
        return self._parameter("shape")

    @property
    def scale(self) -> Any:
        """The scale: a number for one row, and otherwise an array."""
        return self._parameter("scale")

    def _statistics(self) -> dict[str, Any]:
        return {"shape": self.shape, "scale": self.scale}

    def _blocks(self) -> list[Block]:
        if not self._rows.offset.ndim:
            return [Title(f"Weibull with shape {self.shape:.6g} and scale {self.scale:.6g}")]
        return [Grid.of(self._statistics(), _MAX_ROWS_SHOWN)]

    def _state(self) -> dict[str, Any]:
        return {"solution": self._solution.to_state(), "rows": self._rows._asdict()}

    def _restore(self, state: dict[str, Any]) -> None:
        self._solution, self._rows = Solution.from_state(state["solution"]), NewRows(**state["rows"])
        self._labelled = None
