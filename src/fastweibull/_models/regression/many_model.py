"""A regression for each group, as one model. The arrays of its estimate have the groups on their last axis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fastweibull._data.design.new_rows import NewRows
from fastweibull._distributions.families import LifeArray
from fastweibull._inference.intervals import Intervals, Target, rank_of_end
from fastweibull._inference.posterior import PosteriorSample
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.solution import Solution
from fastweibull._models.weibull.wald import WeibullDelta, weibull_steps
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import Message, parts_of
from fastweibull._native.records import Array


class GroupRegressions(RegressionModel):
    """`group` gives one group's own model, by its number."""

    def __init__(self, solution: Solution, group: Callable[[int], RegressionModel]) -> None:
        super().__init__(solution)
        self.group = group

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if method == "bootstrap":
            rank_of_end(level, simulations.size)
        return _GroupIntervals(self, method, level, simulations)


class _GroupIntervals(Intervals):
    """The intervals of the parameters. A group's draws depend on the seed and its position, but not on the others."""

    model: GroupRegressions

    def __init__(self, model: GroupRegressions, method: str, level: float, simulations: Simulations) -> None:
        super().__init__(model, level)
        self._method, self._level, self._simulations = method, level, simulations

    def of(self, target: Target) -> Ends:
        raise NotImplementedError("The groups have no coordinates in common.")

    def parameters(self) -> dict[str, Ends]:
        parameters, centre = self.model.parameters, self.model.coordinates
        if self._method == "wald":
            reach = self.critical_value * self.model.solution.errors.T[: len(centre)]
            return {
                p.name: p.ends_at(at - r, at + r) for p, at, r in zip(parameters, centre, reach, strict=True)
            }
        ends, problems = np.full((len(centre), 2, centre.shape[1]), np.nan), []
        numbers, (size, _, progress) = np.flatnonzero(~np.isnan(centre[0])).tolist(), self._simulations
        seed = self._simulations.seed()
        for done, number in enumerate(numbers, 1):
            own = Simulations(size, np.random.default_rng([seed, number]))
            try:
                intervals = self.model.group(number).intervals(self._method, self._level, own)
                ends[..., number] = list(intervals.parameters().values())
            except FitError as error:
                problems.append(error)
            if progress is not None:
                progress(done / len(numbers))
        if problems:
            count = f"{len(problems):,} of {centre.shape[1]:,} groups have no {self._method} interval. "
            warn(Message(count, *parts_of(problems[0])))
        return {p.name: (low, high) for p, (low, high) in zip(parameters, ends, strict=True)}


class OwnGroupsModel(RegressionModel):
    """The distribution at rows of covariates, each under the regression of the group with its number."""

    def __init__(self, solution: Solution, rows: NewRows, numbers: Array) -> None:
        super().__init__(solution, rows)
        self._numbers, self._offset, split = numbers, rows.offset, self.scale_columns
        self.x, self.z = (
            list(enumerate(np.asarray(rows.scale).T)),
            list(enumerate(np.asarray(rows.shape).T, split)),
        )

    def distribution_at(self, coordinates: Array) -> LifeArray:
        coefficients = (*coordinates, *self.solution.estimate.coefficients[len(coordinates) :])
        log_scale, log_shape = (
            sum(column * coefficients[j][self._numbers] for j, column in matrix)
            for matrix in (self.x, self.z)
        )
        with np.errstate(over="ignore"):
            return self.family.array(np.exp(log_shape), np.exp(log_scale + self._offset))

    def covariance_of(self, one: list[tuple[int, Array]], other: list[tuple[int, Array]]) -> Array:
        """Return each row's covariance of two linear predictors, each given as numbered columns."""
        covariance = self.solution.estimate.covariance
        return np.asarray(sum(a * b * covariance[i, j][self._numbers] for i, a in one for j, b in other))

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if method != "wald":
            raise DataError(
                f"For {method} intervals, ask one group at a time, by loc[label].at(rows).", "method"
            )
        return _OwnGroupsWald(self, level)

    def posterior_sample(self) -> PosteriorSample:
        raise DataError("For a forecast, ask one group at a time, by loc[label].at(rows).")


class _OwnGroupsWald(WeibullDelta):
    model: OwnGroupsModel

    def answer(self, question: Question) -> Ends:
        model, between = self.model, self.model.covariance_of
        covariance = {"scale": {"scale": between(model.x, model.x)}}
        if model.solution.options.shape is None:
            covariance = {
                "shape": {"shape": between(model.z, model.z), "scale": between(model.z, model.x)}
            } | covariance
        with np.errstate(all="ignore"):
            return self._ends(
                question, model.distribution_at(model.coordinates), weibull_steps(covariance), is_plain=True
            )
