"""A regression's distribution at chosen covariates."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.design.blocks import DesignRows
from fastweibull._data.design.new_rows import NewRows
from fastweibull._distributions.base import broadcasts
from fastweibull._inference.intervals import Intervals, standard_steps
from fastweibull._inference.question import Ends, Kind, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.regression.many_model import OwnGroupsModel
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.solution import Solution
from fastweibull._models.weibull.wald import WeibullDelta, weibull_steps
from fastweibull._native.covariance import FactoredCovariance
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


def _products(one: Array, other: Array) -> Array:
    return np.asarray(np.einsum("i...,i...->...", one, other))


def _at_rows(values: Array, chosen: slice) -> Array:
    """Return the chosen rows' values, unless the rows share them."""
    return values[..., chosen] if values.ndim and values.shape[-1] > 1 else values


class _RowsWald(WeibullDelta):
    """Each row's log shape and log scale are linear in the coefficients, so it has a covariance as a fit does."""

    model: RegressionModel

    def __init__(self, model: RegressionModel, level: float, rows: NewRows) -> None:
        super().__init__(model, level)
        self._rows = rows

    @cached_property
    def _steps(self) -> Array:
        return standard_steps(self.model)

    def _covariances(self, x: Array | DesignRows, z: Array | DesignRows) -> tuple[Array, Array, Array]:
        """Return the variance of the log scale, its covariance with the log shape, and the variance of that."""
        covariance, split = self.model.solution.estimate.covariance, self.model.scale_columns
        if (
            isinstance(covariance, FactoredCovariance)
            and isinstance(x, DesignRows)
            and isinstance(z, DesignRows)
        ):
            return covariance.of_rows(x.blocks, z.blocks, x.rows)
        x, z = np.asarray(x).T, np.ones(1) if self.model.solution.has_one_shape else np.asarray(z).T
        if isinstance(covariance, FactoredCovariance):
            with_x = covariance @ np.concatenate([x, np.zeros((len(z), *x.shape[1:]))])
            with_z = covariance @ np.concatenate([np.zeros((split, *z.shape[1:])), z])
            return _products(x, with_x[:split]), _products(z, with_x[split:]), _products(z, with_z[split:])
        of_scale, of_shape = (
            self._steps[:, :split] @ x,
            self._steps[:, split:] @ z[: self._steps.shape[1] - split],
        )
        return _products(of_scale, of_scale), _products(of_shape, of_scale), _products(of_shape, of_shape)

    def _answer_at(self, question: Question, rows: NewRows) -> Ends:
        solution, split = self.model.solution, self.model.scale_columns
        b, c = solution.estimate.coefficients[:split], solution.estimate.coefficients[split:]
        log_shape = c[0] if solution.has_one_shape else rows.shape @ c
        life = self.model.family.array(np.exp(log_shape), np.exp(rows.scale @ b + rows.offset))
        of_scale, between, of_shape = self._covariances(rows.scale, rows.shape)
        covariance = {"scale": {"scale": of_scale}}
        if solution.free_count > split:
            covariance = {"shape": {"shape": of_shape, "scale": between}} | covariance
        return self._ends(question, life, weibull_steps(covariance), is_plain=True)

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
                own = NewRows(rows.scale[chosen], rows.shape[chosen], rows.offset[chosen])
                low[..., chosen], high[..., chosen] = self._answer_at(part, own)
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

    __slots__ = ("_labelled", "_numbers", "_rows", "_solution")

    def __init__(
        self, solution: Solution, rows: NewRows, labelled: Any = None, numbers: Array | None = None
    ) -> None:
        """`labelled` is a pandas column of the rows, if they came with one. A pickle leaves it out.

        Where the solution is that of many groups, `numbers` has each row's.
        """
        self._solution, self._rows, self._labelled, self._numbers = solution, rows, labelled, numbers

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
        if self._numbers is not None:
            return OwnGroupsModel(self._solution, self._rows, self._numbers)
        return _PredictionModel(self._solution, self._rows)

    def _parameter(self, name: str, function: Callable[[Array], Array] = np.asarray) -> Any:
        with np.errstate(divide="ignore"):
            values = function(getattr(self._fitted().distribution, name))
        return values if values.ndim else float(values)

    @property
    def family(self) -> str:
        """The family of distribution."""
        return self._solution.options.family

    @property
    def shape(self) -> Any:
        """The shape: a number for one row, and otherwise an array. A lognormal has none."""
        self._solution.family.require_shape()
        return self._parameter("shape")

    @property
    def scale(self) -> Any:
        """The scale: a number for one row, and otherwise an array."""
        return self._parameter("scale")

    @property
    def mu(self) -> Any:
        """The location of the log life, which is the log of the scale."""
        return self._parameter("scale", np.log)

    @property
    def sigma(self) -> Any:
        """The spread of the log life, which is 1 / shape."""
        return self._parameter("shape", np.reciprocal)

    def _statistics(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._solution.family.names}

    def _identity(self) -> dict[str, Any]:
        return self._statistics() | {"family": self.family}

    def _blocks(self) -> list[Block]:
        if not self._rows.offset.ndim:
            values = " and ".join(f"{name} {value:.6g}" for name, value in self._statistics().items())
            return [Title(f"{self._solution.family.title} with {values}")]
        return [Grid.of(self._statistics(), _MAX_ROWS_SHOWN)]

    def _state(self) -> dict[str, Any]:
        return {
            "solution": self._solution.to_state(),
            "rows": self._rows.to_state(),
            "numbers": self._numbers,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._solution, self._rows = Solution.from_state(state["solution"]), NewRows.from_state(state["rows"])
        self._labelled, self._numbers = None, state.get("numbers")
