"""A fitted mixture of two Weibulls, and the cure model, in which the second never fails."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from fastweibull._data.observations import (
    DATA_HAVE_CHANGED,
    Observations,
    no_rows,
    numbered_observations,
    observations,
)
from fastweibull._distributions.mixture import WeibullMixture
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.intervals import Intervals, Target
from fastweibull._inference.protocol import Parameter
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.composite.model import Component, CompositeModel
from fastweibull._models.mixture import notes
from fastweibull._models.mixture.solve import Solution, likelihood, solve
from fastweibull._models.weibull.statistics import relative_covariance
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.mixture_records import Finding, MixtureEstimate
from fastweibull._native.records import Array, Model, Rows
from fastweibull._results.status import Status

_ODDS = 2  # the place of the log odds among the core's coordinates
_WIDEST_LOG_ODDS = 30.0
_NO_CURE = 1e-9  # an interval that reaches down to this is open


class TwoComponents(CompositeModel):
    """The model's coordinates are some of the core's, in another order and with their own signs."""

    is_cure: bool
    _places: list[int]
    _signs: Array

    def __init__(self, solution: Solution, options: Model, rows: Rows | None) -> None:
        self.solution, self.options, self._rows = solution, options, rows
        self.single, self.estimate = solution.single, solution.estimate
        assert self.estimate.best is not None
        self.best = self.estimate.best

    def _coordinates_of(self, estimate: MixtureEstimate) -> Array:
        if (best := estimate.best) is None:
            return np.full(len(self._places), np.nan)
        (a, b), (c, d) = np.log(best.shapes), np.log(best.scales)
        log_odds = np.inf if self.is_cure and estimate.finding == Finding.ONE_WEIBULL else best.log_odds
        return np.asarray(np.array([a, c, log_odds, b, d])[self._places] * self._signs)

    def _in_full(self, coordinates: Array) -> Array:
        full = np.array([0, 0, 0, 0, np.inf])
        full[self._places] = coordinates * self._signs
        return full

    @cached_property
    def coordinates(self) -> Array:
        return self._coordinates_of(self.estimate)

    @cached_property
    def coordinate_covariance(self) -> Array:
        full = np.reshape(self.estimate.covariance, (5, 5))
        if self.estimate.finding == Finding.ONE_WEIBULL:  # the components move as one
            full[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])] = np.tile(
                relative_covariance(self.single)[:2, :2], (2, 2)
            )
        return np.asarray(full[np.ix_(self._places, self._places)] * np.outer(self._signs, self._signs))

    @property
    def loglik(self) -> float:
        return self.best.loglik

    @property
    def has_rows(self) -> bool:
        return self._rows is not None

    @cached_property
    def _likelihood(self) -> core.MixtureLikelihood:
        """The likelihood of the caller's rows, once they are known to give the same value as they did."""
        if self._rows is None:
            raise no_rows()
        found = likelihood(self._rows, self.options, self.best)
        loglik, single = found.at(self._in_full(self.coordinates))[0], self.single
        count = single.exact + single.right + single.left + single.interval
        if not abs(loglik - self.loglik) <= 1e-10 * (abs(self.loglik) + count):
            raise DataError(DATA_HAVE_CHANGED)
        return found

    def _checked_rows(self) -> Rows:
        _ = self._likelihood
        assert self._rows is not None
        return self._rows

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]:
        loglik, gradient, hessian = self._likelihood.at(self._in_full(coordinates))
        places, signs = self._places, self._signs
        return loglik, gradient[places] * signs, hessian[places][:, places] * signs * signs[:, None]

    def distribution_at(self, coordinates: Array) -> WeibullMixture:
        full = self._in_full(coordinates)
        with np.errstate(over="ignore"):
            values, shares = np.exp(full).tolist(), 1 / (1 + np.exp([-full[_ODDS], full[_ODDS]]))
        return WeibullMixture(tuple(values[::3]), tuple(values[1::3]), tuple(shares.tolist()))

    def observations(self) -> Observations:
        return observations(self._checked_rows(), self.options)

    def memberships(self) -> Array:
        """The order of the rows matters here, and the log-likelihood does not show a change in it."""
        rows = self._checked_rows()
        if self.solution.checksum not in (None, core.checksum(rows, self.options)):
            raise DataError(DATA_HAVE_CHANGED)
        data, index = numbered_observations(rows, self.options)
        chances = np.full((len(rows.lower), 2), np.nan)
        chances[index] = self.distribution_at(self.coordinates)._memberships(
            np.maximum(data.lower, data.entry), np.minimum(data.upper, data.right_truncation)
        )
        return chances

    def solve_each(self, samples: Rows) -> list[Solution]:
        """Refit each sample with the whole search, so that the refits vary as the estimate does."""
        each = (samples.map(lambda column, i=i: column[i]) for i in range(len(samples.lower)))  # type: ignore[misc]
        return [solve(rows, Model(), self.is_cure, 1) for rows in each]

    def refit(self, samples: Rows) -> Array:
        return np.array([self._coordinates_of(solution.estimate) for solution in self.solve_each(samples)])

    def ends_at_bound(self, critical_value: float) -> dict[str, Ends]:
        """Return intervals for the parameters that have no standard error."""
        unknown = (p.name for p, error in zip(self.parameters, self.errors(), strict=True) if np.isnan(error))
        return {name: self.parameter_range(name) for name in unknown}

    @property
    def smallest_count(self) -> float:
        failures, counts = self.best.failures, self.single
        if not (self.is_cure or self.best.scales[1] == math.inf):
            return min(failures)
        cure_fraction = self.distribution_at(self.coordinates).shares[1]
        return min(sum(failures), cure_fraction * (sum(failures) + counts.right))

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        shared = super().intervals(method, level, simulations)
        return shared if method == "bootstrap" else _WithBounds(self, level, shared)


