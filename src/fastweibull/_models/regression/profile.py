"""A regression's likelihood-ratio intervals. The core refits under each linear constraint."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._inference.intervals import LikelihoodRatio, Target
from fastweibull._inference.question import Ends, Question
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.regression.model import RegressionModel

_MAX_STRETCH = (
    2.0  # of an end's distance over Wald's, for a likelihood that is not concave to count as regular
)


@dataclass(frozen=True)
class LinearTarget:
    """A target each of whose elements one fw_constraint can hold.

    With s = weights @ coefficients, an element is s + given / shape, or if standardised shape * (given - s). Either
    may have a constant added. `weights` has one more axis than the target, and `given` broadcasts against it.
    """

    function: Target
    weights: Array
    given: Array | float = 0.0
    is_standardised: bool = False

    def __call__(self, coordinates: Array) -> Array:
        return self.function(coordinates)


class RegressionProfile(LikelihoodRatio):
    """The general search takes what is not linear, and any end that the refits do not reach."""

    model: RegressionModel

    def _distances(self, target: LinearTarget, chosen: Array) -> Array:
        """Return a row for each chosen element, with the distances down and up to its ends."""
        solution = self.model.solution
        weights = np.broadcast_to(target.weights, (*chosen.shape, target.weights.shape[-1]))[chosen]
        given = np.broadcast_to(target.given, chosen.shape)[chosen]
        return core.profile_design(
            self.model.design,
            solution.options,
            np.require(solution.estimate.coefficients, float, ["C", "A"]),
            np.ascontiguousarray(weights, float),
            np.ascontiguousarray(given, float),
            target.is_standardised,
            self.critical_value,
        )

    @cached_property
    def _has_one_branch(self) -> bool:
        """Whether the region can be taken to have no part that the refits, which follow one path, would miss."""
        solution, rows = self.model.solution, self.model.design.rows
        if solution.has_one_shape and rows.entry is None and rows.right_truncation is None:
            return True  # the likelihood is concave
        errors = solution.errors[: solution.free_count, None]
        distances = self._distances(self.model.coefficient_target, np.full(len(errors), True))
        return bool(np.all(abs(distances) < _MAX_STRETCH * self.critical_value * errors))

    def of(self, target: Target) -> Ends:
        if not isinstance(target, LinearTarget):
            return super().of(target)
        centre = np.asarray(target(self.model.coordinates), float)
        ends, is_finite = np.stack([centre, centre], axis=-1), np.asarray(np.isfinite(centre))
        ends[is_finite] += self._distances(target, is_finite)
        if (is_doubtful := is_finite & (np.isnan(ends).any(axis=-1) | (not self._has_one_branch))).any():
            # Each search ends within the region, so the farther end is the better.
            (low, high), (least, most) = ends[is_doubtful].T, super().of(lambda at: target(at)[is_doubtful])
            ends[is_doubtful] = np.transpose([np.fmin(low, least), np.fmax(high, most)])
            if self.model.design.rows.right_truncation is not None and not self._has_one_branch:
                warn(
                    "Right truncation leaves these coefficients so loose that far longer lives may fit as well, so "
                    "this profile interval may be too narrow. More failures, or fewer terms, would help."
                )
        return ends[..., 0], ends[..., 1]

    def parameters(self) -> dict[str, Ends]:
        ends = zip(self.model.parameters, *self.of(self.model.coefficient_target), strict=True)
        return {p.name: (p.value_at(low), p.value_at(high)) for p, low, high in ends}

    def answer(self, question: Question) -> Ends:
        if (target := self.model.linear_target(question)) is None:
            return super().answer(question)
        low, high = (question.unlinked(end, self.model.least_value) for end in self.of(target))
        return low, high
