"""A regression's likelihood-ratio intervals. The core refits under each linear constraint."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._data.design.blocks import DesignRows
from fastweibull._inference.intervals import LikelihoodRatio, Target
from fastweibull._inference.question import Ends, Question
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from fastweibull._models.regression.model import RegressionModel

# Of an end's distance over Wald's, for a likelihood that is not concave to count as regular.
_MAX_STRETCH = 2.0
_WEIGHTS_AT_ONCE = 1 << 20
_PROBES_OF_A_LARGE_MODEL = 50


@dataclass(frozen=True)
class LinearTarget:
    """A target each of whose elements one fw_constraint can hold.

    With s = weights @ coefficients, an element is s + given / shape, or if standardised shape * (given - s). Either
    may have a constant added. `weights` has one more axis than the target, and `given` broadcasts against it.
    """

    function: Target
    weights: Array | DesignRows
    given: Array | float = 0.0
    is_standardised: bool = False
    places: Array | None = None
    """Where each s is a single coefficient, which those are."""

    def __call__(self, coordinates: Array) -> Array:
        return self.function(coordinates)


class RegressionProfile(LikelihoodRatio):
    """The general search takes what is not linear, and any end that the refits do not reach."""

    model: RegressionModel

    def _distances(self, target: LinearTarget, chosen: Array) -> Array:
        """Return a row for each chosen element, with the distances down and up to its ends."""
        solution, weights = self.model.solution, target.weights
        *leading, size = weights.shape
        rows = np.broadcast_to(np.arange(math.prod(leading)).reshape(leading), chosen.shape)[chosen]
        weights = weights.reshape(-1, size) if isinstance(weights, np.ndarray) else weights
        given = np.broadcast_to(target.given, chosen.shape)[chosen]
        distances, step = np.empty((len(rows), 2)), max(_WEIGHTS_AT_ONCE // size, 1)
        for first in range(0, len(rows), step):
            part = slice(first, first + step)
            distances[part] = core.profile_design(
                self.model.design,
                solution.options,
                np.require(solution.estimate.coefficients, float, ["C", "A"]),
                np.ascontiguousarray(weights[rows[part]], float),
                np.ascontiguousarray(given[part], float),
                target.is_standardised,
                self.critical_value,
            )
        return distances

    @cached_property
    def _has_one_branch(self) -> bool:
        """Whether the region can be taken to have no part that the refits, which follow one path, would miss."""
        solution, rows = self.model.solution, self.model.design.rows
        if solution.has_one_shape and rows.entry is None and rows.right_truncation is None:
            return True  # the likelihood is concave
        errors = solution.errors[: solution.free_count]
        probed = np.full(len(errors), True)
        if self.model.is_large:  # the loosest coefficients are the least quadratic
            probed[:-1] = errors[:-1] >= np.sort(errors)[-_PROBES_OF_A_LARGE_MODEL]
        distances = self._distances(self.model.coefficient_target, probed)
        return bool(np.all(abs(distances) < _MAX_STRETCH * self.critical_value * errors[probed, None]))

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
        return {p.name: p.ends_at(low, high) for p, low, high in ends}

    def answer(self, question: Question) -> Ends:
        if (target := self.model.linear_target(question)) is None:
            return super().answer(question)
        low, high = (self.model.unlinked(question, end) for end in self.of(target))
        return low, high