class _WithBounds(Intervals):
    """Wald's or the profile intervals, with the ends that they lack where an estimate is at a bound or infinite."""

    model: TwoComponents

    def __init__(self, model: TwoComponents, level: float, shared: Intervals) -> None:
        super().__init__(model, level)
        self._shared = shared

    def of(self, target: Target) -> Ends:
        with np.errstate(invalid="ignore"):  # a coordinate at its bound is infinite
            return self._shared.of(target)

    def parameters(self) -> dict[str, Ends]:
        return super().parameters() | self.model.ends_at_bound(self.critical_value)

    def answer(self, question: Question) -> Ends:
        if self.model.status == Status.at_bound:
            warn(
                "This fit is at a bound, which these intervals take as known, so they may be far too narrow. "
                + option("method", "bootstrap")
                + " allows for it."
            )
        if question.kind not in ("quantile", "mean") or not self.model.distribution.sf(math.inf):
            return super().answer(question)
        ends = super().answer(Question("sf", np.array(np.inf), question.given))
        if question.kind == "mean":  # it is finite only if every unit may fail
            return np.where(ends[0] < _NO_CURE, question.least(0), np.inf), np.full_like(ends[0], np.inf)
        # A quantile has no upper end if the share that fails at all may fall short of it.
        p, given, least, most = np.broadcast_arrays(
            question.argument, 0 if question.given is None else question.given, *ends
        )
        is_open = most >= 1 - p
        low, high = super().answer(question._replace(argument=np.where(is_open, np.nan, p)))
        low, high = np.where(is_open, np.inf, low), np.where(is_open, np.inf, high)
        for place in map(tuple, np.argwhere(is_open & (least < 1 - p))):
            low[place] = self._first_time_below(1 - p[place], given[place])
        return low, high

    def _first_time_below(self, sf: float, given: float) -> float:
        """Return the time at which the lower end of the interval for sf falls to this value."""
        from scipy.optimize import brentq

        def time_at(log_hazard: float) -> float:
            return float(given + self.model.best.scales[0] * math.exp(log_hazard / self.model.best.shapes[0]))

        def excess(log_hazard: float) -> float:
            question = Question("sf", np.array(time_at(log_hazard)), np.array(given))
            return float(self._shared.answer(question)[0]) - sf

        # Wald's lower end need not fall all the way, so its first crossing is the one that counts.
        reach = min(_WIDEST_LOG_ODDS, 300 * self.model.best.shapes[0])
        marks = np.array([-reach, *np.arange(-4.0, 5), reach]).clip(-reach, reach)
        beyond = next((i for i, mark in enumerate(marks) if excess(mark) < 0), 0)
        return (
            time_at(brentq(excess, marks[beyond - 1], marks[beyond], xtol=1e-8)) if beyond else float(given)
        )


