"""A regression in the terms of the shared protocol."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fastweibull._data.design.blocks import DesignRows
from fastweibull._data.design.new_rows import NewRows
from fastweibull._data.design.problem import Problem
from fastweibull._data.messages import describe_sample
from fastweibull._data.observations import no_rows
from fastweibull._distributions.base import hazard_of
from fastweibull._distributions.families import LifeArray
from fastweibull._inference.intervals import Delta, Intervals, Target
from fastweibull._inference.posterior import PosteriorSample, normal_sample
from fastweibull._inference.protocol import Description, FittedModel, Parameter, Row
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.regression import lack_of_fit
from fastweibull._models.regression.calibrated import RegressionBootstrap
from fastweibull._models.regression.profile import LinearTarget, RegressionProfile
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Design, DesignPass, DesignSums, Factor

_FEW_FAILURES_EACH = 10
_FEW_CLUSTERS = 30
_ROWS_AT_EACH_END = 51  # of a large model's printout, which then marks the gap


def normal_pvalues(z: Array) -> Array:
    """Two-sided. SciPy takes longer to import than a fit does to run."""
    return np.array([math.erfc(value) for value in (abs(z) / math.sqrt(2)).tolist()])


class RegressionWald(Delta):
    """The intervals of coefficients, their sums and their hazard ratios do without the whole covariance."""

    model: RegressionModel

    def of(self, target: Target) -> Ends:
        if not isinstance(target, LinearTarget):
            return super().of(target)
        e, places = self.model.solution.estimate, target.places
        if places is None:
            if target.is_standardised or np.any(target.given):
                return super().of(target)
            weights = np.asarray(target.weights).T
            variance = abs((weights * (e.covariance @ weights)).sum(axis=0))
            return self._around(target(self.model.coordinates), [np.sqrt(variance)])
        variances = e.covariance.diagonal()
        variance = variances[places]
        if target.is_standardised:
            b, with_shape = e.coefficients[places], e.covariance[places, len(variances) - 1]
            variance = np.exp(2 * e.coefficients[-1]) * abs(
                variance + b * (2 * with_shape + b * variances[-1])
            )
        return self._around(target(self.model.coordinates), [np.sqrt(variance)])

    def parameters(self) -> dict[str, Ends]:
        ends = zip(self.model.parameters, *self.of(self.model.coefficient_target), strict=True)
        return {p.name: p.ends_at(low, high) for p, low, high in ends}


class RegressionModel(FittedModel):
    """Its coordinates are the coefficients. Its distribution is that at some rows of covariates."""

    def __init__(self, solution: Solution, rows: NewRows | None = None) -> None:
        self.solution, self._rows = solution, rows
        self.scale_columns, self.family = len(solution.scale.names), solution.family
        self.is_large = len(solution.estimate.coefficients) > core.MAX_DESIGN_COLUMNS

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        s = self.solution
        shape = [Parameter(f"shape: {name}") for name in s.shape.names]
        if s.has_one_shape:
            shape = [
                Parameter("sigma", "minus_log")
                if s.options.family == "lognormal"
                else Parameter("shape", "log")
            ]
        return (*map(Parameter, s.scale.names), *shape)[: s.free_count]

    def parameter_range(self, name: str) -> Ends:
        """Only the last parameter can have bounds, so there is no search among the names."""
        last = self.parameters[-1]
        return (last if name == last.name else Parameter(name)).ends_at(-np.inf, np.inf)

    @property
    def coordinates(self) -> Array:
        return self.solution.estimate.coefficients[: self.solution.free_count]

    @property
    def coordinate_covariance(self) -> Array:
        free = self.solution.free_count
        if self.is_large:
            raise DataError(
                f"This needs a search over all {free:,} coefficients, and the limit for that is "
                f"{core.MAX_DESIGN_COLUMNS:,}. Intervals with "
                + option("method", "wald")
                + " have no such limit."
            )
        return np.asarray(self.solution.estimate.covariance)[:free, :free]

    def refuse_if_penalised(self, what: str, keyword: str | None = None) -> None:
        """`what` is a plural, such as "Profile intervals"."""
        if self.solution.ridge:
            raise DataError(
                f"{what} take the estimate to be the likelihood's maximum, from which a ridge pulls it toward 0, so "
                "they do not hold. Use Wald intervals; or fit without "
                + option("ridge")
                + ", merging any levels that have no failures.",
                keyword,
            )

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

    def distribution_at(self, coordinates: Array) -> LifeArray:
        assert self._rows is not None
        b, c = np.split(self._coefficients(coordinates), [self.scale_columns])
        with np.errstate(over="ignore"):
            return self.family.array(
                np.exp(self._rows.shape @ c), np.exp(self._rows.scale @ b + self._rows.offset)
            )

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if method == "wald":
            return RegressionWald(self, level)
        self.refuse_if_penalised(f"{method.capitalize()} intervals", "method")
        if self.solution.robust:
            raise DataError(
                f"{method.capitalize()} intervals come from the likelihood, and would ignore the robust errors. Use "
                + option("method", "wald")
                + ".",
                "method",
            )
        if method == "bootstrap":
            return RegressionBootstrap(self, level, simulations)
        return RegressionProfile(self, level)

    def posterior_sample(self) -> PosteriorSample:
        if self.solution.robust:
            raise DataError(
                "A forecast takes units to be independent and the model to be true. Fit without robust errors."
            )
        if self.solution.problem is None or self.solution.ridge:
            return normal_sample(self, lambda moves: self.coordinates + moves)
        return super().posterior_sample()

    def log_hazard_ratios(self, coordinates: Array) -> Array:
        """-shape b, where there is one shape."""
        coefficients = self._coefficients(coordinates)
        return np.asarray(-np.exp(coefficients[-1]) * coefficients[: self.scale_columns])

    @property
    def has_hazard_ratios(self) -> bool:
        return self.solution.has_one_shape and self.family.has_proportional_hazards

    def _of_coefficients(
        self, function: Target, chosen: slice | Array, is_standardised: bool
    ) -> LinearTarget:
        places, size = np.arange(self.solution.free_count)[chosen], len(self.solution.estimate.coefficients)
        weights = DesignRows((Factor(places, size, False),), len(places))
        return LinearTarget(
            lambda at: function(at)[chosen],
            weights if self.is_large else np.asarray(weights),
            0.0,
            is_standardised,
            places,
        )

    @property
    def coefficient_target(self) -> LinearTarget:
        return self._of_coefficients(lambda at: at, slice(None), False)

    def log_hazard_ratio_target(self, columns: slice | Array) -> LinearTarget:
        return self._of_coefficients(self.log_hazard_ratios, columns, True)

    def linear_target(self, question: Question) -> LinearTarget | None:
        """Return the question's linked answers at the rows, if each holds one point of a line with one shape."""
        if question.given is not None or not self.solution.has_one_shape:
            return None
        assert self._rows is not None
        rows = self._rows.scale
        weights: Array | DesignRows
        if isinstance(rows, DesignRows):
            weights = DesignRows((*rows.blocks, np.zeros(rows.rows)), rows.rows)
        else:
            weights = np.concatenate([rows, np.zeros((*rows.shape[:-1], 1))], axis=-1)
        sign = -1 if question.kind == "sf" else 1  # so that the answer rises with the target

        def linked(coordinates: Array) -> Array:
            life = self.distribution_at(coordinates)
            if question.kind == "quantile":
                return question.linked(life, self.least_value)
            with np.errstate(all="ignore"):
                return np.asarray(sign * life._standardised(question.argument))

        with np.errstate(all="ignore"):
            if question.kind == "quantile":
                return LinearTarget(
                    linked, weights, self.family.standard.value_at(hazard_of(question.argument))
                )
            if question.kind in ("sf", "cdf"):
                log_time = np.log(question.argument) - self._rows.offset
                return LinearTarget(linked, weights if sign > 0 else -weights, sign * log_time, True)
        return None

    def unlinked(self, question: Question, end: Array) -> Array:
        """Return the answer at a value of the question's linear target, which for a probability is z or -z."""
        if question.kind in ("sf", "cdf"):
            sign = -1 if question.kind == "sf" else 1
            with np.errstate(all="ignore"):
                end = sign * self.family.standard.log_cumulative_hazard(sign * end)
        return question.unlinked(end, self.least_value)

    def _ratios(self, wald: Delta, shown: Array) -> tuple[tuple[str, list[Row]], ...]:
        s = self.solution
        shown = shown[(shown >= s.scale.has_intercept) & (shown < self.scale_columns)]
        targets = {"time ratio": self._of_coefficients(lambda at: at, shown, False)}
        if self.has_hazard_ratios:
            targets["hazard ratio"] = self.log_hazard_ratio_target(shown)
        tables, names = [], [s.scale.names[j] for j in shown]
        for heading, target in targets.items():
            logs, (low, high) = target(self.coordinates), wald.of(target)
            with np.errstate(over="ignore", invalid="ignore"):
                errors = np.exp(logs) * (high - low) / (2 * wald.critical_value)
                errors = np.where((errors > 0) & (errors < np.inf), errors, np.nan)
                columns = zip(
                    names, np.exp(logs), errors, zip(*np.exp([low, high]), strict=True), strict=True
                )
                tables.append((heading, [Row(*cells) for cells in columns]))
        return tuple(tables) if s.scale.terms else ()

    def doubts(self) -> list[str]:
        s, notes = self.solution, []
        if not s.has_one_shape:
            link = "log(1 / sigma)" if s.options.family == "lognormal" else "its log"
            notes.append(f"The shape's coefficients are on {link}. Time ratios are those of the scale.")
        if s.ridge:
            notes.append(
                f"A ridge of {s.ridge:g} shrinks the effects toward 0, and leaves {s.degrees_of_freedom:,.1f} "
                "effective degrees of freedom. The intervals treat it as a normal prior; tests do not hold."
            )
            if any(variable.is_factor for variable in s.scale.variables):
                notes.append(
                    "A factor's levels shrink toward its reference level. Unless that is typical of them, their "
                    "intervals miss too often."
                )
            if s.robust:
                notes.append("Robust errors leave out the bias that a ridge brings, so they are too small.")
        if s.doubt:
            notes.append(s.doubt)
        notes += lack_of_fit.doubts(s)
        if s.robust:
            notes.append(
                f"Errors are robust, over {s.clusters:,} clusters." if s.clusters else "Errors are robust."
            )
        if 0 < s.clusters < _FEW_CLUSTERS:
            notes.append("With so few clusters they are likely to be too small.")
        elif s.n_events < _FEW_FAILURES_EACH * s.degrees_of_freedom:
            note = f"With under {_FEW_FAILURES_EACH} failures for each parameter, "
            note += "these intervals tend to be too narrow."
            if not (s.robust or s.ridge or self.is_large):
                note += " Those of " + option("method", "bootstrap") + " keep their level."
            notes.append(note)
        return notes

    def _printed(self, wald: Delta, shown: Array) -> list[Row]:
        s, values = self.solution, self.coordinates[shown]
        errors, ends = s.errors[shown], wald.of(self._of_coefficients(lambda at: at, shown, False))
        pvalues = np.full(len(shown), np.nan) if s.ridge else normal_pvalues(values / errors)
        rows = []
        for j, at, error, low, high, pvalue in zip(shown, values, errors, *ends, pvalues, strict=True):
            p = self.parameters[j]
            error, pvalue = p.slope_at(at) * error or np.nan, pvalue if p.link == "identity" else np.nan
            rows.append(Row(p.name, float(p.value_at(at)), error, p.ends_at(low, high), pvalue))
        if s.options.shape is not None and s.options.family != "exponential":
            rows.append(Row("shape", s.options.shape, 0))
        return rows

    def describe(self) -> Description:
        s, wald, shown = self.solution, RegressionWald(self, 0.95), np.arange(self.solution.free_count)
        sample, notes = describe_sample(s.estimate), self.doubts()
        if s.options.has_sampling_weights:
            sample = f"{s.n:,.0f} rows with sampling weights: by weight, {s.estimate.right / s.n:.1%} right-censored"
        else:
            notes.insert(0, f"log-likelihood {s.estimate.loglik:.3f}   AIC {s.aic:.2f}")
        if self.is_large:
            shown = np.delete(shown, slice(_ROWS_AT_EACH_END + 1, -_ROWS_AT_EACH_END - 2))
            notes.append(f"These are the first and the last of {s.free_count:,} parameters.")
        modelled = "log median" if s.options.family == "lognormal" else "log scale"
        if not s.has_one_shape:
            modelled += " and log shape"
        title = f"{self.family.title} regression of the {modelled}: converged"
        return Description(
            title, sample, self._printed(wald, shown), notes, derived=self._ratios(wald, shown)
        )
