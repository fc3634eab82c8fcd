"""Intervals for any smooth function of any model's coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._inference.question import Ends, Question
from fastweibull._inference.region import RegionSearch, slopes_along
from fastweibull._inference.replicates import Simulations
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._inference.protocol import FittedModel

Target = Callable[[Array], Array]
"""A function of the coordinates, on a scale where it is about normal. Each element gets an interval."""


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    from statistics import NormalDist  # slow to import, but far quicker than SciPy

    return -NormalDist().inv_cdf((1 - level) / 2)


class Intervals(ABC):
    """A model's two-sided intervals at one level."""

    def __init__(self, model: FittedModel, level: float) -> None:
        self.model, self.critical_value = model, normal_quantile(level)

    @abstractmethod
    def of(self, target: Target) -> Ends: ...

    def parameters(self) -> dict[str, Ends]:
        lows, highs = self.of(lambda coordinates: coordinates)
        return {
            parameter.name: parameter.ends_at(low, high)
            for parameter, low, high in zip(self.model.parameters, lows, highs, strict=True)
        }

    def answer(self, question: Question) -> Ends:
        model, least = self.model, self.model.least_value
        low, high = self.of(lambda coordinates: question.linked(model.distribution_at(coordinates), least))
        if question.kind in ("mean", "moment") and np.any(low == np.inf):
            # A heavy tail's mean may be finite near an estimate that is not, from where no search can start.
            low = np.where((low == np.inf) & (model.distribution._tail_index < np.inf), -np.inf, low)
        return question.unlinked(low, least), question.unlinked(high, least)


def standard_steps(model: FittedModel) -> Array:
    """Rows that each move the coordinates by one standard error, in uncorrelated directions."""
    covariance = model.coordinate_covariance
    errors = np.sqrt(np.diag(covariance))
    is_free = errors > 0
    variances, axes = np.linalg.eigh(
        covariance[is_free][:, is_free] / np.outer(errors[is_free], errors[is_free])
    )
    steps = np.zeros((len(variances), len(errors)))
    steps[:, is_free] = (axes * np.sqrt(np.maximum(variances, 0))).T * errors[is_free]
    return steps


def standard_error(slopes: Iterable[Array]) -> Array:
    """Return the delta method's error of a function, from its slopes along the standard steps."""
    return np.asarray(np.sqrt(sum(slope * slope for slope in slopes)))


class Delta(Intervals):
    """Wald's intervals, by the delta method."""

    def _around(self, centre: Array, slopes: Iterable[Array]) -> Ends:
        """Return the ends. A value that is infinite is at the end of its range, and stays there."""
        reach = self.critical_value * standard_error(slopes)
        if not (is_finite := np.isfinite(centre)).all():
            reach = np.where(is_finite, reach, 0)
        return centre - reach, centre + reach

    def of(self, target: Target) -> Ends:
        at = self.model.coordinates
        return self._around(target(at), slopes_along(target, at, standard_steps(self.model)))


class LikelihoodRatio(Intervals):
    """Each end is the target's extreme over the region where the deviance is within the critical value squared."""

    def of(self, target: Target) -> Ends:
        search = RegionSearch(
            self.model.quadratic_at, self.model.coordinates, standard_steps(self.model), self.critical_value
        )
        centre = np.asarray(target(self.model.coordinates), float)
        low, high = centre.copy(), centre.copy()
        for place in np.ndindex(centre.shape):
            for sign, ends in ((-1, low), (1, high)) if np.isfinite(centre[place]) else ():
                element = partial(_signed_element, target, place, sign)
                ends[place] = sign * search.highest(element)
        return low, high


def _signed_element(target: Target, place: tuple[int, ...], sign: int, coordinates: Array) -> float:
    return sign * float(target(coordinates)[place])


class Percentile(Intervals):
    """Efron's (1981) bias-corrected percentiles of the refits to simulated samples."""

    def __init__(self, model: FittedModel, level: float, simulations: Simulations) -> None:
        super().__init__(model, level)
        rank_of_end(level, simulations.size)
        draw, rows = model.simulator()
        draws = np.concatenate(
            [model.refit(draw(simulations.rng, size)) for size in simulations.batches(rows)]
        )
        self._draws = draws[~np.isnan(draws).any(axis=1)]
        report_failed_refits(simulations.size - len(self._draws), simulations.size)

    def of(self, target: Target) -> Ends:
        from scipy.special import ndtr, ndtri

        values, centre = (
            np.sort([target(draw) for draw in self._draws], axis=0),
            target(self.model.coordinates),
        )
        count = len(values)
        bias = ndtri(((values < centre).sum(axis=0) + (values == centre).sum(axis=0) / 2 + 0.5) / (count + 1))
        shares = ndtr(np.array([2 * bias - self.critical_value, 2 * bias + self.critical_value]))
        low, high = np.take_along_axis(
            values, np.round(shares * (count + 1) - 1).clip(0, count - 1).astype(int), 0
        )
        return low, high


def report_failed_refits(failed: int, simulations: int) -> None:
    if 2 * failed > simulations:
        raise FitError(
            f"More than half of the {simulations:,} simulated samples have no estimate, so the rest would mislead. "
            "Use " + option("method", "profile") + ", on a fit by maximum likelihood."
        )
    if failed:
        warn(f"{failed:,} of {simulations:,} bootstrap refits failed to give an estimate, and were left out.")


def rank_of_end(level: float, refits: int) -> int:
    """The place, counting from 1, of the sorted refit that ends an interval."""
    tail = (1 - level) / 2
    if (rank := int((refits + 1) * tail + 1e-9)) < 1:
        raise DataError(
            f"A tail of {tail:g} needs at least {1 / tail - 1:,.0f} refits, and there are {refits:,}. "
            "Give more simulations.",
            "simulations",
        )
    return rank