class MixtureModel(TwoComponents):
    title, is_cure = "Mixture of two Weibulls", False
    _places, _signs = [0, 1, 3, 4, _ODDS], np.ones(5)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        names = ("shape_1", "scale_1", "shape_2", "scale_2")
        return (*(Parameter(name, "log") for name in names), Parameter("share", "logit"))

    def values(self) -> Array:
        values = super().values()
        if self.estimate.finding == Finding.CURE_FRACTION:
            values[2] = np.nan  # what never fails has no shape
        return values

    @property
    def status(self) -> Status:
        return Status.converged if self.estimate.finding == Finding.TWO_COMPONENTS else Status.at_bound

    def doubts(self) -> list[str]:
        return notes.mixture_doubts(self.single, self.estimate)

    def _remarks(self) -> list[str]:
        if self.estimate.finding != Finding.TWO_COMPONENTS:
            return []
        return ["Failures in each component: " + " and ".join(f"{n:,.1f}" for n in self.best.failures)]

    def components(self) -> list[Component]:
        whole = self.distribution_at(self.coordinates)
        parts = zip(whole.shapes, whole.scales, whole.shares, strict=True)
        return [
            Component("", Weibull(shape, scale), share) for shape, scale, share in parts if scale < math.inf
        ]

    def legend(self) -> tuple[str, dict[str, float]]:
        return "Mixture", {}


class CureModel(TwoComponents):
    title, is_cure = "Weibull with a cure fraction", True
    _places, _signs = [0, 1, _ODDS], np.array([1.0, 1, -1])

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return Parameter("shape", "log"), Parameter("scale", "log"), Parameter("cure_fraction", "logit")

    @property
    def status(self) -> Status:
        if self.estimate.finding == Finding.ONE_WEIBULL:
            return Status.at_bound
        return Status.short_follow_up if notes.is_short(self.single, self.estimate) else Status.converged

    def doubts(self) -> list[str]:
        return notes.cure_doubts(self.single, self.estimate)

    def ends_at_bound(self, critical_value: float) -> dict[str, Ends]:
        """A cure fraction of 0 has an upper end from its profile likelihood, whatever the method."""
        if self.estimate.finding != Finding.ONE_WEIBULL or not self.has_rows:
            return super().ends_at_bound(critical_value)
        from scipy.optimize import brentq, minimize

        origin = self.coordinates[:2]
        steps = np.linalg.cholesky(self.coordinate_covariance[:2, :2])

        def slack(log_odds: float) -> float:
            def deviance(moves: Array) -> tuple[float, Array]:
                loglik, gradient = self.loglik_at(np.append(origin + steps @ moves, log_odds))
                return 2 * (self.loglik - loglik), -2 * gradient[:2] @ steps

            with np.errstate(all="ignore"):
                return critical_value**2 - float(minimize(deviance, np.zeros(2), jac=True).fun)

        log_odds = np.arange(-_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS, 2)
        beyond = next((at for at in log_odds[1:] if slack(at) < 0), None)
        end = np.inf if beyond is None else brentq(slack, log_odds[0], beyond, xtol=1e-8)
        return {"cure_fraction": (np.zeros(()), self.parameters[2].value_at(end))}

    def legend(self) -> tuple[str, dict[str, float]]:
        return "Cure model", dict(
            zip(("shape", "scale", "cure fraction"), self.values().tolist(), strict=True)
        )
