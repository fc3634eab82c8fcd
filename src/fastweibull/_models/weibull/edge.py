"""The edge of the likelihood-ratio region of shape and scale, at a known location.

At one shape the region holds an interval of scales, and no answer has a peak or trough within the region. So an
answer's extreme is on the upper or the lower edge, and a search over the shape alone finds it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fastweibull._distributions.families import LifeArray
from fastweibull._native.records import Array

_SLOWEST_CONVERGENCE = 0.9
_NEAR_A_TIP = 0.01  # an angle
_ANGLE_TOLERANCE = 1e-4  # an extreme's error is about its square, in half-widths of the interval


class Edge:
    """One edge, from the least shape to the greatest. It is smooth in the angle whose cosine places the shape."""

    def __init__(
        self,
        scale_at: Callable[[float], float],
        shapes: tuple[float, float],
        near_zero: float,
        population: LifeArray,
        points: int,
        with_tips: bool,
    ) -> None:
        """`near_zero` stands in for a least shape of 0. `with_tips` adds a point beside each end."""
        self._scale_at, self._population, self._reaches_zero = scale_at, population, shapes[0] == 0
        self._least, self._most = shapes[0] or near_zero, shapes[1]
        self._angles = np.linspace(0, math.pi, points + 2)
        if with_tips:
            self._angles = np.sort([*self._angles, _NEAR_A_TIP, math.pi - _NEAR_A_TIP])
        self.points = self._at(self._angles[1:-1])

    def _at(self, angles: Array) -> LifeArray:
        return self._with_shapes(self._least + (self._most - self._least) * np.sin(angles / 2) ** 2)

    def _with_shapes(self, shapes: Array) -> LifeArray:
        scales = np.array([self._scale_at(shape) for shape in shapes.tolist()])
        return replace(self._population, shape=shapes, scale=scales)

    @np.errstate(all="ignore")
    def highest(self, function: Callable[[LifeArray], Any]) -> float:
        from scipy.optimize import minimize_scalar

        def negated(angle: float) -> float:
            return -float(np.fmax(function(self._at(np.array([angle]))), -np.inf)[0])

        values = np.fmax(function(self.points), -np.inf)  # which passes over NaN
        highest = max(float(values.max()), self._limit_at_zero(function) if self._reaches_zero else -np.inf)
        if not np.isfinite(highest):
            return highest
        padded = np.pad(values, 1, constant_values=-np.inf)
        for peak in np.flatnonzero((values > padded[:-2]) & (values >= padded[2:])):
            between = self._angles[peak], self._angles[peak + 2]
            found = minimize_scalar(negated, bounds=between, options={"xatol": _ANGLE_TOLERANCE})
            highest = max(highest, -float(found.fun))
        return highest

    def _limit_at_zero(self, function: Callable[[LifeArray], Any]) -> float:
        """As the shape halves, the gains halve too if there is a limit. Minus infinity if they are losses."""
        first, second, last = function(self._with_shapes(self._least * np.array([4, 2, 1])))
        if not last > second:
            return -np.inf
        if last - second > _SLOWEST_CONVERGENCE * (second - first):
            return np.inf
        return float((8 * last - 6 * second + first) / 3)  # Richardson's extrapolation
