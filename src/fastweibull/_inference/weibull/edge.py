"""The edge of the likelihood-ratio region of shape and scale, at a known location.

At one shape the region holds an interval of scales, and every answer is monotone in the scale. So an answer's
extreme is on the upper or the lower edge, and a search over the shape alone finds it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastweibull._distributions.weibull import WeibullArray
from fastweibull._native.records import Array

_ANGLE_TOLERANCE = 1e-4  # an extreme's error is about its square, in half-widths of the interval


class Edge:
    """One edge, from the least shape to the greatest. It is smooth in the angle whose cosine places the shape."""

    def __init__(
        self, scale_at: Callable[[float], float], shapes: tuple[float, float], location: float, points: int
    ) -> None:
        self._scale_at, self._shapes, self._location = scale_at, shapes, location
        self._angles = np.linspace(0, math.pi, points + 2)
        self.points = self._at(self._angles[1:-1])

    def _at(self, angles: Array) -> WeibullArray:
        least, most = self._shapes
        shapes = least + (most - least) * np.sin(angles / 2) ** 2
        return WeibullArray(
            shapes, np.array([self._scale_at(shape) for shape in shapes.tolist()]), self._location
        )

    @np.errstate(all="ignore")
    def highest(self, function: Callable[[WeibullArray], Any]) -> float:
        from scipy.optimize import minimize_scalar

        def negated(angle: float) -> float:
            return -float(np.fmax(function(self._at(np.array([angle]))), -np.inf)[0])

        values = np.fmax(function(self.points), -np.inf)  # which passes over NaN
        best = int(values.argmax())
        if not np.isfinite(values[best]):
            return float(values[best])
        between = self._angles[best], self._angles[best + 2]
        found = minimize_scalar(negated, bounds=between, options={"xatol": _ANGLE_TOLERANCE})
        return max(float(values[best]), -float(found.fun))
