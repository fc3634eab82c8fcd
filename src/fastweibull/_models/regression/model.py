"""A regression in the terms of the shared protocol."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fastweibull._data.design.new_rows import NewRows
from fastweibull._data.design.problem import Problem
from fastweibull._data.messages import describe_sample
from fastweibull._data.observations import no_rows
from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._inference.intervals import Delta, Intervals, Target
from fastweibull._inference.plausible import Plausible, by_covariance
from fastweibull._inference.protocol import Description, FittedModel, Parameter, Row
from fastweibull._inference.question import Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.regression import lack_of_fit
from fastweibull._models.regression.profile import LinearTarget, RegressionProfile
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Design, DesignPass, DesignSums

_FEW_FAILURES_EACH = 10
_FEW_CLUSTERS = 30


def normal_pvalues(z: Array) -> Array:
    """Two-sided. SciPy takes longer to import than a fit does to run."""
    return np.array([math.erfc(value) for value in (abs(z) / math.sqrt(2)).tolist()])


class RegressionModel(FittedModel):
    """Its coordinates are the coefficients. Its distribution is that at some rows of covariates."""

    def __init__(self, solution: Solution, rows: NewRows | None = None) -> None:
        self.solution, self._rows = solution, rows
        self.scale_columns = len(solution.scale.names)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        s = self.solution
        shape = (
            [Parameter("shape", "log")]
            if s.has_one_shape
            else [Parameter(f"shape: {n}") for n in s.shape.names]
        )
        return (*map(Parameter, s.scale.names), *shape)[: s.free_count]

    @property
    def coordinates(self) -> Array:
        return self.solution.estimate.coefficients[: self.solution.free_count]

    @property
    def coordinate_covariance(self) -> Array:
        free = self.solution.free_count
        return self.solution.estimate.covariance[:free, :free]

    def _coefficients(self, coordinates: Array) -> Array:
        return np.append(coordinates, self.solution.estimate.coefficients[len(coordinates) :])

    @property
    def problem(self) -> Problem:
        if self.solution.problem is None:
            raise no_rows()
        return self.solution.problem

    def _sums(self, design: Design, coefficients: Array) -> DesignSums:
        kind = DesignPass.ONE_SHAPE if self.solution.has_one_shape else DesignPass.SHAPE_MODEL
        return core.sum_design(design, self.solution.options, kind, None, coefficients, 0)

    @cached_property
    def design(self) -> Design:
        """The data, if they still give this estimate."""
        e, design = self.solution.estimate, self.problem.design()
        sums = self._sums(design, e.coefficients)
        # Large coefficients that cancel lose digits here, outside the solver's own basis.
        slack = 1e-7 * math.sqrt(self.solution.n_events) + 1e-11 * abs(e.loglik)
        if sums.fault or not abs(sums.value - e.loglik) <= slack:
            raise DataError(
                "The data have changed since this regression was made. Fit them again, or fit a copy next time."
            )
        return design

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        return self.quadratic_at(coordinates)[:2]

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]:
        sums, free = self._sums(self.design, self._coefficients(coordinates)), len(coordinates)
        if not math.isfinite(sums.value):
            return -math.inf, np.zeros(free), np.zeros((free, free))
        lower = np.tril(sums.matrix)
        if self.solution.has_one_shape:
            lower[-1] -= sums.vector  # see FW_ONE_SHAPE
        return sums.value, sums.vector[:free], -(lower + np.tril(lower, -1).T)[:free, :free]

    def distribution_at(self, coordinates: Array) -> WeibullArray:
        assert self._rows is not None
        b, c = np.split(self._coefficients(coordinates), [self.scale_columns])
        with np.errstate(over="ignore"):
            return WeibullArray(
                np.exp(self._rows.shape @ c), np.exp(self._rows.scale @ b + self._rows.offset)
            )

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if method == "profile" and self.solution.robust:
            raise DataError(
                "Profile intervals come from the likelihood, and would ignore the robust errors. Use "
                + option("method", "wald")
                + ".",
                "method",
            )
        if method == "bootstrap":
            remedy = "wald" if self.solution.robust or self.solution.problem is None else "profile"
            raise DataError(
                "A regression has no bootstrap intervals. Use " + option("method", remedy) + ".", "method"
            )
        if method == "profile":
            return RegressionProfile(self, level)
        return super().intervals(method, level, simulations)

    def plausible(self) -> Plausible:
        if self.solution.robust:
            raise DataError(
                "A forecast takes units to be independent and the model to be true. Fit without robust errors."
            )
        if self.solution.problem is None:
            return by_covariance(self, lambda moves: self.coordinates + moves)
        return super().plausible()

    def log_hazard_ratios(self, coordinates: Array) -> Array:
        """-shape b, where there is one shape."""
        coefficients = self._coefficients(coordinates)
        return np.asarray(-np.exp(coefficients[-1]) * coefficients[: self.scale_columns])

    @property
    def coefficient_target(self) -> LinearTarget:
        s = self.solution
        return LinearTarget(lambda at: at, np.eye(s.free_count, len(s.estimate.coefficients)))

    def log_hazard_ratio_target(self, columns: slice) -> LinearTarget:
        weights = self.coefficient_target.weights[columns]
        return LinearTarget(lambda at: self.log_hazard_ratios(at)[columns], weights, is_standardised=True)

    def linear_target(self, question: Question) -> LinearTarget | None:
        """Return the question's linked answers at the rows, if each holds one point of a line with one shape."""
        if question.given is not None or not self.solution.has_one_shape:
            return None
        assert self._rows is not None

        def linked(coordinates: Array) -> Array:
            return question.linked(self.distribution_at(coordinates), self.least_value)

        weights = np.concatenate([self._rows.scale, np.zeros((*self._rows.scale.shape[:-1], 1))], axis=-1)
        with np.errstate(all="ignore"):
            if question.kind == "quantile":
                return LinearTarget(linked, weights, np.log(hazard_of(question.argument)))
            if question.kind in ("sf", "cdf"):
                sign = -1 if question.kind == "sf" else 1  # of the log cumulative hazard, in its link
                log_time = np.log(question.argument) - self._rows.offset
                return LinearTarget(linked, sign * weights, sign * log_time, is_standardised=True)
        return None

    def _ratios(self, wald: Delta) -> tuple[tuple[str, list[Row]], ...]:
        s = self.solution
        targets: dict[str, Target] = {"time ratio": lambda at: at[: self.scale_columns]}
        targets |= {"hazard ratio": self.log_hazard_ratios} if s.has_one_shape else {}
        tables = []
        for heading, target in targets.items():
            logs, (low, high) = target(self.coordinates), wald.of(target)
            with np.errstate(over="ignore", invalid="ignore"):
                errors = np.exp(logs) * (high - low) / (2 * wald.critical_value)
                errors = np.where((errors > 0) & (errors < np.inf), errors, np.nan)
                columns = zip(
                    s.scale.names, np.exp(logs), errors, zip(*np.exp([low, high]), strict=True), strict=True
                )
                tables.append((heading, [Row(*cells) for cells in columns][s.scale.has_intercept :]))
        return tuple(tables) if s.scale.terms else ()

    def doubts(self) -> list[str]:
        s, notes = self.solution, []
        if not s.has_one_shape:
            notes.append("The shape's coefficients are on its log. Time ratios are those of the scale.")
        if s.doubt:
            notes.append(s.doubt)
        notes += lack_of_fit.doubts(s)
        if s.robust:
            notes.append(
                f"Errors are robust, over {s.clusters:,} clusters." if s.clusters else "Errors are robust."
            )
        if 0 < s.clusters < _FEW_CLUSTERS:
            notes.append("With so few clusters they are likely to be too small.")
        elif s.n_events < _FEW_FAILURES_EACH * s.free_count:
            notes.append(
                f"With under {_FEW_FAILURES_EACH} failures for each parameter, these intervals tend to be too narrow."
            )
        return notes

    def describe(self) -> Description:
        s, wald = self.solution, Delta(self, 0.95)
        pvalues = normal_pvalues(self.coordinates / s.errors[: s.free_count])
        rows = [
            row if row.name == "shape" else row._replace(pvalue=p)
            for row, p in zip(self.rows(wald), pvalues, strict=True)
        ]
        if s.options.shape is not None:
            rows.append(Row("shape", s.options.shape, 0))
        title = f"Weibull regression of the log scale{'' if s.has_one_shape else ' and log shape'}: converged"
        notes = [f"log-likelihood {s.estimate.loglik:.3f}   AIC {s.aic:.2f}", *self.doubts()]
        sample = describe_sample(s.estimate)
        if s.options.has_sampling_weights:
            sample = f"{s.n:,.0f} rows with sampling weights: by weight, {s.estimate.right / s.n:.1%} right-censored"
            notes = self.doubts()
        return Description(title, sample, rows, notes, derived=self._ratios(wald))
