"""A regression's distribution at chosen covariates."""

from __future__ import annotations

from typing import Any

from fastweibull._data.design.new_rows import NewRows
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.solution import Solution
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid, Title
from fastweibull._results.questions import Questions

_MAX_ROWS_SHOWN = 20


@stored_as_result
class Prediction(Questions):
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

    def _fitted(self) -> RegressionModel:
        return RegressionModel(self._solution, self._rows)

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
